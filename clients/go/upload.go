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
	// File says how to read the data of UploadFile and UploadFiles.
	// The server guesses what is not set.
	File *pb.FileOptions
}

// Upload creates a graph from edges. The graph appears whole or not at all.
func (c *Client) Upload(
	ctx context.Context, name string, edges iter.Seq[*pb.Edge], options UploadOptions,
) (*pb.CreateGraphResponse, error) {
	first := &pb.CreateGraphRequest{Name: name, Replace: options.Replace}
	return c.create(ctx, first, func(yield sender) bool {
		for piece := range edgePieces(edges) {
			if !yield(&pb.CreateGraphRequest{Edges: piece}, nil) {
				return false
			}
		}
		return true
	})
}

// UploadFile creates a graph from the bytes of a file, in any format that the server reads.
// If reading data fails, it returns that error and leaves nothing on the server. The response's
// Notes say what was doubtful about the file.
func (c *Client) UploadFile(
	ctx context.Context, name string, data io.Reader, options UploadOptions,
) (*pb.CreateGraphResponse, error) {
	return c.create(ctx, options.forFiles(name), func(yield sender) bool {
		return sendData(data, yield)
	})
}

// UploadFiles is like [Client.UploadFile], but reads several files as one graph. Each comes with
// its name, and is read to its end before the next is asked for.
func (c *Client) UploadFiles(
	ctx context.Context, name string, files iter.Seq2[string, io.Reader], options UploadOptions,
) (*pb.CreateGraphResponse, error) {
	return c.create(ctx, options.forFiles(name), func(yield sender) bool {
		for file, data := range files {
			if !yield(&pb.CreateGraphRequest{NextFile: &file}, nil) || !sendData(data, yield) {
				return false
			}
		}
		return true
	})
}

// A sender takes a piece of an upload or an error, and reports whether the upload goes on.
type sender = func(*pb.CreateGraphRequest, error) bool

func (c *Client) create(
	ctx context.Context, first *pb.CreateGraphRequest, body func(sender) bool,
) (*pb.CreateGraphResponse, error) {
	return send(ctx, c.stub.CreateGraph, func(yield sender) {
		if yield(first, nil) && body(yield) {
			yield(&pb.CreateGraphRequest{Last: true}, nil)
		}
	})
}

func (o UploadOptions) forFiles(name string) *pb.CreateGraphRequest {
	file := cmp.Or(o.File, &pb.FileOptions{})
	return &pb.CreateGraphRequest{Name: name, Replace: o.Replace, File: file}
}

// sendData reports whether all of data was sent.
func sendData(data io.Reader, yield sender) bool {
	for {
		piece, err := io.ReadAll(io.LimitReader(data, pieceBytes))
		if err != nil {
			yield(nil, fmt.Errorf("tiecore: reading the upload: %w", err))
			return false
		}
		if len(piece) == 0 {
			return true
		}
		if !yield(&pb.CreateGraphRequest{Data: piece}, nil) {
			return false
		}
	}
}

// edgePieces cuts edges into pieces that fit a message.
func edgePieces(edges iter.Seq[*pb.Edge]) iter.Seq[[]*pb.Edge] {
	return func(yield func([]*pb.Edge) bool) {
		var piece []*pb.Edge
		size := 0
		for edge := range edges {
			piece = append(piece, edge)
			size += len(edge.GetUpper()) + len(edge.GetLower()) + edgeBytes
			if size >= pieceBytes {
				if !yield(piece) {
					return
				}
				piece, size = nil, 0
			}
		}
		if len(piece) > 0 {
			yield(piece)
		}
	}
}
