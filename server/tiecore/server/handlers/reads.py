"""The calls that work something out and change nothing."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from tiecore.core.answers import LocalOrigin, is_stored
from tiecore.core.graph import Graph
from tiecore.core.job import Job, OnProgress
from tiecore.core.parameters import check_query
from tiecore.core.results import Core
from tiecore.server.calls import Call
from tiecore.server.catalogue import Entry
from tiecore.v1 import queries_pb2 as pb
from tiecore.v1.convert import basic_wires, insight_wires
from tiecore.v1.convert.records import method_name
from tiecore.v1.convert.wires import Reply, Wire


def read(name: str, wire: Wire, request: Any, call: Call) -> Iterator[Any]:
    """Serves any method of `View` that changes nothing."""
    entry, arguments = call.entry(request.graph, request.revision), wire.decode_request(request)
    method = getattr(Graph(entry.snapshot), name)
    result = yield from call.stream(
        lambda progress: method(**arguments, progress=progress, cancel=call), wire.response
    )
    yield from wire.responses(result, _reply(request, entry))


def query(request: pb.QueryRequest, call: Call) -> Iterator[pb.QueryResponse]:
    """Unlike `read`, this takes no turn for a stored answer, and adds a core's lazy parts."""
    entry = call.entry(request.graph, request.revision)
    method = call.method = method_name(request.method)
    snapshot, asked = entry.snapshot, check_query(request.alpha, request.beta, request.tau)
    is_quick = not (request.with_edges or request.with_clustering) and is_stored(
        snapshot, asked, method
    )

    def work(progress: OnProgress | None = None) -> tuple[Core, dict[str, Any]]:
        core = Graph(snapshot).query(
            *asked, method, progress=progress, cancel=None if is_quick else call
        )
        parts: dict[str, Any] = {}
        if request.with_edge_count or not is_quick:
            origin = LocalOrigin(snapshot, Job(progress, call))
            parts["edge_count"] = origin.edge_count(core)
            if request.with_edges:
                parts["edges"] = origin.edges(asked, (core.upper, core.lower))
            if request.with_clustering:
                parts["clustering"] = origin.clustering(core)
        return core, parts

    if is_quick:
        core, parts = work()
    elif request.with_progress:
        core, parts = yield from call.stream(work, pb.QueryResponse)
    else:
        core, parts = call.compute(work)
    yield from basic_wires.WIRES["query"].responses(core, _reply(request, entry), **parts)


def _reply(request: Any, entry: Entry) -> Reply:
    return Reply(request, entry.snapshot.upper, entry.snapshot.lower, entry.revision)


_WIRES = basic_wires.WIRES | insight_wires.WIRES
HANDLERS = {wire.rpc: partial(read, name, wire) for name, wire in _WIRES.items() if wire.safe} | {
    "Query": query
}
