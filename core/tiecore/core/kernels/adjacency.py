"""The graph that kernels work on, and the bounds that they peel it by."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tiecore.core.arrays import Flags, Ints

MOST_EDGES = 2**30 - 1
# Above any tau_max.
NEVER = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Both layers in one numbering. An edge is two arcs, one in the list of each end.

    Attributes:
        start: The arcs of vertex x are `start[x]` up to `start[x + 1]`.
        to: Each arc's far end, ascending within a vertex.
        weight: How many twins (vertices with the same neighbours) a vertex stands for.
        is_upper: 1 for an upper vertex, 0 for a lower one.
    """

    start: Ints
    to: Ints
    weight: Ints
    is_upper: Flags

    @property
    def size(self) -> int:
        return len(self.weight)

    @property
    def edge_count(self) -> int:
        return len(self.to) // 2

    @property
    def nbytes(self) -> int:
        return self.start.nbytes + self.to.nbytes + self.weight.nbytes + self.is_upper.nbytes

    def degrees(self) -> Ints:
        """The number of arcs of each vertex."""
        return np.diff(self.start)

    def sources(self) -> Ints:
        """Each arc's near end."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degrees())

    def layers(self, standing: Ints) -> tuple[Ints, Ints]:
        """The lower and the upper vertices of positive `standing`."""
        vertices = np.flatnonzero(standing > 0).astype(np.int32)
        is_upper = self.is_upper.take(vertices).view(np.bool_)
        return vertices[~is_upper], vertices[is_upper]


class Bounds(NamedTuple):
    """What a peeling must keep to, and what is known of its outcome.

    Attributes:
        level: The tau_max that the first vertices to leave are given.
        floor, ceiling: Per vertex, the least and the greatest tau_max that it can have.
    """

    alpha: int
    beta: int
    level: int
    floor: Ints | None = None
    ceiling: Ints | None = None

    def at(self, vertices: Ints) -> "Bounds":
        """The same for the subgraph on those vertices."""
        floor, ceiling = (None if known is None else known.take(vertices) for known in self[3:])
        return self._replace(floor=floor, ceiling=ceiling)
