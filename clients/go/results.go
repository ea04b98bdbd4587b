package tiecore

// The insight calls send tables as columns. This file makes rows of them.

import pb "tiecore/gen/tiecore/v1"

// Groups are a graph's best groups, best first.
type Groups struct {
	Summary *pb.InsightSummary
	Groups  []Group
}

// Group is a set of vertices that is far denser than chance: a lead to check, not a core.
type Group struct {
	// Upper and Lower are the members, strongest first.
	Upper, Lower []Member
	// EdgeCount is the number of edges between them.
	EdgeCount int64
	// ExpectedEdges is the number that vertices of these degrees would have by chance.
	ExpectedEdges float64
	// Score is what the groups are ranked by; higher is better.
	Score float64
	// BeyondChance is false if chance explains the edges, which only the rank by density allows.
	BeyondChance bool
	// Edges is empty unless the request had WithEdges.
	Edges []*pb.Edge
}

// Member is a vertex of a group.
type Member struct {
	Label string
	// Name is the display name, if the graph has one for it.
	Name string
	// Ties are its edges inside the group, and Degree its edges in the whole graph.
	Ties, Degree int64
}

// Strengths rank the vertices of each layer, strongest first.
type Strengths struct {
	Summary      *pb.InsightSummary
	Upper, Lower []Strength
}

// Strength is a vertex with the largest τ whose core holds it.
type Strength struct {
	Label  string
	TauMax int64
}

// Communities are the communities of a core, of a tree or of a profile.
type Communities struct {
	Summary     *pb.InsightSummary
	Communities []Community
}

// Community is a connected part of a core.
type Community struct {
	// Alpha, Beta and Tau give a core that has it. In a tree, Tau is the largest that does.
	Alpha, Beta, Tau int64
	// Upper and Lower are the labels of its vertices, in no order. Nested communities share this
	// memory, so clone a slice before sorting or changing it.
	Upper, Lower []string
	// EdgeCount is the number of edges between its vertices, weak ties included.
	EdgeCount int64
	// Density is the share of its pairs that are edges.
	Density float64
	// Clustering is four times its butterflies over its paths of three edges. It is 0 in a tree or
	// a profile, which do not work it out.
	Clustering float64
	// TauMin is the least τ that has it in a tree, and otherwise 0.
	TauMin int64
	// Parent is the index of the community that holds it in a tree, or -1.
	Parent int
}

// Location says where one vertex stands towards a core.
type Location struct {
	Summary  *pb.InsightSummary
	Standing *pb.Standing
	// Community is nil for a vertex outside the core.
	Community *Community
	// Neighbours are those in the core.
	Neighbours []Neighbour
}

// Neighbour is the other end of an edge, with the edge's butterflies in the core.
type Neighbour struct {
	Label   string
	Support int64
}

// CoreSizes are the cores of a landscape, or suggested ones.
type CoreSizes struct {
	Summary *pb.InsightSummary
	Cores   []CoreSize
}

// CoreSize is the size of one core.
type CoreSize struct {
	Alpha, Beta, Tau       int64
	UpperCount, LowerCount int64
	// EdgeCount is 0 in a landscape, which does not work it out.
	EdgeCount int64
}

func groupsOf(r *pb.GroupsResponse) *Groups {
	upper := members(r.Vertices.GetUpper(), r.UpperMembers)
	lower := members(r.Vertices.GetLower(), r.LowerMembers)
	upperEnds, lowerEnds := r.Edges.GetUpper(), r.Edges.GetLower()
	t := r.Groups
	return &Groups{r.Summary, rows(t.GetEdgeCount(), func(i int, edges int64) Group {
		group := Group{
			Upper: take(&upper, t.UpperCount[i]), Lower: take(&lower, t.LowerCount[i]),
			EdgeCount: edges, ExpectedEdges: t.ExpectedEdges[i],
			Score: t.Score[i], BeyondChance: t.BeyondChance[i],
		}
		ends := take(&lowerEnds, edges)
		group.Edges = rows(take(&upperEnds, edges), func(j int, end int64) *pb.Edge {
			return &pb.Edge{Upper: group.Upper[end].Label, Lower: group.Lower[ends[j]].Label}
		})
		return group
	})}
}

