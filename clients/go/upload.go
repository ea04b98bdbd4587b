package tiecore

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"

	pb "tiecore/gen/tiecore/v1"
)

const (
	pieceBytes = 512 << 10
	edgeBytes  = 12 // the most that an edge takes beside its labels
)

// UploadOptions say what to do with an upload.
type UploadOptions struct {
	// Replace replaces the graph of this name, if there is one.
	Replace bool
	// File says how to read the data of UploadFile. The server guesses what is not set.
	File *pb.FileOptions
}

// Upload creates a graph from edges. The graph appears whole or not at all.
func (c *Client) Upload(
	ctx context.Context, name string, edges iter.Seq[*pb.Edge], options UploadOptions,
) (*pb.CreateGraphResponse, error) {
	first := &pb.CreateGraphRequest{Name: name, Replace: options.Replace}
	return c.create(ctx, first, func(send sender) error {
		var batch []*pb.Edge
		size := 0
		for edge := range edges {
			batch = append(batch, edge)
			size += len(edge.GetUpper()) + len(edge.GetLower()) + edgeBytes
			if size >= pieceBytes {
				if !send(&pb.CreateGraphRequest{Edges: batch}) {
					return nil
				}
				batch, size = nil, 0
			}
		}
		send(&pb.CreateGraphRequest{Edges: batch})
		return nil
	})
}

// UploadFile creates a graph from the bytes of a file, in any format that the server reads.
// If reading data fails, it returns that error and leaves nothing on the server.
func (c *Client) UploadFile(
	ctx context.Context, name string, data io.Reader, options UploadOptions,
) (*pb.CreateGraphResponse, error) {
	file := cmp.Or(options.File, &pb.FileOptions{})
	first := &pb.CreateGraphRequest{Name: name, Replace: options.Replace, File: file}
	return c.create(ctx, first, func(send sender) error {
		for {
			piece, err := io.ReadAll(io.LimitReader(data, pieceBytes))
			if err != nil {
				return fmt.Errorf("tiecore: reading the upload: %w", err)
			}
			if len(piece) == 0 || !send(&pb.CreateGraphRequest{Data: piece}) {
				return nil
			}
		}
	})
}

// A sender sends a piece of an upload, and reports whether the call is still open.
type sender func(*pb.CreateGraphRequest) bool

func (c *Client) create(
	ctx context.Context, first *pb.CreateGraphRequest, body func(sender) error,
) (*pb.CreateGraphResponse, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := c.stub.CreateGraph(ctx)
	if err != nil {
		return nil, AsError(err, nil)
	}
	var failed error
	send := func(request *pb.CreateGraphRequest) bool {
		if failed == nil {
			failed = stream.Send(request)
		}
		return failed == nil
	}
	if send(first) {
		if err := body(send); err != nil {
			return nil, err
		}
	}
	// After io.EOF, the server has ended the call and its status says why.
	if !send(&pb.CreateGraphRequest{Last: true}) && failed != io.EOF {
		return nil, AsError(failed, nil)
	}
	response, err := stream.CloseAndRecv()
	return response, AsError(err, stream.Trailer())
}
