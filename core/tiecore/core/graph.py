"""The bipartite graph that users hold."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from tiecore.core import answers, storage
from tiecore.core.edge_list import EdgeList
from tiecore.core.engine import Engine
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.core.labels import Labels
from tiecore.core.parameters import Triple
from tiecore.core.results import Core
from tiecore.core.results.base import R, stamped
from tiecore.core.results.figures import IndexInfo
from tiecore.core.snapshot import Snapshot
from tiecore.core.view import View, Work

if TYPE_CHECKING:
    from tiecore.core.live.batch import Batch
    from tiecore.core.live.timeline import Timeline
    from tiecore.core.live.watcher import Watcher
    from tiecore.core.results.changes import Update

_STARTING = threading.Lock()


class Graph(View):
    """A bipartite graph in this process, with its indexes. Threads may share it.

    Make one with `tiecore.read`, `tiecore.load` or a `from_` method. Alpha applies to its upper
    layer, and beta to its lower.

    Example:
        >>> people = ["ann", "ann", "bob", "bob", "bob", "cy"]
        >>> graph = tiecore.Graph.from_edges(people, ["jam", "tea", "jam", "tea", "pie", "pie"])
        >>> core = graph.query(2, 2, 1)
        >>> core.upper, core.lower, core.edge_count
        (['ann', 'bob'], ['jam', 'tea'], 4)
    """

    def __init__(self, edges: EdgeList | Snapshot) -> None:
        self._fixed: Snapshot | None = edges if isinstance(edges, Snapshot) else Snapshot.of(edges)
        self._timeline: Timeline | None = None

    @classmethod
    def from_edges(cls, upper: Iterable[Any], lower: Iterable[Any]) -> Graph:
        """A graph in which edge i joins `upper[i]` and `lower[i]`. Repeated edges count once.

        Args:
            upper: The labels of the edges' upper ends: all text, or all integers.
            lower: The labels of their lower ends, likewise.

        Returns:
            The graph.

        Raises:
            InvalidArgumentError: The lengths differ, or a label is missing or of another kind.

        Example:
            >>> tiecore.Graph.from_edges(["ann", "ann", "bob"], [7, 8, 7])
            <Graph: 2 upper and 2 lower vertices, 3 edges>
        """
        from tiecore.core.interop import edges_from_sequences

        return cls(edges_from_sequences(upper, lower))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        columns: tuple[str | int, str | int] | None = None,
        *,
        layout: str | None = None,
        split: str | None = None,
        names: Mapping[Any, str | int] | str | None = None,
        strict: bool = False,
    ) -> Graph:
        """A graph with an edge for each row of a table, or for each label in a cell's list.

        What is doubtful becomes a `ReadWarning`, and stays in `notes`.

        Args:
            frame: A pandas, polars or Arrow table.
            columns: The upper and the lower layer's column. The default is the first two.
            layout: "edges", "matrix", "lists" or "baskets", as for `tiecore.read`. A pandas index
                that has a name, or holds text, names the rows.
            split: What separates several labels in a cell of the lower column.
            names: For a layer's column, another to show beside its labels, as in {"sku": "title"}.
            strict: Refuse a table that would get a note.

        Returns:
            The graph.

        Raises:
            InvalidArgumentError: A column is missing, or does not hold labels.

        Example:
            >>> import pyarrow as pa
            >>> tiecore.Graph.from_frame(pa.table({"user": [1, 2], "song": ["a", "a"]})).upper
            [1, 2]
        """
        from tiecore.core.interop import edges_from_frame

        return cls(
            edges_from_frame(frame, columns, layout=layout, split=split, names=names, strict=strict)
        )

    @classmethod
    def from_matrix(cls, matrix: Any) -> Graph:
        """A graph with an edge for each non-zero, from its row's number to its column's.

        Args:
            matrix: A SciPy or NumPy matrix.

        Returns:
            The graph. Empty rows and columns are no vertices.

        Raises:
            InvalidArgumentError: It is not a matrix of numbers.

        Example:
            >>> import numpy as np
            >>> tiecore.Graph.from_matrix(np.array([[1, 0, 2], [0, 0, 1]])).lower
            [0, 2]
        """
        from tiecore.core.interop import edges_from_matrix

        return cls(edges_from_matrix(matrix))

    @classmethod
    def from_networkx(cls, graph: Any, upper: Iterable[Any]) -> Graph:
        """A graph with the edges of a NetworkX graph.

        Args:
            graph: The NetworkX graph.
            upper: Its nodes that form the upper layer.

        Returns:
            The graph.

        Raises:
            InvalidArgumentError: An edge lies within one layer.

        Example:
            >>> import networkx as nx
            >>> tiecore.Graph.from_networkx(nx.complete_bipartite_graph(2, 3), [0, 1]).edge_count
            6
        """
        from tiecore.core.interop import edges_from_networkx

        return cls(edges_from_networkx(graph, upper))

    @property
    def upper(self) -> Labels:
        """The labels of the layer that alpha applies to."""
        return self._snapshot.labels[0]

    @property
    def lower(self) -> Labels:
        """The labels of the layer that beta applies to."""
        return self._snapshot.labels[1]

    @property
    def revision(self) -> int:
        """The present revision: 1 when the graph is made or loaded, and 1 more with each update."""
        return self._snapshot.revision

    @property
    def notes(self) -> tuple[str, ...]:
        """What was doubtful when the graph was read, each with its cause and its cure."""
        return self._snapshot.notes

    @property
    def edge_count(self) -> int:
        """The number of distinct edges."""
        return self._snapshot.edge_count

    @property
    def nbytes(self) -> int:
        """The memory that the graph, its labels and its indexes hold."""
        return self._snapshot.nbytes + (self._timeline.nbytes if self._timeline else 0)

    @property
    def indexes(self) -> dict[str, IndexInfo]:
        """The indexes that have been built, in whole or in part, by kind."""
        return self._snapshot.indexes

    @property
    def trained(self) -> bool:
        """Whether the method `hybrid` has a chooser."""
        return self._snapshot.trained

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the graph, its indexes and its chooser to one file, for `tiecore.load`.

        Args:
            path: The file. An old one stays until the new one is on disk.

        Raises:
            StorageError: The file cannot be written.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.save("orders.tiecore")
        """
        storage.save(self._snapshot, path)

    def __reduce__(self) -> tuple[Any, ...]:
        from tiecore.core.storage.storing import pack

        snapshot = self._snapshot
        return _unpickled, (*pack(snapshot), snapshot.revision)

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

    def _answer(
        self, work: Work[R], progress: OnProgress | None, cancel: Cancel | None, **arguments: Any
    ) -> R:
        job, snapshot = Job(progress, cancel), self._snapshot
        job.check()
        try:
            return stamped(work(snapshot, job, **arguments), snapshot.revision)
        finally:
            is_build = work is answers.build_index or work is answers.train
            if is_build and self._timeline is not None and snapshot.indexes:
                self._timeline.keep_built(snapshot)

    def _answer_each(
        self, queries: list[Triple], method: str, progress: OnProgress | None, cancel: Cancel | None
    ) -> Iterator[Core]:
        from tiecore.core.sweeps import rounds

        return chain.from_iterable(rounds(self._snapshot, Job(progress, cancel), queries, method))

    def _update(self, batch: Batch, expected_revision: int | None) -> Update:
        return self._changing().apply(batch, expected=expected_revision)

    def _watch(self, query: Triple, since: int | None, job: Job) -> Watcher:
        job.check()
        return self._changing().watch(*query, since, job)

    def _at(self, revision: int) -> Graph:
        timeline = self._changing()
        pinned = Graph(timeline.at(revision))
        pinned._timeline, pinned._is_pinned = timeline, True
        return pinned

    def _changing(self) -> Timeline:
        """The timeline takes over from the fixed snapshot, so a still graph imports none of it."""
        if self._timeline is None:
            from tiecore.core.live.timeline import Timeline

            with _STARTING:
                if self._fixed is not None:
                    self._timeline = Timeline(self._fixed)
                    self._fixed = None
        assert self._timeline is not None
        return self._timeline

    @property
    def _snapshot(self) -> Snapshot:
        return self._fixed or self._changing().latest

    @property
    def _engine(self) -> Engine:
        return self._snapshot.engine


