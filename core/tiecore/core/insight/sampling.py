"""Going through the parameters in an order that may be cut short."""

import time

import numpy as np

from tiecore.core.arrays import Longs
from tiecore.core.indexes.blocks import Lane
from tiecore.core.indexes.budget import BudgetSpent
from tiecore.core.indexes.degree import nested_cores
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


def possible_rows(skeleton: Adjacency, job: Job) -> Longs:
    """Every (alpha, beta) that degrees allow a core at tau = 1, as a coarse grid and finer ones."""
    rows = [np.empty((0, 2), np.int64)]
    for depth, core, _ in nested_cores(skeleton, 2):
        job.check()
        for raises_alpha in (False, True):
            last = int(degree_lane(core, depth, raises_alpha, not raises_alpha)[1].max())
            # A vertex in a butterfly has two edges, so the lanes of 1 end where those of 2 do.
            for fixed in (1, 2) if depth == 2 else (depth,):
                positions = np.arange(Lane(fixed, raises_alpha).first, last + 1)
                pairs = np.column_stack([np.full(len(positions), fixed), positions])
                rows.append(pairs[:, ::-1] if raises_alpha else pairs)
    found = np.concatenate(rows)
    fineness = np.frexp(found // (found & -found))[1].max(axis=1)
    # Within a grid the small cores come first, since they cost the least.
    ordered: Longs = found[np.lexsort((found[:, 0], -found.prod(axis=1), fineness))]
    return ordered
