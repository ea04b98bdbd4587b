"""Going through the parameters in an order that may be cut short."""

import time
from collections.abc import Iterator

import numpy as np

from tiecore.core.indexes.blocks import Lane
from tiecore.core.indexes.budget import BudgetSpent
from tiecore.core.indexes.degree import NestedCores
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.degrees import degree_lane


class Clock:
    """A time budget, which starts at once."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._started = time.monotonic()

    def check(self, share: float = 1.0) -> None:
        """Raise `BudgetSpent` once that share of the time has passed."""
        if time.monotonic() - self._started > share * self._seconds:
            raise BudgetSpent

    def guard(self, job: Job, stage: str, share: float = 1.0) -> Job:
        """The job, now reporting time as progress, and raising `BudgetSpent` at that share."""

        def check() -> None:
            self.check(share)
            spent = (time.monotonic() - self._started) / self._seconds
            job.report(stage, round(1000 * min(spent, 1.0)), 1000)

        return job.quiet().also_checking(check)


def possible_rows(skeleton: Adjacency, job: Job) -> Iterator[tuple[int, int]]:
    """Each (alpha, beta) whose degrees may allow a core at tau = 1, on ever finer grids."""
    cores = NestedCores(skeleton)
    # Per value of the smaller parameter, a bound on beta and on alpha as the larger one.
    ends = np.zeros((2, cores.depth + 1), np.int64)
    for fixed in cores.samples():
        core = cores.at(fixed)[0]
        for up in (False, True):
            job.check()
            # A vertex in a butterfly has two edges, so the lanes of 1 end where those of 2 do.
            ends[int(up), fixed - (fixed == 2) :] = degree_lane(core, fixed, up, not up)[1].max()
    values = np.arange(1, ends.max(initial=0) + 1)
    fineness = np.frexp(values // (values & -values))[1]
    for grid in np.unique(fineness):
        coarse = values[fineness <= grid]
        found: list[tuple[int, int]] = []
        for fixed in coarse[coarse <= cores.depth].tolist():
            new = coarse if fineness[fixed - 1] == grid else values[fineness == grid]
            for lane in (Lane(fixed, False), Lane(fixed, True)):
                inside = (lane.first <= new) & (new <= ends[int(lane.raises_alpha), fixed])
                found += map(lane.row_at, new[inside].tolist())
        # Within a grid the small cores come first, since they cost the least.
        yield from sorted(found, key=lambda row: (-row[0] * row[1], row[0]))
