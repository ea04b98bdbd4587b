package tiecore

import (
	"context"

	pb "tiecore/gen/tiecore/v1"
)

// Labels are the labels of all vertices of a graph, with any display names.
type Labels struct {
	*pb.LabelTables
	Revision int64
}

// Stats are the size of a graph and the range of its non-empty cores.
type Stats struct {
	*pb.GraphStats
	Revision int64
}

// Bitruss is a whole k-bitruss.
type Bitruss struct {
	Summary *pb.BitrussSummary
	Edges   []*pb.BitrussEdge
}

// Graphs describes all graphs, by name.
func (c *Client) Graphs(ctx context.Context) ([]*pb.GraphInfo, error) {
	response, err := repeat(ctx, func() (*pb.ListGraphsResponse, error) {
		return ask(ctx, c.stub.ListGraphs, &pb.ListGraphsRequest{})
	})
	return response.GetGraphs(), err
}

// Describe returns a graph's revision, size, indexes and reading notes.
func (c *Client) Describe(ctx context.Context, graph string) (*pb.GraphInfo, error) {
	response, err := repeat(ctx, func() (*pb.DescribeGraphResponse, error) {
		return ask(ctx, c.stub.DescribeGraph, &pb.DescribeGraphRequest{Graph: graph})
	})
	return response.GetGraph(), err
}

// Delete deletes a graph and its indexes.
func (c *Client) Delete(ctx context.Context, graph string) error {
	_, err := ask(ctx, c.stub.DeleteGraph, &pb.DeleteGraphRequest{Graph: graph})
	return err
}

// BuildIndex builds an index. A cancelled build keeps its finished rows.
func (c *Client) BuildIndex(
	ctx context.Context, request *pb.BuildIndexRequest, onProgress func(*pb.Progress),
) (*pb.IndexInfo, error) {
	response, err := join(ctx, c.stub.BuildIndex, request, onProgress)
	return response.GetIndex(), err
}

// Train trains the chooser of the hybrid method.
func (c *Client) Train(
	ctx context.Context, request *pb.TrainRequest, onProgress func(*pb.Progress),
) (*pb.TrainReport, error) {
	response, err := join(ctx, c.stub.Train, request, onProgress)
	return response.GetReport(), err
}

// Labels lists the labels of a graph's vertices.
func (c *Client) Labels(ctx context.Context, request *pb.ListLabelsRequest) (*Labels, error) {
	return read(ctx, c.stub.ListLabels, request, nil, func(r *pb.ListLabelsResponse) *Labels {
		return &Labels{r.Labels, r.Revision}
	})
}

// Stats works out a graph's statistics.
func (c *Client) Stats(
	ctx context.Context, request *pb.ComputeStatsRequest, onProgress func(*pb.Progress),
) (*Stats, error) {
	return read(ctx, c.stub.ComputeStats, request, onProgress, func(r *pb.ComputeStatsResponse) *Stats {
		return &Stats{r.Stats, r.Revision}
	})
}

// Bitruss finds the largest subgraph in which every edge is in at least k butterflies.
func (c *Client) Bitruss(
	ctx context.Context, request *pb.BitrussRequest, onProgress func(*pb.Progress),
) (*Bitruss, error) {
	return read(ctx, c.stub.Bitruss, request, onProgress, func(r *pb.BitrussResponse) *Bitruss {
		return &Bitruss{r.Summary, r.Edges}
	})
}
