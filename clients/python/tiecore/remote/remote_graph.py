"""A graph on a server."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from tiecore.core.awaiting import call
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.core.labels import Labels
from tiecore.core.parameters import Triple
from tiecore.core.results import Core
from tiecore.core.results.base import R, Result, stamped
from tiecore.core.results.figures import IndexInfo
from tiecore.core.view import View, Work
from tiecore.remote.exchanges import Ask, Exchange, T, then
from tiecore.remote.places import Place, Tables
from tiecore.v1 import graphs_pb2
from tiecore.v1.convert import basic_wires, records
from tiecore.v1.convert.wires import Wire, revision_holder

if TYPE_CHECKING:
    from tiecore.core.live.batch import Batch
    from tiecore.core.live.watcher import Watcher
    from tiecore.core.results.changes import Update


@dataclass(frozen=True)
class GraphInfo(Result):
    """A server's graph as it stands.

    Attributes:
        name: Its name on the server.
        revision: Raised by each update and replacement, and never used twice.
        upper: The number of upper vertices.
        lower: The number of lower vertices.
        edges: The number of distinct edges.
        nbytes: The memory that it holds on the server.
        indexes: The indexes that have been built, in whole or in part, by kind.
        trained: Whether the method `hybrid` has a chooser.
        columns: What the two layers are called.
        notes: What was doubtful when it was read, each with its cause and its cure.

    Example:
        >>> with tiecore.connect(address) as client:
        ...     client.upload("info", b"ann,tea\\nbob,tea", quiet=True).describe().edges
        2
    """

    name: str
    revision: int
    upper: int
    lower: int
    edges: int
    nbytes: int
    indexes: dict[str, IndexInfo]
    trained: bool
    columns: tuple[str, str] = ("upper", "lower")
    notes: tuple[str, ...] = ()


def decode_info(message: graphs_pb2.GraphInfo) -> GraphInfo:
    indexes = (stamped(records.decode_index(index), message.revision) for index in message.indexes)
    return GraphInfo(
        name=message.name,
        revision=message.revision,
        upper=message.upper_count,
        lower=message.lower_count,
        edges=message.edge_count,
        nbytes=message.size_bytes,
        indexes={index.kind: index for index in indexes},
        trained=message.trained,
        columns=(message.upper_column or "upper", message.lower_column or "lower"),
        notes=tuple(message.notes),
    )


class RemoteView(View):
    """The calls as exchanges. The connection decides whether they block or are awaited."""

    def __init__(self, connection: Any, place: Place) -> None:
        self.name, self._is_pinned = place.name, place.revision > 0
        self._connection, self._place = connection, place

    @call
    def describe(self) -> GraphInfo:
        """The graph's revision, size and indexes, in one call.

        Returns:
            What `revision`, `edge_count`, `nbytes`, `indexes`, `trained` and `notes` each ask for.

        Raises:
            UnknownGraphError: The graph has been deleted.

        Example:
            >>> with tiecore.connect(address) as client:
            ...     client.upload("described", b"ann,tea\\nbob,tea", quiet=True).describe().upper
            2
        """
        return self._run(_describing(self._place))

    @property
    def upper(self) -> Labels:
        """The labels of the layer that alpha applies to."""
        return self._run(then(self._listing(), lambda tables: Labels(tables.upper)))

    @property
    def lower(self) -> Labels:
        """The labels of the layer that beta applies to."""
        return self._run(then(self._listing(), lambda tables: Labels(tables.lower)))

    @property
    def revision(self) -> int:
        """The number of the present revision. It rises, though not always by one."""
        return self._told(lambda info: info.revision)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was doubtful when the graph was read, each with its cause and its cure."""
        return self._told(lambda info: info.notes)

    @property
    def edge_count(self) -> int:
        """The number of distinct edges."""
        return self._told(lambda info: info.edges)

    @property
    def nbytes(self) -> int:
        """The memory that the graph, its labels and its indexes hold on the server."""
        return self._told(lambda info: info.nbytes)

    @property
    def indexes(self) -> dict[str, IndexInfo]:
        """The indexes that have been built, in whole or in part, by kind."""
        return self._told(lambda info: info.indexes)

    @property
    def trained(self) -> bool:
        """Whether the method `hybrid` has a chooser."""
        return self._told(lambda info: info.trained)

    def __repr__(self) -> str:
        where = ", ".join(self._connection.terms.addresses)
        return f"<{type(self).__name__} {self.name!r} at {where}>"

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

    def _answer_each(
        self, queries: list[Triple], method: str, progress: OnProgress | None, cancel: Cancel | None
    ) -> Iterator[Core]:
        from tiecore.remote.batches import CoreStream

        stream = CoreStream(self._place, queries, method, Job(progress))
        cores: Iterator[Core] = self._connection.follow(stream, cancel)
        return cores

    def _update(self, batch: Batch, expected_revision: int | None) -> Update:
        from tiecore.remote.following import updating

        return self._run(updating(self.name, batch, expected_revision))

    def _at(self, revision: int) -> Self:
        place = self._place.at(revision)
        return self._run(then(_describing(place), lambda _: type(self)(self._connection, place)))

    def _run(self, exchange: Exchange[T]) -> T:
        outcome: T = self._connection.run(exchange)
        return outcome

    def _told(self, part: Callable[[GraphInfo], T]) -> T:
        return self._run(then(_describing(self._place), part))

    def _calling(self, wire: Wire, arguments: dict[str, Any], with_progress: bool) -> Exchange[Any]:
        request, place = wire.encode_request(arguments), self._place
        held = place.address(request)
        if with_progress and hasattr(request, "with_progress"):
            request.with_progress = True
        responses = yield Ask(wire.rpc, request, wire.safe)
        revision = revision_holder(responses[0]).revision
        origin = place.origin(place.tables_at(revision, responses, held))
        return stamped(wire.decode(responses, origin, **arguments), revision)

    def _listing(self) -> Exchange[Tables]:
        held = self._place.address(request := graphs_pb2.ListLabelsRequest())
        if held.revision == (yield from _describing(self._place)).revision:
            return held
        responses = yield Ask("ListLabels", request)
        return self._place.tables_at(responses[0].revision, responses, held)


class RemoteGraph(RemoteView):
    """A server's graph, with the methods, results and exceptions of `Graph`.

    It stands for a name, so each call sees the revision that is current. A result stays with the
    revision that gave it. What it fetches later, such as `edges()`, works until 60 seconds after
    an update has superseded that revision, or until the graph is replaced or deleted. Then it
    raises `RevisionError`.

    Attributes:
        name: The graph's name on the server.

    Example:
        >>> with tiecore.connect(address) as client:
        ...     graph = client.upload("tea", tiecore.Graph.from_edges(["ann", "bob"], ["tea"] * 2))
        ...     graph.query(1, 2, 0).upper
        ['ann', 'bob']
    """

    def _watch(self, query: Triple, since: int | None, job: Job) -> Watcher:
        from tiecore.remote.following import StepStream, start_watching

        return start_watching(self._connection, StepStream(self.name, query, since), since, job)


def _describing(place: Place) -> Exchange[GraphInfo]:
    place.address(request := graphs_pb2.DescribeGraphRequest())
    (response,) = yield Ask("DescribeGraph", request)
    return decode_info(response.graph)


def _wire_of(name: str) -> Wire:
    if name in basic_wires.WIRES:
        return basic_wires.WIRES[name]
    from tiecore.v1.convert import insight_wires

    return insight_wires.WIRES[name]
