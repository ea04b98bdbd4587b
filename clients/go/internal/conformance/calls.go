package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"
	"testing/iotest"

	"google.golang.org/protobuf/proto"

	"tiecore"
	pb "tiecore/gen/tiecore/v1"
)

// The watch that a step opened last.
var (
	nextChange func() (*tiecore.Change, error, bool)
	endWatch   = func() {}
)

func perform(
	ctx context.Context, client *tiecore.Client, s step, onProgress func(*pb.Progress),
) (any, error) {
	switch s.Call {
	case "upload", "uploadFile", "uploadFiles":
		return upload(ctx, client, s)
	case "describe":
		return client.Describe(ctx, parse(s, &pb.DescribeGraphRequest{}).Graph)
	case "graphs":
		graphs, err := client.Graphs(ctx)
		return &pb.ListGraphsResponse{Graphs: graphs}, err
	case "delete":
		return object{}, client.Delete(ctx, parse(s, &pb.DeleteGraphRequest{}).Graph)
	case "labels":
		labels, err := client.Labels(ctx, parse(s, &pb.ListLabelsRequest{}))
		if err != nil {
			return nil, err
		}
		return &pb.ListLabelsResponse{Revision: labels.Revision, Labels: labels.LabelTables}, nil
	case "stats":
		stats, err := client.Stats(ctx, parse(s, &pb.ComputeStatsRequest{}), onProgress)
		if err != nil {
			return nil, err
		}
		return &pb.ComputeStatsResponse{Revision: stats.Revision, Stats: stats.GraphStats}, nil
	case "query":
		return client.Query(ctx, parse(s, &pb.QueryRequest{}))
	case "queryStream":
		pieces, err := collect(s, client.QueryStream(ctx, parse(s, &pb.QueryRequest{})))
		whole := &pb.QueryResponse{}
		for _, piece := range pieces {
			proto.Merge(whole, piece)
		}
		return whole, err
	case "queryMany":
		cores, err := collect(s, client.QueryMany(ctx, parse(s, &pb.QueryManyRequest{})))
		return struct{ Cores []*tiecore.Core }{cores}, err
	case "buildIndex":
		return client.BuildIndex(ctx, parse(s, &pb.BuildIndexRequest{}), onProgress)
	case "train":
		return client.Train(ctx, parse(s, &pb.TrainRequest{}), onProgress)
	case "bitruss":
		return client.Bitruss(ctx, parse(s, &pb.BitrussRequest{}), onProgress)
	case "groups":
		return client.Groups(ctx, parse(s, &pb.GroupsRequest{}), onProgress)
	case "strengths":
		return client.Strengths(ctx, parse(s, &pb.StrengthsRequest{}), onProgress)
	case "communities":
		return client.Communities(ctx, parse(s, &pb.CommunitiesRequest{}), onProgress)
	case "communityTree":
		return client.CommunityTree(ctx, parse(s, &pb.CommunityTreeRequest{}), onProgress)
	case "profile":
		return client.Profile(ctx, parse(s, &pb.ProfileRequest{}), onProgress)
	case "locate":
		return client.Locate(ctx, parse(s, &pb.LocateRequest{}), onProgress)
	case "landscape":
		return client.Landscape(ctx, parse(s, &pb.LandscapeRequest{}), onProgress)
	case "suggest":
		return client.Suggest(ctx, parse(s, &pb.SuggestRequest{}), onProgress)
	case "locateByStub":
		return locate(ctx, client, parse(s, &pb.LocateRequest{}))
	case "update":
		return client.Update(ctx, parse(s, &pb.UpdateRequest{}))
	case "watch":
		nextChange, _ = iter.Pull2(client.Watch(ctx, parse(s, &pb.WatchRequest{})))
		fallthrough
	case "nextChange":
		change, err, _ := nextChange()
		return change, err
	}
	return nil, fmt.Errorf("unknown call %q", s.Call)
}

func upload(ctx context.Context, client *tiecore.Client, s step) (*pb.CreateGraphResponse, error) {
	r := parse(s, &pb.CreateGraphRequest{})
	options := tiecore.UploadOptions{Replace: r.Replace, File: r.File}
	switch s.Call {
	case "upload":
		return client.Upload(ctx, r.Name, slices.Values(r.Edges), options)
	case "uploadFile":
		return client.UploadFile(ctx, r.Name, source(s), options)
	}
	return client.UploadFiles(ctx, r.Name, func(yield func(string, io.Reader) bool) {
		for _, file := range s.Files {
			data, err := os.ReadFile(file)
			check(err)
			if !yield(file, bytes.NewReader(data)) {
				return
			}
		}
	}, options)
}

func collect[Item any](s step, stream iter.Seq2[Item, error]) (items []Item, _ error) {
	for item, err := range stream {
		if err != nil {
			return nil, err
		}
		if items = append(items, item); s.Cancel {
			break
		}
	}
	return items, nil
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
