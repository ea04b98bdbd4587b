"""Where a result gets its labels, and the parts that are worked out on request."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Ints
from tiecore.core.labels import Labels, LabelTable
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
    """One revision of a graph."""

    def __init__(self, upper: LabelTable, lower: LabelTable, revision: int) -> None:
        self.tables = {"upper": upper, "lower": lower}
        self.revision = revision
        self._last_edges: dict[Triple, Edges] = {}

    @abstractmethod
    def edges(self, query: Triple, layers: Layers | None = None) -> Edges:
        """A core's edges. Its `layers`, where they are known, spare the query."""

    @abstractmethod
    def edge_count(self, core: FoundCore) -> int: ...
    @abstractmethod
    def clustering(self, core: FoundCore) -> float: ...

    def shared_edges(self, query: Triple) -> Edges:
        """Keeps the latest core's edges, since its communities tend to be asked in turn."""
        edges = self._last_edges.get(query)
        if edges is None:
            edges = self.edges(query)
            self._last_edges = {query: edges}
        return edges

    def labels(self, layer: str, ids: Ints) -> Labels:
        return Labels(self.tables[layer], ids)

    def layers(self, upper: Ints, lower: Ints) -> Layers:
        return self.labels("upper", upper), self.labels("lower", lower)

    def edges_between(self, upper: Ints, lower: Ints, support: Ints, tau: int) -> Edges:
        return stamped(Edges(*self.layers(upper, lower), support, tau), self.revision)

    def mixed(self, is_lower: Any, ids: Ints) -> Columns:
        """The columns `layer` and `label`, for vertices of both layers."""
        shifted = ids + is_lower * np.int32(len(self.tables["upper"]))
        layers = np.array(["upper", "lower"], object)[is_lower.astype(np.intp)]
        return {"layer": layers.tolist(), "label": Labels(self._both, shifted.astype(np.int32))}

    @cached_property
    def _both(self) -> pa.Array:
        tables = [table.values for table in self.tables.values()]
        if tables[0].type != tables[1].type or sum(table.nbytes for table in tables) >= 2**31:
            tables = [table.cast(pa.large_string()) for table in tables]
        return pa.concat_arrays(tables)
