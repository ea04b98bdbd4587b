"""The calls that work something out and change nothing."""

from collections.abc import Iterator
from typing import NamedTuple

from tiecore.core.job import Job, OnProgress
from tiecore.core.parameters import METHODS, check_choice, check_query
from tiecore.core.results import Core, Edges
from tiecore.server.calls import Call
from tiecore.server.catalogue import Entry
from tiecore.server.handlers.answers import SMALL_BYTES, edge_pieces, fitted, label_pieces
from tiecore.v1 import queries_pb2 as pb
from tiecore.v1.convert.columns import FIELD_BYTES, pack, spans
from tiecore.v1.convert.records import METHOD_NUMBERS, encode_stats, method_name


class _Answer(NamedTuple):
    core: Core
    edge_count: int | None = None
    clustering: float | None = None
    edges: Edges | None = None


def query(request: pb.QueryRequest, call: Call) -> Iterator[pb.QueryResponse]:
    entry, method = call.entry(request.graph, request.revision), method_name(request.method)
    check_choice("method", method, METHODS)
    call.method = method
    graph, asked = entry.graph, (*check_query(request.alpha, request.beta, request.tau), method)

    def work(progress: OnProgress | None = None) -> _Answer:
        core, job = graph.query(*asked, progress=progress, cancel=call), Job(progress, call)
        edges = graph._core_edges(core, job) if request.with_edges else None
        return _Answer(
            core,
            graph._core_edge_count(core) if edges is None else len(edges),
            graph._core_clustering(core, job) if request.with_clustering else None,
            edges,
        )

    if not (request.with_edges or request.with_clustering) and graph._is_stored(*asked):
        core = graph.query(*asked)
        answer = _Answer(core, graph._core_edge_count(core) if request.with_edge_count else None)
    elif request.with_progress:
        answer = yield from call.stream(work, pb.QueryResponse)
    else:
        answer = call.compute(work)

    first = pb.QueryResponse()
    _summarise(first.summary, entry, answer)
    if answer.edges is None and _add_few_vertices(first, request, entry, answer.core):
        yield first
    else:
        yield from fitted(_core_pieces(first, request, entry, answer))


def _summarise(summary: pb.CoreSummary, entry: Entry, answer: _Answer) -> None:
    core = answer.core
    summary.revision = entry.revision
    summary.upper_count = len(core.upper)
    summary.lower_count = len(core.lower)
    summary.method = METHOD_NUMBERS[core.method]
    summary.started_from = core.started_from
    if answer.edge_count is not None:
        summary.edge_count = answer.edge_count
    if answer.clustering is not None:
        summary.clustering = answer.clustering


def _add_few_vertices(
    first: pb.QueryResponse, request: pb.QueryRequest, entry: Entry, core: Core
) -> bool:
    """The short cut for a small answer: puts all of it in the first message, if it surely fits."""
    if request.without_vertices:
        return False
    upper, lower = core.upper.ids, core.lower.ids
    if request.packed:
        if request.labels_revision != entry.revision or upper.nbytes + lower.nbytes > SMALL_BYTES:
            return False
        first.upper_ids, first.lower_ids = pack(upper), pack(lower)
        return True
    upper_text, lower_text = entry.text
    longest = max(upper_text.longest, lower_text.longest) + FIELD_BYTES
    if (len(upper) + len(lower)) * longest > SMALL_BYTES:
        return False
    first.upper.extend(upper_text.pick(upper))
    first.lower.extend(lower_text.pick(lower))
    return True


def _core_pieces(
    first: pb.QueryResponse, request: pb.QueryRequest, entry: Entry, answer: _Answer
) -> Iterator[pb.QueryResponse]:
    yield first
    yield from label_pieces(entry, request, pb.QueryResponse)
    if not request.without_vertices:
        yield from _vertex_pieces(entry, answer.core, request.packed)
    if (edges := answer.edges) is not None:
        tau = request.tau

        def edge(upper: str, lower: str, support: int) -> pb.CoreEdge:
            return pb.CoreEdge(upper=upper, lower=lower, support=support, strong=support >= tau)

        ends = edges.upper, edges.lower
        yield from edge_pieces(entry, ends, edges.support, request.packed, edge, pb.QueryResponse)


def _vertex_pieces(entry: Entry, core: Core, packed: bool) -> Iterator[pb.QueryResponse]:
    upper, lower = core.upper.ids, core.lower.ids
    if packed:
        yield from (pb.QueryResponse(upper_ids=pack(upper[s])) for s in spans(len(upper), 4))
        yield from (pb.QueryResponse(lower_ids=pack(lower[s])) for s in spans(len(lower), 4))
    else:
        yield from (pb.QueryResponse(upper=piece) for piece in entry.text[0].pieces(upper))
        yield from (pb.QueryResponse(lower=piece) for piece in entry.text[1].pieces(lower))


def compute_stats(request: pb.ComputeStatsRequest, call: Call) -> Iterator[pb.ComputeStatsResponse]:
    entry = call.entry(request.graph)
    stats = yield from call.stream(
        lambda progress: entry.graph.stats(progress=progress, cancel=call), pb.ComputeStatsResponse
    )
    yield pb.ComputeStatsResponse(stats=encode_stats(stats), revision=entry.revision)


def bitruss(request: pb.BitrussRequest, call: Call) -> Iterator[pb.BitrussResponse]:
    entry, response = call.entry(request.graph), pb.BitrussResponse
    truss = yield from call.stream(
        lambda progress: entry.graph.bitruss(request.k, progress=progress, cancel=call), response
    )

    def edge(upper: str, lower: str, number: int) -> pb.BitrussEdge:
        return pb.BitrussEdge(upper=upper, lower=lower, number=number)

    def pieces() -> Iterator[pb.BitrussResponse]:
        yield response(summary=pb.BitrussSummary(revision=entry.revision, edge_count=len(truss)))
        yield from label_pieces(entry, request, response)
        ends = truss.upper, truss.lower
        yield from edge_pieces(entry, ends, truss.number, request.packed, edge, response)

    yield from fitted(pieces())
