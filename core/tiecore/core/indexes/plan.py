"""Which rows a build works out, in which order and in which tasks."""

import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from tiecore.core.algorithms import costs
from tiecore.core.algorithms.costs import Shape
from tiecore.core.algorithms.counting import Counted
from tiecore.core.algorithms.sweeping import is_bloom_graph
from tiecore.core.arrays import Ints, Longs
from tiecore.core.indexes.blocks import Lane
from tiecore.core.indexes.degree import NestedCores
from tiecore.core.indexes.lanes import Task
from tiecore.core.indexes.store import ALPHA_IS_1, PLANES, RowStore
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.degrees import degree_lane

# A task first peels from its lane's start, which costs about as much as the lane's first row.
# So a long lane is cut into tasks of this many first rows, but not below about 0.4 s of work.
_FIRST_ROWS_PER_TASK = 16
_LEAST_TASK_COST = 100_000_000
# The grids, as values of alpha or beta for each doubling.
_GRIDS = (0.5, 1, 2, 4, 8)
# How far apart the rows that bound a row are, as a share of tau, once the grids are there.
_USUAL_GAP = 0.05


class Plan:
    """The missing rows of `total`, or of some of the planes `beta_tau` and `alpha_tau`.

    The tasks do not depend on the number of workers, so neither does the index.

    Attributes:
        by_blooms: Whether lanes move up a BE-Index. If not, each row picks its own way.
        cost: The steps of all tasks together.
    """

    def __init__(self, kinds: Sequence[str], skeleton: Counted, store: RowStore, job: Job) -> None:
        self._store, self._is_total = store, "total" in kinds
        shape = Shape.of(skeleton.graph)
        self.by_blooms = is_bloom_graph(skeleton, shape, _USUAL_GAP)
        by_blooms = costs.row_by_blooms(shape, skeleton.class_butterflies, True)
        self._per_edge = by_blooms / max(shape.edges, 1)
        self._sized: dict[Lane, Longs] = {}
        depth = self._size_lanes(skeleton.graph, job)
        if self._is_total or not depth:
            self._lanes = [Lane(fixed, up) for fixed in range(1, depth + 1) for up in (False, True)]
            store.mark_empty(depth + 1, depth + 1)
        else:
            self._lanes = [PLANES[kind] for kind in kinds]
        self._planned: defaultdict[Lane, list[int]] = defaultdict(list)
        self._first: list[Task] = []
        # Both planes hold row (1, 1), so it gets a block of its own.
        if depth and not self._is_total and store.find(1, 1) is None:
            self._first.append(self._task(ALPHA_IS_1, [1]))
        self.cost = sum(task.cost for task in self._first)
        for lane in self._lanes:
            row_costs = self._row_costs(lane)
            self.cost += sum(int(row_costs[g.start : g.stop].sum()) for g in self._gaps(lane))

    def tasks(self, coarse_first: bool) -> Iterator[Task]:
        """With `coarse_first`, ever finer grids lead, so that a build can be stopped at any time.

        Queries spread evenly over the logarithms of alpha and beta, and so do the grids.
        """
        yield from self._first
        for fineness in _GRIDS if coarse_first else ():
            yield from self._grid(fineness)
        for lane in self._lanes:
            for gap in list(self._gaps(lane)):
                yield from self._cut(lane, gap)

    def _grid(self, fineness: float) -> list[Task]:
        values = np.unique(np.rint(2 ** np.arange(0, 31, 1 / fineness))).astype(np.int64).tolist()
        tasks = []
        for lane in (lane for lane in self._lanes if lane.fixed in values):
            gaps = list(self._gaps(lane))
            positions = [at for gap in gaps for at in _within(values, gap)]
            runs = [positions] if self.by_blooms else [[position] for position in positions]
            tasks += [self._task(lane, run) for run in runs if run]
        # A BE-Index shrinks from lane to lane. Otherwise the most rows for the time come first.
        return tasks if self.by_blooms else sorted(tasks, key=lambda task: task.cost)

    def _task(self, lane: Lane, positions: list[int]) -> Task:
        self._planned[lane] = sorted(self._planned[lane] + positions)
        return Task(lane, positions, int(self._row_costs(lane)[positions].sum()), self.by_blooms)

    def _gaps(self, lane: Lane) -> Iterator[range]:
        """The runs of positions that are neither stored nor in a task."""
        end = len(self._sized[self._sized_below(lane)])
        for gap in self._store.gaps(lane, end):
            stops = [gap.start - 1, *_within(self._planned[lane], gap), gap.stop]
            yield from (range(a + 1, b) for a, b in pairwise(stops) if a + 1 < b)

    def _cut(self, lane: Lane, gap: range) -> Iterator[Task]:
        row_costs = self._row_costs(lane)
        per_task = max(_FIRST_ROWS_PER_TASK * int(row_costs[lane.fixed]), _LEAST_TASK_COST)
        spent = np.concatenate([[0], np.cumsum(row_costs[gap.start : gap.stop])])
        cuts = np.searchsorted(spent, np.arange(0, max(spent[-1], 1), per_task)).tolist()
        for first, end in pairwise([*cuts, len(gap)]):
            if first < end:
                yield Task(lane, gap[first:end], int(spent[end] - spent[first]), self.by_blooms)

    def _size_lanes(self, skeleton: Adjacency, job: Job) -> int:
        """Estimate some lanes' rows from the plain (α,β)-cores. Returns the last lane to build.

        Where that core is empty so is the row, and the store is told. A dense graph has hundreds
        of lanes, and sizing each would take too long.
        """
        if not skeleton.size:
            return 0
        cores = NestedCores(skeleton) if self._is_total else None
        depth = cores.depth if cores else 2
        for fixed in cores.samples() if cores else [2]:
            core = cores.at(fixed)[0] if cores else skeleton
            for up in (False, True):
                job.check()
                row_costs = self._estimate(core, degree_lane(core, fixed, up, not up)[1], up)
                # A vertex in a butterfly has two edges, so lanes of 1 are bounded like those of 2.
                for lane in (Lane(k, up) for k in ((1, 2) if fixed == 2 else (fixed,))):
                    self._sized[lane] = row_costs
                    self._store.mark_empty(*lane.row_at(len(row_costs)))
        return depth

    def _estimate(self, core: Adjacency, lasts_to: Ints, raises_alpha: bool) -> Longs:
        """Per position of a lane, the steps of its row."""
        rises, degrees = core.is_upper == raises_alpha, core.degrees().astype(np.float64)

        def staying(chosen: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
            leaving = np.bincount(lasts_to[chosen], values, int(lasts_to.max()) + 1)
            return np.cumsum(leaving[::-1])[::-1]

        edges = staying(rises, degrees[rises])
        if self.by_blooms:
            return np.asarray(edges * self._per_edge, np.int64)
        sizes = staying(rises), staying(~rises)
        own = staying(rises, degrees[rises] ** 2)
        other = edges + (degrees[~rises] ** 2).sum() * (edges / edges[0]) ** 2
        samples = np.unique(np.geomspace(1, len(edges) - 1, 30).round()).astype(np.int64)
        per_edge = []
        for at in samples:
            squares = int(own[at]), int(other[at])
            shape = Shape((sizes[0][at], sizes[1][at]), squares, int(edges[at]), min(squares) // 2)
            row = min(costs.row_by_walks(shape, _USUAL_GAP), costs.row_by_pairs(shape, _USUAL_GAP))
            per_edge.append((row + costs.any_row(core.size, core.edge_count)) / max(edges[at], 1))
        steps: Longs = (edges * np.interp(np.arange(len(edges)), samples, per_edge)).astype(
            np.int64
        )
        return steps

    def _sized_below(self, lane: Lane) -> Lane:
        while lane not in self._sized:
            lane = lane._replace(fixed=lane.fixed - 1)
        return lane

    def _row_costs(self, lane: Lane) -> Longs:
        if lane in self._sized:
            return self._sized[lane]
        below = self._sized_below(lane)
        above = min(s for s in self._sized if s > lane and s.raises_alpha == lane.raises_alpha)
        share = (lane.fixed - below.fixed) / (above.fixed - below.fixed)
        between = (1 - share) * self._sized[below]
        between[: len(self._sized[above])] += share * self._sized[above]
        return between.astype(np.int64)


def _within(ascending: list[int], gap: range) -> list[int]:
    return ascending[
        bisect.bisect_left(ascending, gap.start) : bisect.bisect_left(ascending, gap.stop)
    ]
