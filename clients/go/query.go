package tiecore

import (
	"context"
	"iter"

	pb "tiecore/gen/tiecore/v1"
)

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
		return nil, invalid("Query collects labels; use QueryStream for a packed answer")
	}
	core := &Core{}
	for piece, err := range c.QueryStream(ctx, request) {
		if err != nil {
			return nil, err
		}
		if piece.Summary != nil {
			core.Summary = piece.Summary
		}
		core.Upper = append(core.Upper, piece.Upper...)
		core.Lower = append(core.Lower, piece.Lower...)
		core.Edges = append(core.Edges, piece.Edges...)
	}
	return core, nil
}

// QueryStream finds a core and yields its pieces as they arrive: the summary, the vertices, then
// the edges. An error comes last. Leaving the loop cancels the call.
func (c *Client) QueryStream(
	ctx context.Context, request *pb.QueryRequest,
) iter.Seq2[*pb.QueryResponse, error] {
	return receive(ctx, c.stub.Query, request)
}
