"""The calls of InsightService."""

from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain
from typing import Any, TypeVar

from tiecore.core.arrays import Ints
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.graph import Graph
from tiecore.core.insight.groups import CORE_COLUMNS, Groups, Numbers
from tiecore.server.calls import Call
from tiecore.server.catalogue import Entry
from tiecore.server.handlers.answers import fitted, label_pieces
from tiecore.v1 import insight_pb2 as pb
from tiecore.v1.convert.columns import pack, spans
from tiecore.v1.convert.insight import LAYER_NUMBERS, TIES_NUMBERS, encode_numbers

Result = TypeVar("Result")

_LAYERS = {number: name for name, number in LAYER_NUMBERS.items()}
_TIES = {number: name for name, number in TIES_NUMBERS.items()} | {pb.TIES_UNSPECIFIED: "strong"}


class _Reply:
    """One call's graph, and the pieces of its answer."""

    def __init__(self, request: Any, call: Call, response: Callable[..., Any]) -> None:
        self._request, self._call, self._response = request, call, response
        self._entry: Entry = call.entry(request.graph)

    def compute(
        self, method: Callable[..., Result], *asked: Any, **more: Any
    ) -> Generator[Any, None, Result]:
        """Runs a method of `Graph`, with those optional fields of the request that are set."""
        fields = self._request.ListFields()
        more |= {field.name: value for field, value in fields if field.has_presence}
        graph, call = self._entry.graph, self._call
        return call.stream(
            lambda progress: method(graph, *asked, **more, progress=progress, cancel=call),
            self._response,
        )

    def send(self, *parts: Iterable[Any], sampled: bool = False, **first: Any) -> Iterator[Any]:
        summary = pb.InsightSummary(revision=self._entry.revision, sampled=sampled)
        return fitted(chain([self._response(summary=summary, **first)], *parts))

    def labels(self) -> Iterator[Any]:
        return label_pieces(self._entry, self._request, self._response)

    def vertices(self, ids_by_layer: dict[str, Ints], field: str = "vertices") -> Iterator[Any]:
        for layer, ids in ids_by_layer.items():
            pieces: Iterable[dict[str, Any]]
            if self._request.packed:
                pieces = ({f"{layer}_ids": pack(ids[span])} for span in spans(len(ids), 4))
            else:
                text = self._entry.text[layer == "lower"]
                pieces = ({layer: piece} for piece in text.pieces(ids))
            yield from (self._response(**{field: piece}) for piece in pieces)

    def numbers(self, columns: Numbers, field: str | None = None) -> Iterator[Any]:
        for piece in encode_numbers(columns):
            yield self._response(**({field: piece} if field else piece))

    def groups(self, groups: Groups) -> Iterator[Any]:
        return chain(self.vertices(groups.members), self.numbers(groups.columns, "communities"))


def strengths(request: pb.StrengthsRequest, call: Call) -> Iterator[pb.StrengthsResponse]:
    reply = _Reply(request, call, pb.StrengthsResponse)
    found = yield from reply.compute(Graph.strengths, request.alpha, request.beta)
    yield from reply.send(
        reply.labels(),
        reply.vertices({"upper": found.upper.ids, "lower": found.lower.ids}),
        reply.numbers({"upper_tau_max": found.upper_tau_max}),
        reply.numbers({"lower_tau_max": found.lower_tau_max}),
    )


def communities(request: pb.CommunitiesRequest, call: Call) -> Iterator[pb.CommunitiesResponse]:
    reply = _Reply(request, call, pb.CommunitiesResponse)
    query, ties = (request.alpha, request.beta, request.tau), _name(_TIES, request.ties, "ties")
    found = yield from reply.compute(Graph.communities, *query, ties=ties)
    yield from reply.send(reply.labels(), reply.groups(found._groups))


def community_tree(
    request: pb.CommunityTreeRequest, call: Call
) -> Iterator[pb.CommunityTreeResponse]:
    reply = _Reply(request, call, pb.CommunityTreeResponse)
    found = yield from reply.compute(Graph.community_tree, request.alpha, request.beta)
    yield from reply.send(reply.labels(), reply.groups(found._groups))


def profile(request: pb.ProfileRequest, call: Call) -> Iterator[pb.ProfileResponse]:
    reply = _Reply(request, call, pb.ProfileResponse)
    found = yield from reply.compute(Graph.profile)
    yield from reply.send(reply.labels(), reply.groups(found._groups), sampled=found.sampled)


def locate(request: pb.LocateRequest, call: Call) -> Iterator[pb.LocateResponse]:
    reply = _Reply(request, call, pb.LocateResponse)
    layer, ties = _name(_LAYERS, request.layer, "layer"), _name(_TIES, request.ties, "ties")
    asked = request.label, layer, request.alpha, request.beta
    found = yield from reply.compute(Graph.locate, *asked, ties=ties)
    edges, home = found.edges, found.community
    others = {"lower": edges.lower.ids} if layer == "upper" else {"upper": edges.upper.ids}
    yield from reply.send(
        reply.labels(),
        () if home is None else reply.groups(home._owner._groups),
        reply.vertices(others, "neighbours"),
        reply.numbers({"supports": edges.support}),
        standing={
            field.name: getattr(found, field.name) for field in pb.Standing.DESCRIPTOR.fields
        },
    )


def landscape(request: pb.LandscapeRequest, call: Call) -> Iterator[pb.LandscapeResponse]:
    reply = _Reply(request, call, pb.LandscapeResponse)
    found = yield from reply.compute(Graph.landscape)
    yield from reply.send(reply.numbers(found._cores, "cores"), sampled=found.sampled)


def suggest(request: pb.SuggestRequest, call: Call) -> Iterator[pb.SuggestResponse]:
    reply = _Reply(request, call, pb.SuggestResponse)
    found = yield from reply.compute(Graph.suggest, request.size)
    cores = {name: found._cores[name] for name in (*CORE_COLUMNS, "edge_count")}
    yield from reply.send(reply.numbers(cores, "cores"), sampled=found.sampled)


def _name(names: dict[Any, str], number: int, field: str) -> str:
    if number not in names:
        choices = " or ".join(sorted({f"{field}_{name}".upper() for name in names.values()}))
        raise InvalidArgumentError(f"{field} must be {choices}")
    return names[number]
