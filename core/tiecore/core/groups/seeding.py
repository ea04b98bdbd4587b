"""Trying the most promising vertices as seeds, within a budget of steps."""

import heapq
from collections.abc import Iterator
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints
from tiecore.core.groups.chance import Chance
from tiecore.core.groups.choosing import LEAST_MEMBERS, Chooser, counting_steps, samples
from tiecore.core.groups.growing import Block, Grower
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency

# The unit of the budgets is about one count of butterflies. They are in steps, not in seconds, so
# that the answer is the same on every run.
_STEPS_PER_EDGE, _LEAST_UNIT = 20, 10_000_000
_UNITS_FOR_SEEDS, _UNITS_FOR_GROWING = 2.5, 2.0
# A sample is cut no shorter than the first, and is worth no less than a longer one from the second.
_LEAST_SAMPLE, _FULL_SAMPLE = 48, 16
_STEPS_PER_SEED_EDGE, _STEPS_PER_SEED = 2, 256
_PARTS = 50


def grown_blocks(graph: Adjacency, chance: Chance, job: Job) -> Iterator[Block]:
    """Blocks in a graph in canonical order. Many are near-copies, and some are only chance.

    A seed is a vertex's neighbours, or those of least degree: they say most, and cost least.
    """
    unit = max(counting_steps(graph) + _STEPS_PER_EDGE * graph.edge_count, _LEAST_UNIT)
    sample, cost = samples(graph, unit // graph.size, _LEAST_SAMPLE)
    vertices = _affordable(sample, cost, _UNITS_FOR_SEEDS * unit)
    promise = _promises(vertices, sample, Chooser(graph, chance, job.check), job)
    grower, budget = Grower(graph, chance, job), int(_UNITS_FOR_GROWING * unit)
    last_attempt, meetings = np.full(graph.size, -1, np.int32), np.zeros(graph.size, np.int32)
    reported = -1
    for attempt, vertex in enumerate(_best_first(vertices, promise, meetings)):
        part = _PARTS * grower.steps // budget
        if part >= _PARTS:
            return
        job.check()
        if part > reported:
            job.report("growing groups", reported := part, _PARTS)
        seed = graph.to[graph.start[vertex] :][: sample[vertex]]
        met = partners = grower.partners(seed)
        if not _mostly_met_together(last_attempt[partners]):
            if (block := grower.grow(seed, partners)) is not None:
                met = np.concatenate([partners, block.upper, block.lower])
                yield block
            last_attempt[met] = attempt
        meetings[met] += 1


def _best_first(vertices: Ints, promise: NDArray[np.float64], meetings: Ints) -> Iterator[int]:
    """By falling promise, which counts for less the more often a vertex has been met since.

    Otherwise the many good seeds of one large community would use up the budget.
    """
    is_seed = promise > -np.inf
    positive = np.logaddexp(0, promise[is_seed])
    waiting = list(zip((-positive).tolist(), vertices[is_seed].tolist(), repeat(1)))
    heapq.heapify(waiting)
    while waiting:
        key, vertex, divisor = heapq.heappop(waiting)
        if (due := 1 + int(meetings[vertex])) == divisor:
            yield vertex
        else:
            heapq.heappush(waiting, (key * divisor / due, vertex, due))


def _affordable(sample: Ints, cost: Ints, budget: float) -> Ints:
    """The vertices to try: all, or a draw that favours cheap and full seeds. A group needs one."""
    vertices = np.flatnonzero(sample >= LEAST_MEMBERS).astype(np.int32)
    steps = _STEPS_PER_SEED_EDGE * cost[vertices].astype(np.int64) + _STEPS_PER_SEED
    # Multiples of the golden ratio spread evenly over any run of degrees.
    luck = (vertices + 1) * 0.6180339887498949 % 1
    order = np.argsort(luck * steps / np.minimum(sample[vertices], _FULL_SAMPLE), kind="stable")
    return np.sort(vertices[order[np.cumsum(steps[order]) <= budget]])


def _promises(vertices: Ints, sample: Ints, chooser: Chooser, job: Job) -> NDArray[np.float64]:
    promise = np.empty(len(vertices))
    for part in range(_PARTS):
        job.check()
        job.report("looking for seeds", part, _PARTS)
        promise[part::_PARTS] = chooser.promises(vertices[part::_PARTS].copy(), sample)
    return promise


def _mostly_met_together(attempts: Ints) -> bool:
    """Whether one earlier attempt had more than half of some vertices, and would be repeated."""
    listed = sorted(attempts.tolist())
    middle = listed[len(listed) // 2]
    return bool(middle >= 0 and 2 * listed.count(middle) > len(listed))
