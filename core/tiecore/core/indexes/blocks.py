"""Rows and lanes: the pieces that indexes are made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints
from tiecore.core.kernels.rows import TreeReader


class Lane(NamedTuple):
    """The rows (alpha, beta) whose smaller parameter is `fixed`, with the larger one as position.

    Row (k, k) belongs to the lane that raises beta. No core has a smaller parameter above the
    degeneracy, so there are at most twice that many lanes.
    """

    fixed: int
    raises_alpha: bool

    @property
    def first(self) -> int:
        """The position of the lane's first row."""
        return self.fixed + self.raises_alpha

    def row_at(self, position: int) -> tuple[int, int]:
        return (position, self.fixed) if self.raises_alpha else (self.fixed, position)


def locate(alpha: int, beta: int) -> tuple[Lane, int]:
    """The lane of a row, and the row's position in it."""
    return (Lane(beta, True), alpha) if alpha > beta else (Lane(alpha, False), beta)


@dataclass(frozen=True, eq=False)
class Tree:
    """Consecutive rows, laid out as `kernels/rows.pyx` describes."""

    nodes: Ints
    values: Ints
    starts: Ints
    members: NDArray[Any]

    @cached_property
    def reader(self) -> TreeReader:
        return TreeReader(*self.arrays)

    @property
    def arrays(self) -> tuple[Ints, Ints, Ints, NDArray[Any]]:
        return self.nodes, self.values, self.starts, self.members

    @property
    def rows(self) -> int:
        return len(self.nodes) // 2

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tree, self.arrays


class Block(NamedTuple):
    """The rows of a lane from position `first` on. Each gives skeleton classes their tau_max."""

    lane: Lane
    first: int
    tree: Tree

    @property
    def end(self) -> int:
        return self.first + self.tree.rows


class Row(NamedTuple):
    """One stored row."""

    reader: TreeReader
    number: int

    def size(self, least: int) -> int:
        return self.reader.count(self.number, least)

    def read(self, least: int) -> Ints:
        """The members whose value is at least `least`, in no order."""
        return self.reader.read(self.number, least)

    def entries(self) -> tuple[Ints, Ints]:
        """All members, and their values."""
        return self.read(1), self.reader.read_values(self.number)

    def spread(self, size: int) -> Ints:
        """The value of each of `size` vertices, which is 0 for one that is no member."""
        members, values = self.entries()
        result = np.zeros(size, np.int32)
        result[members] = values
        return result
