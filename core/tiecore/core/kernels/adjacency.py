"""The graph that kernels work on."""

from dataclasses import dataclass

import numpy as np

from tiecore.core.arrays import Flags, Ints

MOST_EDGES = 2**30 - 1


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
