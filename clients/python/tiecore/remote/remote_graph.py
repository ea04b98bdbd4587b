"""A graph on a server."""

from dataclasses import dataclass
from typing import Any

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.job import Cancel, OnProgress
from tiecore.core.labels import Labels
from tiecore.core.results.base import R, stamped
from tiecore.core.results.figures import IndexInfo
from tiecore.core.view import View, Work
from tiecore.remote.connection import Ask, Connection, Exchange
from tiecore.remote.revisions import RemoteOrigin, Tables
from tiecore.v1 import graphs_pb2
from tiecore.v1.convert import basic_wires, records
from tiecore.v1.convert.wires import Wire, revision_holder


@dataclass(frozen=True)
class GraphInfo:
    """A server's graph as it stands. `upper`, `lower` and `edges` are counts."""

    name: str
    revision: int
    """Raised by each replacement, and never used twice."""
    upper: int
    lower: int
    edges: int
    nbytes: int
    indexes: dict[str, IndexInfo]
    trained: bool


def decode_info(message: graphs_pb2.GraphInfo) -> GraphInfo:
    return GraphInfo(
        name=message.name,
        revision=message.revision,
        upper=message.upper_count,
        lower=message.lower_count,
        edges=message.edge_count,
        nbytes=message.size_bytes,
        indexes={index.kind: index for index in map(records.decode_index, message.indexes)},
        trained=message.trained,
    )


class RemoteGraph(View):
    """A server's graph, with the methods, results and exceptions of `Graph`.

    It stands for a name, so each call sees the revision that is current. A `Core` stays with the
    revision that gave it: once that is replaced, the parts not yet fetched raise `RevisionError`.
    """

    def __init__(self, connection: Connection, name: str) -> None:
        self.name = name
        self._connection = connection
        self._tables = Tables.decode(0, [])

    def describe(self) -> GraphInfo:
        """The graph's revision, size and indexes, in one call."""
        return self._connection.run(self._describing())

    @property
    def upper(self) -> Labels:
        return Labels(self._connection.run(self._listing()).upper)

    @property
    def lower(self) -> Labels:
        return Labels(self._connection.run(self._listing()).lower)

    @property
    def edge_count(self) -> int:
        return self.describe().edges

    @property
    def nbytes(self) -> int:
        return self.describe().nbytes

    @property
    def indexes(self) -> dict[str, IndexInfo]:
        return self.describe().indexes

    @property
    def trained(self) -> bool:
        return self.describe().trained

    def __repr__(self) -> str:
        return f"<RemoteGraph {self.name!r} at {', '.join(self._connection.addresses)}>"

    def _answer(
        self, work: Work[R], progress: OnProgress | None, cancel: Cancel | None, **arguments: Any
    ) -> R:
        if arguments.pop("executor", None) is not None:
            raise InvalidArgumentError(
                "a server builds on its own executor; start it with `tiecore serve --scheduler`"
            )
        exchange = self._calling(_wire_of(work.__name__), arguments, progress is not None)
        result: R = self._connection.run(exchange, progress, cancel)
        return result

    def _calling(self, wire: Wire, arguments: dict[str, Any], with_progress: bool) -> Exchange[Any]:
        request, tables = wire.encode_request(arguments), self._tables
        request.graph = self.name
        if is_packed := hasattr(request, "packed"):
            request.packed, request.labels_revision = True, tables.revision
        if with_progress and hasattr(request, "with_progress"):
            request.with_progress = True
        responses = yield Ask(wire.rpc, request, wire.safe)
        revision = revision_holder(responses[0]).revision
        if is_packed and revision != tables.revision:
            tables = self._tables = Tables.decode(revision, responses)
        origin = RemoteOrigin(self._connection, self.name, tables)
        return stamped(wire.decode(responses, origin, **arguments), revision)

    def _describing(self) -> Exchange[GraphInfo]:
        (response,) = yield Ask("DescribeGraph", graphs_pb2.DescribeGraphRequest(graph=self.name))
        return decode_info(response.graph)

    def _listing(self) -> Exchange[Tables]:
        tables = self._tables
        if tables.revision != (yield from self._describing()).revision:
            responses = yield Ask("ListLabels", graphs_pb2.ListLabelsRequest(graph=self.name))
            tables = self._tables = Tables.decode(responses[0].revision, responses)
        return tables


def _wire_of(name: str) -> Wire:
    if name in basic_wires.WIRES:
        return basic_wires.WIRES[name]
    from tiecore.v1.convert import insight_wires

    return insight_wires.WIRES[name]
