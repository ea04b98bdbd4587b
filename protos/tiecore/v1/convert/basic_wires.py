"""The calls of TiecoreService that `View` has."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from tiecore.core.results import Bitruss, Core, Edges
from tiecore.core.results.origins import Origin
from tiecore.v1 import indexes_pb2
from tiecore.v1 import queries_pb2 as pb
from tiecore.v1.convert import records
from tiecore.v1.convert.wires import SMALL_BYTES, Fields, Reply, Wire, decode_edges, decode_vertices

MOST_QUERIES = 50_000


def _encode_core(
    core: Core, reply: Reply, edges: Edges | None = None, **measures: Any
) -> Iterator[Fields]:
    """`measures` are the summary's `edge_count` and `clustering`, where they are known."""
    summary = pb.CoreSummary(
        revision=reply.revision,
        upper_count=len(core.upper),
        lower_count=len(core.lower),
        method=records.METHOD_NUMBERS[core.method],
        started_from=core.started_from,
        **measures,
    )
    yield {"summary": summary}
    if not reply.request.without_vertices:
        yield from reply.vertices(core.upper.ids, core.lower.ids)

    def edge(upper: str, lower: str, support: int) -> Fields:
        return {"upper": upper, "lower": lower, "support": support, "strong": support >= core.tau}

    if edges is not None:
        yield from reply.edges(edges.upper, edges.lower, edges.support, edge)


def decode_core(
    pieces: Sequence[Any], origin: Origin, alpha: int, beta: int, tau: int, **_: Any
) -> Core:
    summary, layers = pieces[0].summary, origin.layers(*decode_vertices(pieces))
    edge_count = summary.edge_count if summary.HasField("edge_count") else None
    method = records.method_name(summary.method)
    return Core(alpha, beta, tau, *layers, method, summary.started_from, origin, edge_count)


def encode_cores(cores: Iterable[tuple[Core, int | None]], reply: Reply) -> Iterator[Any]:
    """Cores with their edge counts, where known, as few responses of a batch."""
    response, size = pb.QueryManyResponse(revision=reply.revision), 0
    for core, edge_count in cores:
        pieces = _encode_core(core, reply, edge_count=edge_count)
        for fields in chain([next(pieces) | next(pieces, {})], pieces):
            if size > SMALL_BYTES:
                yield response
                response, size = pb.QueryManyResponse(revision=reply.revision), 0
            size += response.cores.add(**fields).ByteSize()
    yield response


def _encode_bitruss(truss: Bitruss, reply: Reply) -> Iterator[Fields]:
    def edge(upper: str, lower: str, number: int) -> Fields:
        return {"upper": upper, "lower": lower, "number": number}

    yield {"summary": {"edge_count": len(truss)}}
    yield from reply.edges(truss.upper, truss.lower, truss.number, edge)


def _decode_bitruss(responses: Sequence[Any], origin: Origin, k: int) -> Bitruss:
    upper, lower, numbers = decode_edges(responses)
    return Bitruss(k, *origin.layers(upper, lower), numbers)


def _record(field: str, encode: Any, decode: Any) -> tuple[Any, Any]:
    """The encoder and the decoder of a result that is one field of the only response."""
    return (
        lambda result, _: [{field: encode(result)}],
        lambda responses, _, **__: decode(getattr(responses[0], field)),
    )


_STATS = _record("stats", records.encode_stats, records.decode_stats)
_INDEX = _record("index", records.encode_index, records.decode_index)
_TRAINING = _record("report", records.encode_training, records.decode_training)

WIRES = {
    "query": Wire(pb, "Query", _encode_core, decode_core),
    "bitruss": Wire(pb, "Bitruss", _encode_bitruss, _decode_bitruss),
    "stats": Wire(pb, "ComputeStats", *_STATS),
    "build_index": Wire(indexes_pb2, "BuildIndex", *_INDEX, safe=False),
    "train": Wire(indexes_pb2, "Train", *_TRAINING, safe=False),
}
