"""Timing the three 2D methods on sampled queries."""

import contextlib
import math
import time
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from tiecore.core import planner
from tiecore.core.engine import Engine
from tiecore.core.indexes.budget import BudgetSpent
from tiecore.core.job import Job
from tiecore.core.learning.drawing import draw_queries
from tiecore.core.learning.network import Network
from tiecore.core.parameters import METHODS_2D
from tiecore.core.planner import Query

Floats = NDArray[np.float64]

_STAGE = "timing queries"
_ROUNDS = 3
# A method this slow is not timed again: noise is small beside it, and more queries are worth more.
_STEADY_SECONDS = 0.05


@dataclass(frozen=True)
class Timings:
    """Queries, and a row of `seconds` for each, with a column per 2D method."""

    queries: list[Query]
    seconds: Floats

    def __len__(self) -> int:
        return len(self.queries)

    def where(self, chosen: NDArray[np.bool_]) -> "Timings":
        return Timings([self.queries[at] for at in np.flatnonzero(chosen)], self.seconds[chosen])

    @property
    def regret(self) -> Floats:
        """The time-sensitive error of each method on each query: its time less the fastest's."""
        lost: Floats = self.seconds - self.seconds.min(axis=1, keepdims=True)
        return lost

    def errors_of(self, network: Network) -> Floats:
        """The time-sensitive error of the network's choice on each query."""
        chosen = [METHODS_2D.index(network.choose(*query)) for query in self.queries]
        return self.regret[np.arange(len(self)), np.array(chosen, np.intp)]


def time_sample(engine: Engine, seed: int, count: int, deadline: float, job: Job) -> Timings:
    """Up to `count` queries: as many as are done by `deadline`, on the monotonic clock."""

    def check_deadline() -> None:
        if time.monotonic() > deadline:
            raise BudgetSpent

    limited = job.quiet().also_checking(check_deadline)
    timed: dict[Query, list[float]] = {}
    with contextlib.suppress(BudgetSpent):
        for query in islice(draw_queries(engine, seed, limited), count):
            job.report(_STAGE, len(timed), count)
            timed[query] = time_methods(engine, query, limited)
    job.report(_STAGE, count, count)
    return Timings(list(timed), np.array(list(timed.values())).reshape(-1, len(METHODS_2D)))


def time_methods(engine: Engine, query: Query, job: Job) -> list[float]:
    """Each method's least time over a few rounds, since noise only ever adds.

    The methods take turns, and each round starts with another, so that neither a busy moment nor
    a cold cache falls on one alone. Finding that the query has a core was the warm-up.
    """
    least = dict.fromkeys(METHODS_2D, math.inf)
    for turn in range(_ROUNDS):
        for method in METHODS_2D[turn:] + METHODS_2D[:turn]:
            # The second round is for all, in case the first met a stall.
            if turn < 2 or least[method] < _STEADY_SECONDS:
                job.check()
                started = time.perf_counter()
                planner.answer(engine, query, method, job)
                least[method] = min(least[method], time.perf_counter() - started)
    return list(least.values())
