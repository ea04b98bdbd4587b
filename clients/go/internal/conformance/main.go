// The Go driver of the conformance suite. See clients/conformance/README.md.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"
	"testing/iotest"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"tiecore"
	pb "tiecore/gen/tiecore/v1"
)

type step struct {
	Address, Token, CA string
	Call, Text         string
	Request            json.RawMessage
	Cancel, BreakOff   bool
	TimeoutMillis      int
}

type object = map[string]any

func main() {
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for in.More() {
		var next step
		check(in.Decode(&next))
		check(out.Encode(outcome(next)))
	}
}

func outcome(s step) object {
	client, err := tiecore.Connect(s.Address, tiecore.Options{Token: s.Token, CAFile: s.CA})
	if err != nil {
		return failed(err)
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(
		context.Background(), time.Duration(s.TimeoutMillis)*time.Millisecond)
	defer cancel()
	progress := 0
	result, err := perform(ctx, client, s, func(*pb.Progress) {
		progress++
		if s.Cancel {
			cancel()
		}
	})
	if err != nil {
		return failed(err)
	}
	return object{"result": result, "progress": progress}
}

func failed(err error) object {
	var failure *tiecore.Error
	if errors.As(err, &failure) {
		return object{"code": failure.Code, "reason": failure.Reason, "message": failure.Message}
	}
	if !errors.Is(err, io.ErrUnexpectedEOF) {
		log.Fatal(err)
	}
	return object{"brokenOff": true}
}

func perform(
	ctx context.Context, client *tiecore.Client, s step, onProgress func(*pb.Progress),
) (any, error) {
	switch s.Call {
	case "upload":
		r := parse(s, &pb.CreateGraphRequest{})
		options := tiecore.UploadOptions{Replace: r.Replace}
		return show(client.Upload(ctx, r.Name, slices.Values(r.Edges), options))
	case "uploadFile":
		r := parse(s, &pb.CreateGraphRequest{})
		options := tiecore.UploadOptions{Replace: r.Replace, File: r.File}
		return show(client.UploadFile(ctx, r.Name, source(s), options))
	case "buildIndex":
		return show(client.BuildIndex(ctx, parse(s, &pb.BuildIndexRequest{}), onProgress))
	case "train":
		return show(client.Train(ctx, parse(s, &pb.TrainRequest{}), onProgress))
	case "query":
		core, err := client.Query(ctx, parse(s, &pb.QueryRequest{}))
		if err != nil {
			return nil, err
		}
		return show(&pb.QueryResponse{
			Summary: core.Summary, Upper: core.Upper, Lower: core.Lower, Edges: core.Edges}, nil)
	case "queryStream":
		whole := &pb.QueryResponse{}
		for piece, err := range client.QueryStream(ctx, parse(s, &pb.QueryRequest{})) {
			if err != nil {
				return nil, err
			}
			proto.Merge(whole, piece)
			if s.Cancel {
				break
			}
		}
		return show(whole, nil)
	case "locate":
		return show(locate(ctx, client, parse(s, &pb.LocateRequest{})))
	case "describe":
		return show(client.Describe(ctx, parse(s, &pb.DescribeGraphRequest{}).Graph))
	case "graphs":
		graphs, err := client.Graphs(ctx)
		return show(&pb.ListGraphsResponse{Graphs: graphs}, err)
	case "delete":
		return object{}, client.Delete(ctx, parse(s, &pb.DeleteGraphRequest{}).Graph)
	}
	return nil, fmt.Errorf("unknown call %q", s.Call)
}

func locate(
	ctx context.Context, client *tiecore.Client, request *pb.LocateRequest,
) (*pb.Standing, error) {
	stream, err := pb.NewInsightServiceClient(client.Conn()).Locate(ctx, request)
	check(err)
	for {
		piece, err := stream.Recv()
		if err != nil {
			return nil, tiecore.AsError(err, stream.Trailer())
		}
		if piece.Standing != nil {
			return piece.Standing, nil
		}
	}
}

func source(s step) io.Reader {
	if s.BreakOff {
		return io.MultiReader(strings.NewReader(s.Text), iotest.ErrReader(io.ErrUnexpectedEOF))
	}
	return strings.NewReader(s.Text)
}

func parse[Message proto.Message](s step, request Message) Message {
	check(protojson.Unmarshal(s.Request, request))
	return request
}

func show(result proto.Message, err error) (json.RawMessage, error) {
	if err != nil {
		return nil, err
	}
	return protojson.Marshal(result)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