def snapshot_of(graph: Graph) -> Snapshot:
    """The graph as it is now."""
    return graph._snapshot  # noqa: SLF001


def _unpickled(manifest: dict[str, Any], pieces: dict[str, Any], revision: int) -> Graph:
    from tiecore.core.storage.container import Contents
    from tiecore.core.storage.restoring import unpack

    arrays = {name: np.concatenate(some) if some[1:] else some[0] for name, some in pieces.items()}
    return Graph(replace(unpack(Contents(manifest, arrays)), revision=revision))


def load(path: str | os.PathLike[str], *, mapped: bool = False) -> Graph:
    """A graph that `Graph.save` wrote, with its indexes and its chooser.

    Args:
        path: The file.
        mapped: Read the arrays from the file's pages, which processes share, and not from a copy.
            The file may then be replaced or deleted, but not changed in place.

    Returns:
        The graph.

    Raises:
        StorageError: The file is missing, damaged, or of a newer format.

    Example:
        >>> tiecore.Graph.from_edges(["ann", "bob"], ["tea", "tea"]).save("orders.tiecore")
        >>> tiecore.load("orders.tiecore")
        <Graph: 2 upper and 1 lower vertices, 2 edges>
    """
    return Graph(storage.load_snapshot(path, mapped=mapped))