func members(labels []string, t *pb.MemberColumns) []Member {
	return rows(labels, func(i int, label string) Member {
		return Member{label, cell(t.Name, i, ""), t.Ties[i], t.Degree[i]}
	})
}

func strengthsOf(r *pb.StrengthsResponse) *Strengths {
	layer := func(labels []string, tauMax []int64) []Strength {
		return rows(labels, func(i int, label string) Strength { return Strength{label, tauMax[i]} })
	}
	return &Strengths{
		r.Summary,
		layer(r.Vertices.GetUpper(), r.UpperTauMax),
		layer(r.Vertices.GetLower(), r.LowerTauMax),
	}
}

type communityAnswer interface {
	GetSummary() *pb.InsightSummary
	GetVertices() *pb.VertexLists
	GetCommunities() *pb.CommunityColumns
}

func communitiesOf[Answer communityAnswer](r Answer) *Communities {
	t, vertices := r.GetCommunities(), r.GetVertices()
	return &Communities{r.GetSummary(), rows(t.GetEdgeCount(), func(i int, edges int64) Community {
		upper, lower := vertices.GetUpper()[t.UpperStart[i]:], vertices.GetLower()[t.LowerStart[i]:]
		return Community{
			Alpha: t.Alpha[i], Beta: t.Beta[i], Tau: t.Tau[i],
			Upper: take(&upper, t.UpperCount[i]), Lower: take(&lower, t.LowerCount[i]),
			EdgeCount:  edges,
			Density:    float64(edges) / float64(max(1, t.UpperCount[i]*t.LowerCount[i])),
			Clustering: cell(t.Clustering, i, 0),
			TauMin:     cell(t.TauMin, i, 0),
			Parent:     int(cell(t.Parent, i, -1)),
		}
	})}
}

func locationOf(r *pb.LocateResponse) *Location {
	labels := append(r.Neighbours.GetUpper(), r.Neighbours.GetLower()...) // One of them is empty.
	location := &Location{Summary: r.Summary, Standing: r.Standing}
	location.Neighbours = rows(labels, func(i int, label string) Neighbour {
		return Neighbour{label, r.Supports[i]}
	})
	if found := communitiesOf(r).Communities; len(found) > 0 {
		location.Community = &found[0]
	}
	return location
}

type coreAnswer interface {
	GetSummary() *pb.InsightSummary
	GetCores() *pb.CoreColumns
}

func coreSizesOf[Answer coreAnswer](r Answer) *CoreSizes {
	t := r.GetCores()
	return &CoreSizes{r.GetSummary(), rows(t.GetAlpha(), func(i int, alpha int64) CoreSize {
		return CoreSize{
			alpha, t.Beta[i], t.Tau[i], t.UpperCount[i], t.LowerCount[i], cell(t.EdgeCount, i, 0),
		}
	})}
}

// rows makes a row for each cell of a column.
func rows[Cell, Row any](column []Cell, row func(int, Cell) Row) []Row {
	made := make([]Row, len(column))
	for i, value := range column {
		made[i] = row(i, value)
	}
	return made
}

// cell reads a column that some answers leave empty.
func cell[Cell any](column []Cell, i int, absent Cell) Cell {
	if i < len(column) {
		return column[i]
	}
	return absent
}

// take cuts up to count items off the front of rest. Appending to them leaves the others alone.
func take[Item any](rest *[]Item, count int64) []Item {
	end := min(int(count), len(*rest))
	taken := (*rest)[:end:end]
	*rest = (*rest)[end:]
	return taken
}
