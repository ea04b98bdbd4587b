"""The bipartite graph that users hold."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from tiecore.core import planner
from tiecore.core.algorithms import measures
from tiecore.core.algorithms.counting import count_among
from tiecore.core.arrays import Ints
from tiecore.core.edge_list import EdgeList
from tiecore.core.engine import Engine
from tiecore.core.errors import LimitError
from tiecore.core.insight.calls import Finder, Hold, Insight
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.core.kernels.adjacency import MOST_EDGES
from tiecore.core.kernels.layers import into_layers
from tiecore.core.kernels.subgraphs import count_edges, from_pairs, induced
from tiecore.core.labels import Labels
from tiecore.core.parameters import METHODS, check_build, check_choice, check_query, check_whole
from tiecore.core.reports import IndexInfo, Stats
from tiecore.core.results import Bitruss, Core, Edges

if TYPE_CHECKING:
    import pyarrow as pa

    from tiecore.core.learning.report import TrainReport


class Graph(Insight):
    """A bipartite graph and its indexes. Its edges never change, and threads may share it.

    Make one with `tiecore.read`, `tiecore.load` or a `from_` method. Calls that can take long
    accept `progress`, a function that is given a `Progress` now and then, perhaps on another
    thread, and `cancel`, a `threading.Event` that stops them with `CancelledError` once set.

    >>> graph = Graph.from_edges(
    ...     ["ann", "ann", "bob", "bob", "bob", "cy"], ["jam", "tea", "jam", "tea", "pie", "pie"]
    ... )
    >>> core = graph.query(2, 2, 1)
    >>> core.upper, core.lower, core.edge_count
    (['ann', 'bob'], ['jam', 'tea'], 4)

    Attributes:
        upper, lower: The labels of the two layers. Alpha applies to upper, and beta to lower.
    """

    def __init__(self, edges: EdgeList) -> None:
        if len(edges.upper) > MOST_EDGES:
            raise LimitError(
                f"a graph can have {MOST_EDGES:,} edges, not {len(edges.upper):,}; "
                "filter or split the data first"
            )
        upper, lower = (np.ascontiguousarray(ends, np.int32) for ends in (edges.upper, edges.lower))
        whole = from_pairs(upper, lower, len(edges.upper_labels), len(edges.lower_labels))
        self._adopt(edges.upper_labels, edges.lower_labels, Engine(whole))

    @classmethod
    def _restore(cls, upper_labels: pa.Array, lower_labels: pa.Array, engine: Engine) -> Graph:
        graph = cls.__new__(cls)
        graph._adopt(upper_labels, lower_labels, engine)
        return graph

    def _adopt(self, upper_labels: pa.Array, lower_labels: pa.Array, engine: Engine) -> None:
        self._engine = engine
        self._upper_labels, self._lower_labels = upper_labels, lower_labels
        self.upper, self.lower = Labels(upper_labels), Labels(lower_labels)
        self._parts = _CoreParts(engine, upper_labels, lower_labels)

    @classmethod
    def from_edges(cls, upper: Iterable[Any], lower: Iterable[Any]) -> Graph:
        """Edge i joins `upper[i]` and `lower[i]`. A layer's labels are all text or all integers."""
        from tiecore.core.interop import edges_from_sequences

        return cls(edges_from_sequences(upper, lower))

    @classmethod
    def from_frame(cls, frame: Any, columns: tuple[str | int, str | int] | None = None) -> Graph:
        """One edge per row of a pandas, polars or Arrow table; by default its first two columns."""
        from tiecore.core.interop import edges_from_frame

        return cls(edges_from_frame(frame, columns))

    @classmethod
    def from_matrix(cls, matrix: Any) -> Graph:
        """One edge per non-zero of a SciPy or NumPy matrix, from row number to column number."""
        from tiecore.core.interop import edges_from_matrix

        return cls(edges_from_matrix(matrix))

    @classmethod
    def from_networkx(cls, graph: Any, upper: Iterable[Any]) -> Graph:
        """The edges of a NetworkX graph, with the nodes `upper` as the upper layer."""
        from tiecore.core.interop import edges_from_networkx

        return cls(edges_from_networkx(graph, upper))

    @property
    def edge_count(self) -> int:
        """The number of distinct edges."""
        return self._engine.whole.edge_count

    @property
    def nbytes(self) -> int:
        """The memory that the graph, its labels and its indexes hold."""
        return self._engine.nbytes + int(self._upper_labels.nbytes + self._lower_labels.nbytes)

    @property
    def indexes(self) -> dict[str, IndexInfo]:
        """The indexes that have been built, in whole or in part, by kind."""
        return {kind: self._engine.index_info(kind) for kind in self._engine.build_seconds}

    @property
    def trained(self) -> bool:
        """Whether the method `hybrid` has a chooser."""
        return self._engine.chooser is not None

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
        """The (α,β)τ-core, as defined by He, Wang, Zhang, Lin and Zhang.

        It is the largest subgraph in which each upper vertex has at least `alpha` strong ties and
        each lower vertex at least `beta`. A tie is strong if at least `tau` of the subgraph's
        butterflies (2 x 2 bicliques) hold it. Every method gives the same answer: `auto` uses
        whatever is built, `online` no index, `total`, `alpha_beta`, `beta_tau` and `alpha_tau`
        the index of that name, and `hybrid` the one of the last three that `train` predicts.
        """
        alpha, beta, tau = check_query(alpha, beta, tau)
        check_choice("method", method, METHODS)
        job = Job(progress, cancel)
        job.check()
        found = planner.answer(self._engine, planner.bounded(alpha, beta, tau), method, job)
        upper, lower = self._layers(found.vertices)
        return Core(alpha, beta, tau, upper, lower, found.method, found.started_from, self._parts)

    def build_index(
        self,
        kind: str = "total",
        *,
        budget_seconds: float | None = None,
        executor: Any = None,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> IndexInfo:
        """Build what is missing of an index. A build that is stopped keeps its finished rows.

        The kinds are `total`, `alpha_beta`, `beta_tau`, `alpha_tau`, `2d` (the last three) and
        `auto`, the most useful rows of `total`. Each is built coarse to fine, and stops after about
        `budget_seconds`. With a Dask `Client` as `executor`, its workers build the rows.
        """
        check_build(kind, budget_seconds)
        return self._engine.build(kind, budget_seconds, executor, Job(progress, cancel))

    def train(
        self,
        *,
        seed: int = 0,
        max_queries: int = 300,
        budget_seconds: float = 60.0,
        index_budget_seconds: float = 60.0,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> TrainReport:
        """Teach the method `hybrid` which 2D-index is quickest, building those if need be.

        The build takes at most about `index_budget_seconds`; `hybrid` is exact on what that gives.
        Then at most `max_queries` queries are timed, for at most about `budget_seconds`.
        """
        from tiecore.core.learning import train

        job = Job(progress, cancel)
        return train(self._engine, seed, max_queries, budget_seconds, index_budget_seconds, job)

    def stats(self, *, progress: OnProgress | None = None, cancel: Cancel | None = None) -> Stats:
        """Sizes, butterflies and the largest parameters that have a core. It needs no index."""
        job, whole = Job(progress, cancel), self._engine.whole
        job.check()
        skeleton = self._engine.skeleton(job)
        butterflies = skeleton.counted.butterflies()
        clustering = measures.clustering(whole, butterflies)
        job.check()
        return Stats(
            len(self.upper),
            len(self.lower),
            self.edge_count,
            butterflies,
            self.edge_count / max(len(self.upper) * len(self.lower), 1),
            clustering,
            measures.degeneracy(whole),
            *measures.extremes(skeleton, job),
        )

    def bitruss(
        self, k: int = 1, *, progress: OnProgress | None = None, cancel: Cancel | None = None
    ) -> Bitruss:
        """The largest set of edges in which each is in at least `k` butterflies of the set.

        Each edge comes with its bitruss number, so `k=0` gives the whole decomposition.
        """
        from tiecore.core.algorithms.bitruss import bitruss_numbers

        k = check_whole("k", k, 0)
        job, edges = Job(progress, cancel), self._edge_list()
        job.check()
        skeleton = self._engine.skeleton(job)
        numbers = bitruss_numbers(skeleton, edges.upper, edges.lower + len(self.upper), job)
        inside = numbers >= k
        upper = Labels(self._upper_labels, edges.upper[inside])
        return Bitruss(k, upper, Labels(self._lower_labels, edges.lower[inside]), numbers[inside])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the graph, its indexes and its chooser to one file, for `tiecore.load`."""
        from tiecore.core.storage import save

        save(self, path)

    def __repr__(self) -> str:
        return (
            f"<Graph: {len(self.upper):,} upper and {len(self.lower):,} lower vertices, "
            f"{self.edge_count:,} edges>"
        )

    def _repr_html_(self) -> str:
        from tiecore.core.writing.notebook import html_summary

        built = ", ".join(self.indexes) or "none"
        return html_summary(
            "Graph",
            {"upper": self.upper, "lower": self.lower, "edges": self.edge_count, "indexes": built},
        )

    def _finder(self, hold: Hold) -> Finder:
        from tiecore.core.insight.local import LocalFinder

        return LocalFinder(self, hold.job())

    def _edge_list(self) -> EdgeList:
        """The distinct edges, by upper and then lower vertex."""
        whole, uppers = self._engine.whole, len(self.upper)
        upper = np.repeat(np.arange(uppers, dtype=np.int32), whole.degrees()[:uppers])
        lower = whole.to[: self.edge_count] - np.int32(uppers)
        return EdgeList(self._upper_labels, self._lower_labels, upper, lower)

    def _layers(self, vertices: Ints) -> tuple[Labels, Labels]:
        """Distinct vertices of the engine as each layer's labels, in order."""
        upper, lower = into_layers(vertices, self._engine.uppers, self._engine.whole.size)
        return Labels(self._upper_labels, upper), Labels(self._lower_labels, lower)

    def _is_stored(self, alpha: int, beta: int, tau: int, method: str) -> bool:
        """Whether the query only reads an index, and so is quick."""
        return planner.is_stored(self._engine, planner.bounded(alpha, beta, tau), method)

    def _core_edge_count(self, core: Core) -> int:
        return self._parts.edge_count(core)

    def _core_edges(self, core: Core, job: Job) -> Edges:
        return self._parts.edges(core, job)

    def _core_clustering(self, core: Core, job: Job) -> float:
        return self._parts.clustering(core, job)


class _CoreParts:
    """Works out a core's edges and figures. It holds no index, so a kept core pins none."""

    def __init__(self, engine: Engine, upper_labels: pa.Array, lower_labels: pa.Array) -> None:
        self._whole = engine.whole
        self._uppers = np.int32(engine.uppers)
        self._upper_labels, self._lower_labels = upper_labels, lower_labels

    def edge_count(self, core: Core) -> int:
        return count_edges(self._whole, core.upper.ids, core.lower.ids + self._uppers)

    def edges(self, core: Core, job: Job | None = None) -> Edges:
        vertices = self._vertices(core)
        upper, lower, support = measures.supports_within(self._whole, vertices, job or Job())
        lower_ends = Labels(self._lower_labels, lower - self._uppers)
        return Edges(Labels(self._upper_labels, upper), lower_ends, support, core.tau)

    def clustering(self, core: Core, job: Job | None = None) -> float:
        part = induced(self._whole, self._vertices(core))
        return measures.clustering(part, count_among(part, part.weight, job or Job()).butterflies())

    def _vertices(self, core: Core) -> Ints:
        return np.concatenate([core.upper.ids, core.lower.ids + self._uppers])
