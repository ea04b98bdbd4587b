"""A graph on a server."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.insight.calls import Finder, Hold, Insight
from tiecore.core.job import Cancel, OnProgress
from tiecore.core.labels import Labels
from tiecore.core.parameters import (
    METHODS,
    check_build,
    check_choice,
    check_query,
    check_seconds,
    check_whole,
)
from tiecore.core.reports import IndexInfo, Stats
from tiecore.core.results import Bitruss, Core
from tiecore.remote.connection import Connection
from tiecore.remote.revisions import RemoteSource, Tables
from tiecore.v1 import graphs_pb2, indexes_pb2, queries_pb2
from tiecore.v1.convert import records
from tiecore.v1.convert.columns import unpack

if TYPE_CHECKING:
    from tiecore.core.learning.report import TrainReport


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


class RemoteGraph(Insight):
    """A server's graph, with the methods, results and exceptions of `Graph`.

    It stands for a name, so each call sees the revision that is current. A `Core` stays with the
    revision that gave it: once that is replaced, the parts not yet fetched raise `RevisionError`.
    """

    def __init__(self, connection: Connection, name: str) -> None:
        self.name = name
        self._connection = connection
        self._stub = connection.stub
        self._tables = Tables.decode(0, [])

    def describe(self) -> GraphInfo:
        """The graph's revision, size and indexes, in one call."""
        request = graphs_pb2.DescribeGraphRequest(graph=self.name)
        return decode_info(self._connection.ask(self._stub.DescribeGraph, request, safe=True).graph)

    @property
    def upper(self) -> Labels:
        return Labels(self._current_tables().upper)

    @property
    def lower(self) -> Labels:
        return Labels(self._current_tables().lower)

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

    def query(
        self,
        alpha: int,
        beta: int,
        tau: int,
        method: str = "auto",
        *,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Core:
        """The (α,β)τ-core; see `Graph.query`."""
        alpha, beta, tau = check_query(alpha, beta, tau)
        check_choice("method", method, METHODS)
        held = self._tables
        request = queries_pb2.QueryRequest(
            graph=self.name,
            alpha=alpha,
            beta=beta,
            tau=tau,
            method=records.METHOD_NUMBERS[method],
            with_progress=progress is not None,
            packed=True,
            labels_revision=held.revision,
        )
        stub = self._connection.quick_stub if progress is None and cancel is None else self._stub
        responses = self._connection.collect(stub.Query, request, progress, cancel, safe=True)
        summary = responses[0].summary
        tables = self._tables_of(summary.revision, responses, held)
        edge_count = summary.edge_count if summary.HasField("edge_count") else None
        return Core(
            alpha,
            beta,
            tau,
            Labels(tables.upper, unpack([response.upper_ids for response in responses])),
            Labels(tables.lower, unpack([response.lower_ids for response in responses])),
            records.method_name(summary.method),
            summary.started_from,
            RemoteSource(self._connection, self.name, tables, edge_count),
        )

    def build_index(
        self,
        kind: str = "total",
        *,
        budget_seconds: float | None = None,
        executor: Any = None,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> IndexInfo:
        """Builds an index on the server; see `Graph.build_index`."""
        check_build(kind, budget_seconds)
        if executor is not None:
            raise InvalidArgumentError(
                "a server builds on its own executor; start it with `tiecore serve --scheduler`"
            )
        request = indexes_pb2.BuildIndexRequest(
            graph=self.name, kind=records.KIND_NUMBERS[kind], budget_seconds=budget_seconds
        )
        (end,) = self._connection.collect(
            self._stub.BuildIndex, request, progress, cancel, safe=False
        )
        return records.decode_index(end.index)

    def train(
        self,
        *,
        seed: int = 0,
        max_queries: int = 300,
        budget_seconds: float = 60.0,
        index_budget_seconds: float = 60.0,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> "TrainReport":
        """Trains the chooser of `hybrid` on the server; see `Graph.train`."""
        check_seconds("budget_seconds", budget_seconds)
        check_seconds("index_budget_seconds", index_budget_seconds)
        request = indexes_pb2.TrainRequest(
            graph=self.name,
            seed=check_whole("seed", seed, 0),
            max_queries=check_whole("max_queries", max_queries, 1),
            budget_seconds=budget_seconds,
            index_budget_seconds=index_budget_seconds,
        )
        (end,) = self._connection.collect(self._stub.Train, request, progress, cancel, safe=False)
        return records.decode_training(end.report)

    def stats(self, *, progress: OnProgress | None = None, cancel: Cancel | None = None) -> Stats:
        """The graph's statistics; see `Graph.stats`."""
        request = queries_pb2.ComputeStatsRequest(graph=self.name)
        (end,) = self._connection.collect(
            self._stub.ComputeStats, request, progress, cancel, safe=True
        )
        return records.decode_stats(end.stats)

    def bitruss(
        self, k: int = 1, *, progress: OnProgress | None = None, cancel: Cancel | None = None
    ) -> Bitruss:
        """The k-bitruss; see `Graph.bitruss`."""
        k, held = check_whole("k", k, 0), self._tables
        request = queries_pb2.BitrussRequest(
            graph=self.name, k=k, packed=True, labels_revision=held.revision
        )
        responses = self._connection.collect(
            self._stub.Bitruss, request, progress, cancel, safe=True
        )
        tables = self._tables_of(responses[0].summary.revision, responses, held)
        return Bitruss(k, *tables.edges(responses))

    def __repr__(self) -> str:
        return f"<RemoteGraph {self.name!r} at {', '.join(self._connection.addresses)}>"

    def _finder(self, hold: Hold) -> Finder:
        from tiecore.remote.insight import RemoteFinder

        return RemoteFinder(self, hold)

    def _tables_of(self, revision: int, responses: Sequence[Any], held: Tables) -> Tables:
        """The tables that came with an answer, or else those that its request said were held."""
        if revision != held.revision:
            held = self._tables = Tables.decode(revision, responses)
        return held

    def _current_tables(self) -> Tables:
        held = self._tables
        if held.revision == self.describe().revision:
            return held
        request = graphs_pb2.ListLabelsRequest(graph=self.name)
        responses = self._connection.collect(self._stub.ListLabels, request, safe=True)
        return self._tables_of(responses[0].revision, responses, held)
