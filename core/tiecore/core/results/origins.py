"""Where a result gets its labels, and the parts that are worked out on request."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from tiecore.core.algorithms import measures
from tiecore.core.algorithms.counting import count_among
from tiecore.core.algorithms.online import peel
from tiecore.core.arrays import Ints
from tiecore.core.distinct import distinct
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.degrees import degree_core
from tiecore.core.kernels.subgraphs import from_pairs
from tiecore.core.labels import Labels, LabelTable, joined
from tiecore.core.parameters import Triple
from tiecore.core.results.base import stamped
from tiecore.core.results.edge_tables import Edges
from tiecore.core.writing import Columns

Layers = tuple[Labels, Labels]


class FoundCore(Protocol):
    alpha: int
    beta: int
    tau: int
    upper: Labels
    lower: Labels


class Origin(ABC):
    """One revision of a graph.

    Attributes:
        tables: The labels of "upper" and of "lower".
    """

    tables: dict[str, LabelTable]
    revision: int
    _last_edges: tuple[Triple, Edges] | None = None

    @abstractmethod
    def edges(self, query: Triple, /, layers: Layers | None = None) -> Edges:
        """A core's edges. Its `layers`, where they are known, spare the query."""

    @abstractmethod
    def edge_count(self, core: FoundCore) -> int: ...
    @abstractmethod
    def clustering(self, core: FoundCore) -> float: ...

    def shared_edges(self, query: Triple) -> Edges:
        """Keeps the latest core's edges, since its communities tend to be asked in turn."""
        last = self._last_edges
        if last is None or last[0] != query:
            last = self._last_edges = query, self.edges(query)
        return last[1]

    def labels(self, layer: str, ids: Ints) -> Labels:
        return Labels(self.tables[layer], ids)

    def layers(self, upper: Ints, lower: Ints) -> Layers:
        return self.labels("upper", upper), self.labels("lower", lower)

    def edges_between(self, upper: Ints, lower: Ints, support: Ints, tau: int) -> Edges:
        return stamped(Edges(*self.layers(upper, lower), support, tau), self.revision)

    def mixed(self, is_lower: Any, ids: Ints) -> Columns:
        """The columns `layer` and `label`, for vertices of both layers."""
        upper, lower = self.tables.values()
        places = np.where(is_lower, lower.places(ids) + np.int32(len(upper)), upper.places(ids))
        layers = np.array(["upper", "lower"], object)[is_lower.astype(np.intp)]
        return {"layer": layers.tolist(), "label": Labels(self._both, places.astype(np.int32))}

    @cached_property
    def _both(self) -> pa.Array:
        return joined(*(table.values for table in self.tables.values()))

    def kept(
        self, upper: Ints, lower: Ints, query: Triple | None = None, edges: Edges | None = None
    ) -> "KeptOrigin":
        """What a result pickles with: the labels of these ids, and its edges at `query`."""
        tables = self.tables["upper"].only(upper), self.tables["lower"].only(lower)
        columns = None if edges is None else (edges.upper.ids, edges.lower.ids, edges.support)
        return KeptOrigin(*tables, self.revision, query, columns)


class KeptOrigin(Origin):
    """Needs no graph. Cores nest, so one core's edges also give those of any stricter query."""

    def __init__(
        self,
        upper: LabelTable,
        lower: LabelTable,
        revision: int,
        query: Triple | None,
        edges: tuple[Ints, Ints, Ints] | None,
    ) -> None:
        self.tables, self.revision = {"upper": upper, "lower": lower}, revision
        self._query, self._edges = query, edges

    def edges(self, query: Triple, layers: Layers | None = None) -> Edges:
        assert self._edges is not None
        if query == self._query:
            return self.edges_between(*self._edges, query[2])
        graph, ids = _graph_on(*self._edges[:2])
        alpha, beta, tau = query
        if tau == 0:
            core = np.flatnonzero(degree_core(graph, alpha, beta)).astype(np.int32)
        else:
            core = np.sort(peel(count_among(graph, graph.weight, Job()), *query, Job()))
        upper, lower, support = measures.supports_within(graph, core, Job())
        return self.edges_between(ids[upper], ids[lower], support, tau)

    def edge_count(self, core: FoundCore) -> int:
        return len(self.edges((core.alpha, core.beta, core.tau)))

    def clustering(self, core: FoundCore) -> float:
        return clustering_of(self.edges((core.alpha, core.beta, core.tau)))


def clustering_of(edges: Edges) -> float:
    graph, _ = _graph_on(edges.upper.ids, edges.lower.ids)
    return measures.clustering(graph, count_among(graph, graph.weight, Job()).butterflies())


def _graph_on(upper: Ints, lower: Ints) -> tuple[Adjacency, Ints]:
    """The graph of just these edges, and for each of its vertices the id in its layer."""
    (uppers, rows), (lowers, columns) = distinct(upper), distinct(lower)
    ids = np.concatenate([uppers, lowers]).astype(np.int32)
    return from_pairs(rows, columns, len(uppers), len(lowers)), ids
