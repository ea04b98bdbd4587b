"""The calls of InsightService."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.errors import ServerError
from tiecore.core.groups.found import FoundGroups
from tiecore.core.labels import position
from tiecore.core.results.base import columns_of
from tiecore.core.results.choices import Landscape, Suggestions
from tiecore.core.results.community_tables import (
    Communities,
    Community,
    CommunityTable,
    CommunityTree,
    Profile,
    runs_of,
)
from tiecore.core.results.origins import Origin
from tiecore.core.results.ranked_groups import Groups, found_of, names_of
from tiecore.core.results.standings import Membership, Standing, Strengths, membership_of
from tiecore.core.runs import CORE_COLUMNS, LAYERS, RUN_COLUMNS, Numbers, Runs
from tiecore.v1 import insight_pb2 as pb
from tiecore.v1.convert.columns import TextTable
from tiecore.v1.convert.wires import Fields, Reply, Wire, decode_numbers, decode_vertices

Responses = Sequence[Any]


def summary_of(found: object) -> Fields:
    return {"summary": {name: getattr(found, name, None) for name in ("sampled", "note")}}


class _GroupsWire(Wire):
    """Asks for the edges at once, so that a result is whole whatever becomes of the graph."""

    def encode_request(self, arguments: Fields) -> Any:
        return super().encode_request(arguments | {"with_edges": True})


def _encode_groups(groups: Groups, reply: Reply) -> Iterator[Fields]:
    found = found_of(groups)
    yield summary_of(groups)
    yield from reply.vertices(found.ids["upper"], found.ids["lower"], "vertices")
    yield from reply.numbers(found.groups, "groups")
    for layer in LAYERS:
        yield from reply.numbers(found.members[layer], f"{layer}_members")
        if not reply.request.packed and (names := names_of(groups, layer)) is not None:
            pieces = TextTable(names).pieces(found.ids[layer])
            yield from ({f"{layer}_members": {"name": piece}} for piece in pieces)
    if reply.request.with_edges:
        yield from reply.numbers(found.edges, "edges")


def _decode_groups(responses: Responses, origin: Origin, top: int, rank: str) -> Groups:
    def table(field: str, names: Iterable[str]) -> Numbers:
        return decode_numbers([getattr(response, field) for response in responses], names)

    found = FoundGroups(
        table("groups", pb.GroupColumns.DESCRIPTOR.fields_by_name),
        dict(zip(LAYERS, decode_vertices([piece.vertices for piece in responses]), strict=True)),
        {layer: table(f"{layer}_members", ("ties", "degree")) for layer in LAYERS},
        table("edges", LAYERS),
    )
    return Groups(found, origin, rank)


def _encode_strengths(found: Strengths, reply: Reply) -> Iterator[Fields]:
    yield summary_of(found)
    yield from reply.vertices(found.upper.ids, found.lower.ids, "vertices")
    yield from reply.numbers({"upper_tau_max": found.upper_tau_max})
    yield from reply.numbers({"lower_tau_max": found.lower_tau_max})


def _decode_strengths(responses: Responses, origin: Origin, alpha: int, beta: int) -> Strengths:
    ids = decode_vertices([response.vertices for response in responses])
    tau_max = (_ints(responses, f"{layer}_tau_max") for layer in LAYERS)
    return Strengths(list(zip(ids, tau_max, strict=True)), origin, (alpha, beta))


def _encode_communities(found: CommunityTable, reply: Reply) -> Iterator[Fields]:
    yield summary_of(found)
    yield from _encode_runs(found, reply)


def _decode_communities(
    responses: Responses, origin: Origin, alpha: int, beta: int, tau: int, ties: str
) -> Communities:
    return Communities(_decode_runs(responses, "clustering"), origin, (alpha, beta, tau))


def _decode_tree(responses: Responses, origin: Origin, **_: Any) -> CommunityTree:
    runs = _decode_runs(responses, "tau_min", "parent")
    runs.columns["parent"] = runs.columns["parent"].astype(np.int32)
    return CommunityTree(runs, origin)


def _decode_profile(responses: Responses, origin: Origin, **_: Any) -> Profile:
    return Profile(_decode_runs(responses), origin, responses[0].summary.sampled)


def _encode_membership(found: Membership, reply: Reply) -> Iterator[Fields]:
    standing = {field.name: getattr(found, field.name) for field in pb.Standing.DESCRIPTOR.fields}
    yield summary_of(found) | {"standing": standing}
    if found.community is not None:
        yield from _encode_runs(found.community, reply)
    upper, lower = found.edges.upper.ids, found.edges.lower.ids
    others = (upper[:0], lower) if found.layer == "upper" else (upper, lower[:0])
    yield from reply.vertices(*others, "neighbours")
    yield from reply.numbers({"supports": found.edges.support})


def _decode_membership(
    responses: Responses, origin: Origin, label: str, layer: str, alpha: int, beta: int, **_: Any
) -> Membership:
    told = responses[0].standing
    standing = Standing(
        told.tau,
        told.tau_max if told.HasField("tau_max") else None,
        decode_vertices([response.neighbours for response in responses])[layer == "upper"],
        _ints(responses, "supports"),
        _decode_runs(responses, "clustering"),
    )
    if (own := position(label, origin.tables[layer].values)) is None:
        raise ServerError("the server answered for a label that its own tables do not have")
    return membership_of(own, layer, (alpha, beta), standing, origin)


def _encode_landscape(found: Landscape, reply: Reply) -> Iterator[Fields]:
    upper, lower = found.columns
    return _encode_cores(found, reply, upper_column=upper, lower_column=lower)


def _encode_cores(found: Landscape | Suggestions, reply: Reply, **first: str) -> Iterator[Fields]:
    yield summary_of(found) | first
    sent = pb.CoreColumns.DESCRIPTOR.fields_by_name
    cores = {name: np.asarray(cells) for name, cells in columns_of(found).items() if name in sent}
    yield from reply.numbers(cores, "cores")


def _decode_landscape(responses: Responses, origin: Origin, **_: Any) -> Landscape:
    first = responses[0]
    columns = first.upper_column, first.lower_column
    return Landscape(_decode_cores(responses), first.summary.sampled, columns)


def _decode_suggestions(responses: Responses, origin: Origin, **_: Any) -> Suggestions:
    summary = responses[0].summary
    return Suggestions(_decode_cores(responses, "edge_count"), summary.sampled, summary.note)


def _decode_cores(responses: Responses, *more: str) -> Numbers:
    return decode_numbers([response.cores for response in responses], (*CORE_COLUMNS, *more))


def _encode_runs(found: Community | CommunityTable, reply: Reply) -> Iterator[Fields]:
    runs = runs_of(found)
    yield from reply.vertices(runs.members["upper"], runs.members["lower"], "vertices")
    yield from reply.numbers(runs.columns, "communities")


def _decode_runs(responses: Responses, *more: str) -> Runs:
    table = decode_numbers([piece.communities for piece in responses], (*RUN_COLUMNS, *more))
    upper, lower = decode_vertices([piece.vertices for piece in responses])
    return Runs(table, {"upper": upper, "lower": lower})


def _ints(responses: Responses, field: str) -> Ints:
    return decode_numbers(responses, [field])[field].astype(np.int32)


WIRES = {
    "groups": _GroupsWire(pb, "Groups", _encode_groups, _decode_groups),
    "strengths": Wire(pb, "Strengths", _encode_strengths, _decode_strengths),
    "communities": Wire(pb, "Communities", _encode_communities, _decode_communities),
    "community_tree": Wire(pb, "CommunityTree", _encode_communities, _decode_tree),
    "profile": Wire(pb, "Profile", _encode_communities, _decode_profile),
    "locate": Wire(pb, "Locate", _encode_membership, _decode_membership),
    "landscape": Wire(pb, "Landscape", _encode_landscape, _decode_landscape),
    "suggest": Wire(pb, "Suggest", _encode_cores, _decode_suggestions),
}
