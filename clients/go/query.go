package tiecore

import (
	"context"
	"iter"

	"google.golang.org/protobuf/proto"

	pb "tiecore/gen/tiecore/v1"
)

// The most queries that the server takes in one call.
const batchQueries = 50_000

// Core is a whole answer. An empty core is an answer, not an error.
type Core struct {
	Summary *pb.CoreSummary
	// Upper and Lower are the labels of the vertices.
	Upper []string
	Lower []string
	// Edges is empty unless the request had WithEdges.
	Edges []*pb.CoreEdge
}

// Query finds a core and collects all of it.
func (c *Client) Query(ctx context.Context, request *pb.QueryRequest) (*Core, error) {
	if request.GetPacked() {
		return nil, errPacked()
	}
	return repeat(ctx, func() (*Core, error) {
		core := &Core{}
		for piece, err := range receive(ctx, c.stub.Query, request) {
			if err != nil {
				return nil, err
			}
			core.add(piece)
			core.Edges = append(core.Edges, piece.Edges...)
		}
		return core, nil
	})
}

// QueryStream finds a core and yields its pieces as they arrive: the summary, the vertices, then
// the edges. An error comes last. Leaving the loop cancels the call. It is repeated only until the
// answer has begun.
func (c *Client) QueryStream(
	ctx context.Context, request *pb.QueryRequest,
) iter.Seq2[*pb.QueryResponse, error] {
	return resume(ctx, func(tries *repeats, yield func(*pb.QueryResponse) bool) error {
		for piece, err := range receive(ctx, c.stub.Query, request) {
			if err != nil {
				return err
			}
			if piece.Progress == nil {
				*tries = repeats{failures: len(pauses)}
			}
			if !yield(piece) {
				break
			}
		}
		return nil
	})
}

// QueryMany yields the core of each query, in order and all from one revision. It is much quicker
// than a call for each. After a lost connection it goes on with the queries that are left. An
// error comes last. Leaving the loop cancels the call.
func (c *Client) QueryMany(
	ctx context.Context, request *pb.QueryManyRequest,
) iter.Seq2[*Core, error] {
	return func(yield func(*Core, error) bool) {
		if request.GetPacked() {
			yield(nil, errPacked())
			return
		}
		rest := &batch{c.stub, &pb.QueryManyRequest{}, request.GetQueries()}
		proto.Merge(rest.request, request)
		resume(ctx, func(tries *repeats, yield func(*Core) bool) error {
			return rest.answer(ctx, tries, yield)
		})(yield)
	}
}

// batch is what is left of a call of QueryMany.
type batch struct {
	stub    pb.TiecoreServiceClient
	request *pb.QueryManyRequest
	queries []*pb.CoreQuery
}

func (b *batch) answer(ctx context.Context, tries *repeats, yield func(*Core) bool) error {
	for {
		b.request.Queries = b.queries[:min(len(b.queries), batchQueries)]
		after := len(b.queries) - len(b.request.Queries)
		core := &Core{}
		for response, err := range receive(ctx, b.stub.QueryMany, b.request) {
			if err != nil {
				return err
			}
			for _, piece := range response.Cores {
				core.add(piece)
				if !b.request.WithoutVertices && core.lacksVertices() {
					continue
				}
				b.request.Revision, b.queries, *tries = response.Revision, b.queries[1:], repeats{}
				if !yield(core) {
					return nil
				}
				core = &Core{}
			}
		}
		if len(b.queries) > after {
			return errIncomplete()
		}
		if after == 0 {
			return nil
		}
	}
}

type corePiece interface {
	GetSummary() *pb.CoreSummary
	GetUpper() []string
	GetLower() []string
}

func (c *Core) add(piece corePiece) {
	if summary := piece.GetSummary(); summary != nil {
		c.Summary = summary
	}
	c.Upper = append(c.Upper, piece.GetUpper()...)
	c.Lower = append(c.Lower, piece.GetLower()...)
}

func (c *Core) lacksVertices() bool {
	return int64(len(c.Upper)+len(c.Lower)) < c.Summary.GetUpperCount()+c.Summary.GetLowerCount()
}
