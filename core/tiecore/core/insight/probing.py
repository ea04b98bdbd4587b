"""Sampling single cores by peeling, which needs no BE-Index and so suits dense graphs."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from tiecore.core.algorithms.online import peel
from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.arrays import Ints
from tiecore.core.indexes.budget import BudgetSpent
from tiecore.core.indexes.store import RowStore
from tiecore.core.insight.sampling import Clock
from tiecore.core.job import Job
from tiecore.core.kernels.degrees import degree_lane

Triple = tuple[int, int, int]

_NOTHING: Ints = np.empty(0, np.int32)
_CLOSE_ENOUGH = 0.05


class Prober:
    """Peels cores that `rows` lacks until the job raises `BudgetSpent`, and keeps them.

    Attributes:
        found: The classes of each non-empty core so far.
    """

    def __init__(self, skeleton: Skeleton, rows: RowStore, seconds_each: float, job: Job) -> None:
        self._skeleton, self._rows, self._job = skeleton, rows, job
        self._seconds_each = seconds_each
        self._empty: list[Triple] = []
        self.found: dict[Triple, Ints] = {}
        if rows.find(1, 1) is None:
            self.found[1, 1, 1] = np.arange(skeleton.graph.size, dtype=np.int32)

    def cover(self) -> None:
        """Spread over all parameters."""
        for alpha, beta, tau in _grids(*self._degree_bounds(), int(self._skeleton.support.max())):
            self._probe((alpha, beta, tau))

    def home_in(self, size: int) -> None:
        """Spread over alpha and beta, and at each bisect tau for a core of that size."""
        most_support = int(self._skeleton.support.max())
        for alpha, beta in _grids(*self._degree_bounds()):
            low, tau, high = 1, 1, most_support
            while low <= high and (core := self._probe((alpha, beta, tau))) is not None:
                excess = int(self._skeleton.graph.weight[core].sum()) / size - 1
                if abs(excess) <= _CLOSE_ENOUGH:
                    break
                low, high = (tau + 1, high) if excess > 0 else (low, tau - 1)
                tau = math.isqrt(low * high)

    def _probe(self, at: Triple) -> Ints | None:
        """The core's classes. None if its row is stored, or if it takes too long."""
        if self._rows.find(*at[:2]) is not None:
            return None
        if self._rows.is_empty(*at[:2]) or any(_is_below(low, at) for low in self._empty):
            return _NOTHING
        if at in self.found:
            return self.found[at]
        self._job.check()
        limited = self._job.also_checking(Clock(self._seconds_each).check)
        try:
            core = peel(self._skeleton.counted, *at, limited, self._superset(at))
        except BudgetSpent:
            return None
        if len(core):
            self.found[at] = core
        else:
            self._empty.append(at)
        return core

    def _superset(self, at: Triple) -> Ints | None:
        known = [core for low, core in self.found.items() if _is_below(low, at)]
        known += [row.read(at[2]) for row in self._rows.rows_below(*at[:2])]
        return self._skeleton.weights_of(min(known, key=len)) if known else None

    def _degree_bounds(self) -> list[int]:
        graph = self._skeleton.graph
        return [int(degree_lane(graph, 2, upper, not upper)[1].max()) for upper in (True, False)]


def _grids(*bounds: int) -> Iterator[list[int]]:
    """Powers of 16, then of 4, then of 2, each once, in an order that spreads over each grid."""
    shuffler, seen = np.random.default_rng(0), set[tuple[int, ...]]()
    for step in (4, 2, 1):
        grid = set(product(*(range(0, bound.bit_length(), step) for bound in bounds)))
        for powers in shuffler.permutation(sorted(grid - seen)).tolist():
            yield [1 << power for power in powers]
        seen = grid


def _is_below(low: Triple, high: Triple) -> bool:
    return low[0] <= high[0] and low[1] <= high[1] and low[2] <= high[2]
