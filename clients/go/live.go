package tiecore

import (
	"context"
	"iter"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	pb "tiecore/gen/tiecore/v1"
)

// For how long after its last message a watch tries to resume.
const watchPatience = 60 * time.Second

// Change says who enters and who leaves a watched core.
type Change struct {
	// Revision is the one that the change leads to.
	Revision int64
	// Reset means: forget what you knew. The vertices that enter are the whole core.
	Reset bool
	// The labels of the vertices that enter and that leave.
	UpperIn, LowerIn, UpperOut, LowerOut []string
}

// Update adds and removes any number of edges, all or none, as one new revision. It is never
// repeated. With ExpectedRevision, it is safe to send it again.
func (c *Client) Update(ctx context.Context, request *pb.UpdateRequest) (*pb.UpdateResponse, error) {
	return send(ctx, c.live.Update, func(yield func(*pb.UpdateRequest, error) bool) {
		first := &pb.UpdateRequest{
			Graph:            request.GetGraph(),
			ExpectedRevision: request.GetExpectedRevision(),
			UpperIntegers:    request.GetUpperIntegers(),
			LowerIntegers:    request.GetLowerIntegers(),
		}
		if !yield(first, nil) {
			return
		}
		for edges := range edgePieces(slices.Values(request.GetAdd())) {
			if !yield(&pb.UpdateRequest{Add: edges}, nil) {
				return
			}
		}
		for edges := range edgePieces(slices.Values(request.GetRemove())) {
			if !yield(&pb.UpdateRequest{Remove: edges}, nil) {
				return
			}
		}
		yield(&pb.UpdateRequest{Last: true}, nil)
	})
}

// Watch yields a core as a [Change] with Reset, and then a change for each revision. With Since, it
// starts after that revision if the server remembers it. A slow reader gets merged changes.
//
// After a lost connection it resumes by itself, and no change is missed or given twice. It ends
// with an error when the context does, when the graph is deleted, or after a minute without a
// server. Leaving the loop cancels the call.
func (c *Client) Watch(ctx context.Context, request *pb.WatchRequest) iter.Seq2[*Change, error] {
	return func(yield func(*Change, error) bool) {
		next := &pb.WatchRequest{}
		proto.Merge(next, request)
		resume(ctx, func(tries *repeats, yield func(*Change) bool) error {
			change := &Change{}
			for piece, err := range receive(ctx, c.live.Watch, next) {
				if err != nil {
					return err
				}
				if !piece.Heartbeat {
					change.add(piece)
					if !piece.More {
						if !yield(change) {
							return nil
						}
						next.Since, change = piece.Revision, &Change{}
					}
				}
				*tries = repeats{until: time.Now().Add(watchPatience)}
			}
			return errIncomplete()
		})(yield)
	}
}

func (c *Change) add(piece *pb.WatchResponse) {
	c.Revision, c.Reset = piece.Revision, piece.Reset_
	c.UpperIn = append(c.UpperIn, piece.UpperIn...)
	c.LowerIn = append(c.LowerIn, piece.LowerIn...)
	c.UpperOut = append(c.UpperOut, piece.UpperOut...)
	c.LowerOut = append(c.LowerOut, piece.LowerOut...)
}
