"""NetworkX graphs to an edge list."""

from collections.abc import Hashable, Iterable
from typing import Any

from tiecore.core.edge_list import EdgeList
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.interop.from_sequences import edges_from_sequences, is_instance


def edges_from_networkx(graph: Any, upper: Iterable[Hashable]) -> EdgeList:
    """The edges of `graph`, whose nodes in `upper` are one layer and the rest the other.

    Directions and attributes are ignored, and nodes without edges are left out.
    """
    if not is_instance(graph, "networkx", "Graph"):
        raise InvalidArgumentError(f"expected a NetworkX graph, not {type(graph).__name__}")
    side = _upper_nodes(graph, upper)
    uppers, lowers = [], []
    for one, other in graph.edges():
        if (one in side) == (other in side):
            raise InvalidArgumentError(
                f"the edge {one!r} - {other!r} joins two {'upper' if one in side else 'lower'}"
                " nodes; `upper` must hold exactly one end of every edge"
            )
        uppers.append(one if one in side else other)
        lowers.append(other if one in side else one)
    return edges_from_sequences(_labels(uppers), _labels(lowers))


def _upper_nodes(graph: Any, upper: Iterable[Hashable]) -> set[Hashable]:
    if isinstance(upper, str | bytes) or not isinstance(upper, Iterable):
        raise InvalidArgumentError(
            f"upper must list the nodes of the upper layer, not be {upper!r}; for example"
            " [node for node, side in graph.nodes(data='bipartite') if side == 0]"
        )
    nodes = list(upper)
    for node in nodes:
        if node not in graph:
            raise InvalidArgumentError(f"upper holds {node!r}, which is not a node of the graph")
    return set(nodes)


def _labels(nodes: list[Any]) -> list[Any]:
    """Nodes that all carry one tag, like the ("upper", label) of `to_networkx`, lose it."""
    tagged = all(isinstance(node, tuple) and len(node) == 2 for node in nodes)
    if tagged and len({node[0] for node in nodes}) == 1:
        return [node[1] for node in nodes]
    return nodes
