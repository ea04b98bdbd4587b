"""The calls of InsightService, for a graph on a server."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.errors import ServerError
from tiecore.core.insight.calls import Finder, Hold
from tiecore.core.insight.groups import CORE_COLUMNS, GROUP_COLUMNS, LAYERS, Groups, Numbers
from tiecore.core.insight.results.choices import Landscape, Suggestions
from tiecore.core.insight.results.communities import Communities, CommunityTree, Profile
from tiecore.core.insight.results.table import Origin
from tiecore.core.insight.results.vertices import Membership, Strengths, membership_of
from tiecore.core.insight.vertices import Standing, position
from tiecore.core.results import Edges
from tiecore.remote.connection import Connection
from tiecore.remote.revisions import Tables
from tiecore.v1 import insight_pb2 as pb
from tiecore.v1.convert.columns import unpack
from tiecore.v1.convert.insight import LAYER_NUMBERS, TIES_NUMBERS, decode_numbers
from tiecore.v1.insight_pb2_grpc import InsightServiceStub
from tiecore.v1.queries_pb2 import QueryRequest

if TYPE_CHECKING:
    from tiecore.remote.graph import RemoteGraph


class RemoteFinder(Finder):
    def __init__(self, graph: "RemoteGraph", hold: Hold) -> None:
        self._graph, self._hold = graph, hold
        self._stub: Any = InsightServiceStub(graph._connection.channel)  # type: ignore[no-untyped-call]

    def strengths(self, alpha: int, beta: int) -> Strengths:
        request = pb.StrengthsRequest(alpha=alpha, beta=beta)
        responses, origin = self._ask_with_labels(self._stub.Strengths, request)
        ids = _ids([response.vertices for response in responses])
        ranked = [(ids[layer], _ints(responses, f"{layer}_tau_max")) for layer in LAYERS]
        return Strengths(ranked, origin, (alpha, beta))

    def communities(self, query: tuple[int, int, int], ties: str) -> Communities:
        alpha, beta, tau = query
        request = pb.CommunitiesRequest(alpha=alpha, beta=beta, tau=tau, ties=TIES_NUMBERS[ties])
        responses, origin = self._ask_with_labels(self._stub.Communities, request)
        return Communities(_groups(responses, "clustering"), origin, query)

    def tree(self, alpha: int, beta: int, min_size: int) -> CommunityTree:
        request = pb.CommunityTreeRequest(alpha=alpha, beta=beta, min_size=min_size)
        responses, origin = self._ask_with_labels(self._stub.CommunityTree, request)
        groups = _groups(responses, "tau_min", "parent")
        groups.columns["parent"] = groups.columns["parent"].astype(np.int32)
        return CommunityTree(groups, origin)

    def profile(self, min_size: int, min_density: float, seconds: float) -> Profile:
        request = pb.ProfileRequest(
            min_size=min_size, min_density=min_density, budget_seconds=seconds
        )
        responses, origin = self._ask_with_labels(self._stub.Profile, request)
        return Profile(_groups(responses), origin, responses[0].summary.sampled)

    def locate(
        self, label: str, layer: str, pair: tuple[int, int], tau: int | None, ties: str
    ) -> Membership:
        request = pb.LocateRequest(
            label=label,
            layer=LAYER_NUMBERS[layer],
            alpha=pair[0],
            beta=pair[1],
            tau=tau,
            ties=TIES_NUMBERS[ties],
        )
        responses, origin = self._ask_with_labels(self._stub.Locate, request)
        told, neighbours = responses[0].standing, _ids([piece.neighbours for piece in responses])
        standing = Standing(
            told.tau,
            told.tau_max if told.HasField("tau_max") else None,
            neighbours["lower" if layer == "upper" else "upper"],
            _ints(responses, "supports"),
            _groups(responses, "clustering"),
        )
        if (own := position(label, origin.tables[layer])) is None:
            raise ServerError("the server answered for a label that its own tables do not have")
        return membership_of(own, layer, pair, standing, origin)

    def landscape(self, seconds: float) -> Landscape:
        responses = self._ask(self._stub.Landscape, pb.LandscapeRequest(budget_seconds=seconds))
        return Landscape(_cores(responses), responses[0].summary.sampled)

    def suggest(self, size: int, count: int, seconds: float) -> Suggestions:
        request = pb.SuggestRequest(size=size, count=count, budget_seconds=seconds)
        responses = self._ask(self._stub.Suggest, request)
        return Suggestions(_cores(responses, "edge_count"), responses[0].summary.sampled)

    def _ask(self, rpc: Any, request: Any) -> list[Any]:
        request.graph = self._graph.name
        return self._graph._connection.collect(rpc, request, *self._hold, safe=True)

    def _ask_with_labels(self, rpc: Any, request: Any) -> tuple[list[Any], Origin]:
        graph = self._graph
        held = graph._tables
        request.packed, request.labels_revision = True, held.revision
        responses = self._ask(rpc, request)
        tables = graph._tables_of(responses[0].summary.revision, responses, held)
        return responses, _origin(graph._connection, graph.name, tables)


def _origin(connection: Connection, name: str, tables: Tables) -> Origin:
    """Edges come from the revision that gave the result, or not at all."""

    def core_edges(alpha: int, beta: int, tau: int) -> Edges:
        request = QueryRequest(graph=name, alpha=alpha, beta=beta, tau=tau, with_edges=True)
        request.without_vertices = request.packed = True
        request.revision = request.labels_revision = tables.revision
        responses = connection.collect(connection.stub.Query, request, safe=True)
        return Edges(*tables.edges(responses), tau)

    return Origin({"upper": tables.upper, "lower": tables.lower}, core_edges)


def _ids(pieces: Sequence[pb.VertexLists]) -> dict[str, Ints]:
    return {name: unpack([getattr(piece, f"{name}_ids") for piece in pieces]) for name in LAYERS}


def _ints(responses: Sequence[Any], field: str) -> Ints:
    return decode_numbers(responses, [field])[field].astype(np.int32)


def _groups(responses: Sequence[Any], *more: str) -> Groups:
    columns = decode_numbers([piece.communities for piece in responses], (*GROUP_COLUMNS, *more))
    return Groups(columns, _ids([piece.vertices for piece in responses]))


def _cores(responses: Sequence[Any], *more: str) -> Numbers:
    return decode_numbers([piece.cores for piece in responses], (*CORE_COLUMNS, *more))
