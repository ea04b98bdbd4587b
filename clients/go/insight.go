package tiecore

import (
	"context"

	pb "tiecore/gen/tiecore/v1"
)

// Groups finds the groups that are far denser than chance, best first. They are a heuristic's
// findings, not cores.
func (c *Client) Groups(
	ctx context.Context, request *pb.GroupsRequest, onProgress func(*pb.Progress),
) (*Groups, error) {
	return read(ctx, c.insight.Groups, request, onProgress, groupsOf)
}

// Strengths ranks the vertices of the plain (α,β)-core by the largest τ whose core holds them.
func (c *Client) Strengths(
	ctx context.Context, request *pb.StrengthsRequest, onProgress func(*pb.Progress),
) (*Strengths, error) {
	return read(ctx, c.insight.Strengths, request, onProgress, strengthsOf)
}

// Communities finds the connected groups of one core, largest first.
func (c *Client) Communities(
	ctx context.Context, request *pb.CommunitiesRequest, onProgress func(*pb.Progress),
) (*Communities, error) {
	return read(ctx, c.insight.Communities, request, onProgress, communitiesOf)
}

// CommunityTree finds how the communities of one (α, β) nest as τ rises from 1. Each is followed by
// those inside it.
func (c *Client) CommunityTree(
	ctx context.Context, request *pb.CommunityTreeRequest, onProgress func(*pb.Progress),
) (*Communities, error) {
	return read(ctx, c.insight.CommunityTree, request, onProgress, communitiesOf)
}

// Profile finds the distinct dense communities over all parameters, densest first.
func (c *Client) Profile(
	ctx context.Context, request *pb.ProfileRequest, onProgress func(*pb.Progress),
) (*Communities, error) {
	return read(ctx, c.insight.Profile, request, onProgress, communitiesOf)
}

// Locate finds one vertex's community, or why the vertex is outside the core.
func (c *Client) Locate(
	ctx context.Context, request *pb.LocateRequest, onProgress func(*pb.Progress),
) (*Location, error) {
	return read(ctx, c.insight.Locate, request, onProgress, locationOf)
}

// Landscape sizes the cores over all α, β and τ from 1 up.
func (c *Client) Landscape(
	ctx context.Context, request *pb.LandscapeRequest, onProgress func(*pb.Progress),
) (*CoreSizes, error) {
	return read(ctx, c.insight.Landscape, request, onProgress, coreSizesOf)
}

// Suggest offers a few parameters whose cores have about a given size, densest first.
func (c *Client) Suggest(
	ctx context.Context, request *pb.SuggestRequest, onProgress func(*pb.Progress),
) (*CoreSizes, error) {
	return read(ctx, c.insight.Suggest, request, onProgress, coreSizesOf)
}
