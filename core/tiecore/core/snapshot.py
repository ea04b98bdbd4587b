"""A graph at one revision."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.edge_list import EdgeList
from tiecore.core.engine import Engine
from tiecore.core.errors import LimitError
from tiecore.core.kernels.adjacency import MOST_EDGES
from tiecore.core.kernels.layers import into_layers
from tiecore.core.kernels.subgraphs import from_pairs
from tiecore.core.labels import Labels, LabelTable
from tiecore.core.parameters import Triple
from tiecore.core.results.base import stamped
from tiecore.core.results.figures import IndexInfo


class LazyEngine:
    """An engine that is made, once, when a call first needs flat arrays."""

    def __init__(self, make: Callable[[], Engine]) -> None:
        self.made: Engine | None = None
        self._make: Callable[[], Engine] | None = make
        self._lock = threading.Lock()

    def get(self) -> Engine:
        if self.made is None:
            with self._lock:
                if self._make is not None:
                    self.made, self._make = self._make(), None
        assert self.made is not None
        return self.made


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Edges and labels that never change. Indexes may be added, since they change no answer.

    Attributes:
        upper, lower: The labels by id. Each is on an edge.
        source: The engine, or what makes it. Upper id `i` is its vertex `i`, and lower id `i` its
            vertex `len(upper) + i`.
        revision: Rises with each update.
        notes: What was doubtful when the graph was read.
        watched: For the cores that are known without the engine, what gives their upper and their
            lower ids, both ascending.
    """

    upper: LabelTable
    lower: LabelTable
    source: Engine | LazyEngine
    edge_count: int
    revision: int = 1
    notes: tuple[str, ...] = ()
    watched: Mapping[Triple, Callable[[], tuple[Ints, Ints]]] = field(default_factory=dict)

    @classmethod
    def of(cls, edges: EdgeList) -> Self:
        if len(edges.upper) > MOST_EDGES:
            raise LimitError(
                f"a graph can have {MOST_EDGES:,} edges, not {len(edges.upper):,}; "
                "filter or split the data first"
            )
        upper = LabelTable(edges.upper_labels, edges.columns[0], edges.upper_names)
        lower = LabelTable(edges.lower_labels, edges.columns[1], edges.lower_names)
        rows, columns = (np.ascontiguousarray(ids, np.int32) for ids in (edges.upper, edges.lower))
        whole = from_pairs(rows, columns, len(upper), len(lower))
        return cls(upper, lower, Engine(whole), whole.edge_count, notes=edges.notes)

    @property
    def engine(self) -> Engine:
        return self.source if isinstance(self.source, Engine) else self.source.get()

    @property
    def made_engine(self) -> Engine | None:
        """The engine, unless it has yet to be made. Only then can there be indexes."""
        return self.source if isinstance(self.source, Engine) else self.source.made

    @property
    def nbytes(self) -> int:
        engine = self.made_engine
        return self.upper.nbytes + self.lower.nbytes + (engine.nbytes if engine else 0)

    @cached_property
    def tables(self) -> dict[str, LabelTable]:
        return {"upper": self.upper, "lower": self.lower}

    @cached_property
    def labels(self) -> tuple[Labels, Labels]:
        """All vertices of both layers. Being kept, they look their labels up only once."""
        return Labels(self.upper), Labels(self.lower)

    @property
    def indexes(self) -> dict[str, IndexInfo]:
        engine = self.made_engine
        infos = map(engine.index_info, engine.build_seconds) if engine else ()
        return {info.kind: stamped(info, self.revision) for info in infos}

    @property
    def trained(self) -> bool:
        return (engine := self.made_engine) is not None and engine.chooser is not None

    def layers(self, vertices: Ints) -> tuple[Labels, Labels]:
        """Distinct vertices of the engine as each layer's labels, in order."""
        upper, lower = into_layers(vertices, *self._sizes)
        return Labels(self.upper, upper), Labels(self.lower, lower)

    @cached_property
    def _sizes(self) -> tuple[int, int]:
        return len(self.upper), len(self.upper) + len(self.lower)

    def edge_list(self) -> EdgeList:
        """The distinct edges, by upper and then lower vertex."""
        whole, upper, lower = self.engine.whole, self.upper, self.lower
        rows = np.repeat(np.arange(len(upper), dtype=np.int32), whole.degrees()[: len(upper)])
        columns = whole.to[: self.edge_count] - np.int32(len(upper))
        shown = (upper.column, lower.column), upper.names, lower.names, self.notes
        return EdgeList(upper.values, lower.values, rows, columns, *shown)
