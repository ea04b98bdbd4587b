"""One graph, and a call of each kind on it."""

import random

import tiecore

CALLS = {
    "query": lambda graph: graph.query(2, 2, 2),
    "empty query": lambda graph: graph.query(99, 99, 2**40),
    "stats": lambda graph: graph.stats(),
    "bitruss": lambda graph: graph.bitruss(2),
    "strengths": lambda graph: graph.strengths(2, 2),
    "communities": lambda graph: graph.communities(2, 2, 2),
    "no communities": lambda graph: graph.communities(99, 99, 2**40),
    "community_tree": lambda graph: graph.community_tree(1, 1, min_size=7),
    "profile": lambda graph: graph.profile(min_size=4, min_density=0.5),
    "locate": lambda graph: graph.locate(graph_of().query(2, 2, 2).upper[0], "upper", 2, 2),
    "locate outside": lambda graph: graph.locate("lone0", "upper", 2, 2, 2),
    "landscape": lambda graph: graph.landscape(),
    "suggest": lambda graph: graph.suggest(10),
    "groups": lambda graph: graph.groups(rank="density"),
}


def graph_of(seed=0, loners=200):
    """Three loosely joined blocks of text and integer labels, among edges that are in no core."""
    draw = random.Random(seed)
    pairs = [(f"lone{i}", 1000 + i) for i in range(loners)]
    for block, size in enumerate((3, 5, 6)):
        cells = [(f"user{block}{u}", 10 * block + v) for u in range(size) for v in range(size)]
        pairs += [cell for cell in cells if draw.random() < 0.85]
    pairs += [("user00", 10), ("user00", 11), ("user10", 0), ("user20", 12)]
    draw.shuffle(pairs)
    return tiecore.Graph.from_edges(*zip(*pairs, strict=True))


def contents(result):
    """All that a result says but its revision, the parts that come on request included."""
    told = result.to_dict()
    del told["revision"]
    if isinstance(result, tiecore.Core | tiecore.Community):
        told |= {"edges": list(result.edges()), "clustering": result.clustering}
        told["ids"] = result.upper.ids.tolist(), result.lower.ids.tolist()
    if isinstance(result, tiecore.Communities | tiecore.CommunityTree | tiecore.Profile):
        told |= {"each": list(map(contents, result)), "members": contents(result.members())}
    if isinstance(result, tiecore.Groups):
        told["edges"] = [list(group.edges()) for group in result]
    if hasattr(result, "to_arrow"):
        told["table"] = result.to_arrow().schema, result.to_arrow().to_pydict()
    return told
