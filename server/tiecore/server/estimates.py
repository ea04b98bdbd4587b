"""What each heavy call is expected to take. `benchmarks/footprint.py` checks the estimates."""

import enum
from typing import Any, NamedTuple

from tiecore.v1.convert.columns import PIECE_BYTES


class Lane(enum.Enum):
    """Each lane has turns of its own, so that minutes of analysis hold up no query."""

    PEEL = "peel"
    ANALYSIS = "analysis"
    CHANGE = "change"
    """Builds, uploads and updates, which wait only for memory."""


class Cost(NamedTuple):
    """A piece of work's needs.

    Attributes:
        sort: The work, the graph and its size. Calls of a sort should take about equally long.
        peak_bytes: The most that it holds, on one thread, without buffers that it asks for.
        answer_bytes: What it still holds while its answer is sent.
        bytes_per_thread: What each further thread adds.
    """

    lane: Lane
    sort: str
    peak_bytes: int
    answer_bytes: int
    bytes_per_thread: int = 0


class _Rate(NamedTuple):
    per_edge: int
    per_vertex: int

    def of(self, edges: int, vertices: int) -> int:
        return self.per_edge * edges + self.per_vertex * vertices


class _Work(NamedTuple):
    lane: Lane
    peak: _Rate
    answer: _Rate
    per_thread: _Rate = _Rate(8, 16)
    libraries_bytes: int = 0


# A thread, a request, and the small arrays of any call. Less than this is not worth reserving.
NEGLIGIBLE_BYTES = 256 << 10
# A message is in memory as itself, as its bytes and in gRPC's buffers. Short labels take twice as
# much again as Python's strings, and cutting them into pieces takes arrays of their sizes.
_PACKED_COPIES, _TEXT_COPIES = 5, 16
_PACKED_BYTES_PER_VERTEX, _TEXT_BYTES_PER_VERTEX = 16, 32
_PEEL = _Rate(72, 64)
_NOTHING, _VERTICES, _EDGES = _Rate(0, 0), _Rate(0, 4), _Rate(32, 16)
_WORK = {
    "Query": _Work(Lane.PEEL, _PEEL, _VERTICES),
    "Query with edges": _Work(Lane.PEEL, _Rate(112, 96), _EDGES),
    "QueryMany": _Work(Lane.PEEL, _Rate(80, 64), _VERTICES, per_thread=_PEEL),
    "Watch": _Work(Lane.PEEL, _Rate(104, 128), _VERTICES),
    "BuildIndex": _Work(Lane.CHANGE, _Rate(80, 64), _NOTHING),
    "Train": _Work(Lane.CHANGE, _Rate(80, 64), _NOTHING, libraries_bytes=80 << 20),
}
_ANY_OTHER = _Work(Lane.ANALYSIS, _Rate(128, 128), _EDGES)


def estimate(rpc: str, request: Any, graph: str, edges: int, vertices: int) -> Cost:
    """The cost of an RPC's work on a graph of this size, whatever its parameters."""
    if rpc == "Query" and (request.with_edges or request.with_clustering):
        rpc = "Query with edges"
    work, sort = _WORK.get(rpc, _ANY_OTHER), f"{rpc} {graph} {edges.bit_length()}"
    peak, answer = (
        NEGLIGIBLE_BYTES + rate.of(edges, vertices) for rate in (work.peak, work.answer)
    )
    if work.answer != _NOTHING:
        answer += of_vertices(vertices, getattr(request, "packed", False))
    peak = max(peak + work.libraries_bytes, answer)
    return Cost(work.lane, sort, peak, answer, work.per_thread.of(edges, vertices))


def of_message(nbytes: int, is_packed: bool) -> int:
    return nbytes * (_PACKED_COPIES if is_packed else _TEXT_COPIES)


def of_vertices(count: int, is_packed: bool) -> int:
    """The bytes of an answer that lists so many vertices, while it is sent piece by piece."""
    nbytes = count * (_PACKED_BYTES_PER_VERTEX if is_packed else _TEXT_BYTES_PER_VERTEX)
    return nbytes + of_message(min(nbytes // 3, PIECE_BYTES), is_packed)
