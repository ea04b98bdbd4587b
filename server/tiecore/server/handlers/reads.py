"""The calls that work something out and change nothing."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from tiecore.core.answers import LocalOrigin, is_stored
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.graph import Graph
from tiecore.core.job import Job, OnProgress
from tiecore.core.parameters import check_queries, check_query
from tiecore.core.results import Core
from tiecore.core.sweeps import rounds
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
    graph, wants_more = Graph(snapshot), request.with_edges or request.with_clustering
    stored = None
    if is_stored(snapshot, asked, method):
        stored = call.look_up(lambda: graph.query(*asked, method))

    def work(progress: OnProgress | None = None) -> tuple[Core, dict[str, Any]]:
        origin, core = LocalOrigin(snapshot, Job(progress, call)), stored
        if core is None:
            core = graph.query(*asked, method, progress=progress, cancel=call)
        parts: dict[str, Any] = {"edge_count": origin.edge_count(core)}
        if request.with_edges:
            parts["edges"] = origin.edges(asked, (core.upper, core.lower))
        if request.with_clustering:
            parts["clustering"] = origin.clustering(core)
        return core, parts

    parts: dict[str, Any]
    if stored is not None and not (wants_more or request.with_edge_count):
        core, parts = stored, {}
    elif stored is not None and not wants_more and snapshot.made_engine is not None:
        core, parts = work()
    else:
        if stored is not None and snapshot.made_engine is not None:
            call.narrow(stored.edge_count, len(stored.upper) + len(stored.lower))
        if request.with_progress:
            core, parts = yield from call.stream(work, pb.QueryResponse)
        else:
            core, parts = call.compute(work)
    yield from basic_wires.WIRES["query"].responses(core, _reply(request, entry), **parts)


def query_many(request: pb.QueryManyRequest, call: Call) -> Iterator[pb.QueryManyResponse]:
    entry = call.entry(request.graph, request.revision)
    method = call.method = method_name(request.method)
    if len(request.queries) > basic_wires.MOST_QUERIES:
        raise InvalidArgumentError(
            f"a request can have {basic_wires.MOST_QUERIES:,} queries, not"
            f" {len(request.queries):,}; send several, all with the first answer's revision"
        )
    queries = check_queries((one.alpha, one.beta, one.tau) for one in request.queries)
    call.expect_answer()
    snapshot, reply = entry.snapshot, _reply(request, entry)
    yield from (pb.QueryManyResponse(revision=entry.revision, labels=one) for one in reply.labels)
    if not queries:
        yield pb.QueryManyResponse(revision=entry.revision)
    elif request.with_edge_count and snapshot.made_engine is None:
        call.compute(lambda: snapshot.engine)

    def edge_count(core: Core) -> int | None:
        """Beside a peel it costs little, and spares the caller another."""
        is_quick = is_stored(snapshot, (core.alpha, core.beta, core.tau), method)
        return core.edge_count if request.with_edge_count or not is_quick else None

    for cores in rounds(snapshot, Job(None, call), queries, method, call.compute):
        yield from basic_wires.encode_cores(((core, edge_count(core)) for core in cores), reply)


def _reply(request: Any, entry: Entry) -> Reply:
    return Reply(request, entry.snapshot, entry.labels_since)


HANDLERS: dict[str, Callable[[Any, Call], Iterator[Any]]] = {
    wire.rpc: partial(read, name, wire)
    for name, wire in (basic_wires.WIRES | insight_wires.WIRES).items()
    if wire.safe
}
HANDLERS |= {"Query": query, "QueryMany": query_many}
