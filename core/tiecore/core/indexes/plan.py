"""Which rows a build works out, in which order and in which tasks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice, pairwise, takewhile

import numpy as np

from tiecore.core.arrays import Longs
from tiecore.core.indexes.blocks import Lane
from tiecore.core.indexes.degree import nested_cores
from tiecore.core.indexes.lanes import Task
from tiecore.core.indexes.store import ALPHA_IS_1, BETA_IS_1, RowStore
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.degrees import degree_lane

# A task first peels from its lane's start, which costs about as much as the lane's first row.
# So a long lane is cut into tasks of this many first rows, but not below about 0.1 s of work.
_FIRST_ROWS_PER_TASK = 16
_LEAST_TASK_COST = 4_000_000
_GRID_RATIO = 4
_PRODUCTS = (8, 16, 32, 48, 64, 96, 128, 192, 256, 512, 1024)


def plan_kind(kind: str, skeleton: Adjacency, store: RowStore, job: Job) -> list[Task]:
    """Tasks for the missing rows of `total`, `beta_tau` or `alpha_tau`.

    They do not depend on the number of workers, so neither does the index.
    """
    tasks = []
    only = {"beta_tau": ALPHA_IS_1, "alpha_tau": BETA_IS_1}.get(kind)
    # Both planes hold row (1, 1), so it gets a block of its own.
    if only and store.find(1, 1) is None:
        tasks.append(Task(ALPHA_IS_1, range(1, 2), skeleton.edge_count))
    for lane, costs in islice(_row_costs(skeleton, store, job), 2 if only else None):
        if only in (None, lane):
            for gap in store.gaps(lane, len(costs)):
                tasks += _cut(lane, range(max(gap.start, 2), gap.stop) if only else gap, costs)
    return tasks


def plan_most_useful(skeleton: Adjacency, store: RowStore, job: Job) -> Iterator[list[Task]]:
    """Rounds of tasks for all missing rows. Run each round before taking the next.

    A coarse grid comes first, so that every query has a superset to start from. A tighter one
    saves little more, since it still has to be counted, whereas the query's own row saves all.
    So the likeliest rows follow: with queries spread evenly over the logarithms of alpha and
    beta, those of the least product.
    """
    most = int(skeleton.weight.sum())
    grid = list(takewhile(lambda value: value <= most, (_GRID_RATIO**i for i in count())))
    yield _missing(store, dict.fromkeys(grid, grid))
    for product in _PRODUCTS:
        lanes = range(1, math.isqrt(product) + 1)
        yield _missing(store, {fixed: range(product // fixed + 1) for fixed in lanes})
    yield plan_kind("total", skeleton, store, job)


def _missing(store: RowStore, wanted: Mapping[int, Sequence[int]]) -> list[Task]:
    """A task per lane, given the positions wanted for each value of `fixed`."""
    tasks = []
    for lane in (Lane(fixed, up) for fixed in wanted for up in (False, True)):
        end = store.end_of(lane)
        positions = [
            position
            for position in wanted[lane.fixed]
            if lane.first <= position < end and store.find(*lane.row_at(position)) is None
        ]
        if positions:
            tasks.append(Task(lane, positions, len(positions)))
    return tasks


def _row_costs(skeleton: Adjacency, store: RowStore, job: Job) -> Iterator[tuple[Lane, Longs]]:
    """Per lane and position, the edges of the plain (α,β)-core, which bounds the row's.

    Where that core is empty so is the row, and the store is told.
    """
    depth = 0
    # A vertex in a butterfly has two edges, so the lanes of 1 are bounded like those of 2.
    for depth, core, _ in nested_cores(skeleton, 2):
        job.check()
        costs = {}
        for raises_alpha in (False, True):
            _, last = degree_lane(core, depth, raises_alpha, not raises_alpha)
            rising = core.is_upper == raises_alpha
            leaving = np.bincount(last[rising], core.degrees()[rising]).astype(np.int64)
            costs[raises_alpha] = np.cumsum(leaving[::-1])[::-1]
        for fixed in (1, 2) if depth == 2 else (depth,):
            for raises_alpha, lane_costs in costs.items():
                lane = Lane(fixed, raises_alpha)
                store.mark_empty(*lane.row_at(len(lane_costs)))
                yield lane, lane_costs
    store.mark_empty(depth + 1, depth + 1)


def _cut(lane: Lane, gap: range, costs: Longs) -> Iterator[Task]:
    per_task = max(_FIRST_ROWS_PER_TASK * int(costs[lane.fixed]), _LEAST_TASK_COST)
    spent = np.concatenate([[0], np.cumsum(costs[gap.start : gap.stop])])
    cuts = np.searchsorted(spent, np.arange(0, spent[-1], per_task)).tolist()
    for first, end in pairwise([*cuts, len(gap)]):
        if first < end:
            yield Task(lane, gap[first:end], int(spent[end] - spent[first]))
