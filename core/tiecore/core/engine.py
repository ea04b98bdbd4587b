"""A graph's numbered vertices, with its indexes and the means to build them."""

import contextlib
import threading
import time
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, Protocol

from tiecore.core import memory
from tiecore.core.algorithms import costs
from tiecore.core.algorithms.skeleton import Skeleton, find_skeleton
from tiecore.core.indexes.budget import Budget, BudgetSpent
from tiecore.core.indexes.degree import DegreeIndex, build_degree_lanes
from tiecore.core.indexes.store import PLANES, RowStore
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.parameters import METHODS_2D
from tiecore.core.results.figures import IndexInfo

_SECONDS_PER_POLL = 0.05
# Of a budget for all three 2D-indexes, what `alpha_beta` gets before the rows have their turn.
_SHARE_FOR_DEGREES = 0.25


class Chooser(Protocol):
    def choose(self, alpha: int, beta: int, tau: int) -> str:
        """The 2D method that should be quickest."""


class Engine:
    """Queries may run while a build adds to it. Builds take turns.

    Attributes:
        whole: The graph, with the upper vertices first.
        known_skeleton: The skeleton, once something has needed it. The rows refer to its classes.
        build_seconds: The time spent so far on each index kind that has been asked for.
    """

    def __init__(self, whole: Adjacency) -> None:
        self.whole = whole
        self.uppers = int(whole.is_upper.sum())
        self.known_skeleton: Skeleton | None = None
        self.rows = RowStore()
        self.degree_index: DegreeIndex | None = None
        self.chooser: Chooser | None = None
        self.build_seconds: dict[str, float] = {}
        self.has_peeled = False
        self._skeleton_lock = threading.Lock()
        self._build_lock = threading.Lock()

    def skeleton(self, job: Job) -> Skeleton:
        if self.known_skeleton is None:
            with _turn(self._skeleton_lock, job):
                self.known_skeleton = self.known_skeleton or find_skeleton(self.whole, job)
        return self.known_skeleton

    @cached_property
    def is_narrow(self) -> bool:
        """Whether queries are as quick without the skeleton, from a pair table of their own."""
        return costs.is_narrow(self.whole)

    @property
    def nbytes(self) -> int:
        parts = (self.whole, self.known_skeleton, self.degree_index)
        trees = (block.tree for block in self.rows.blocks())
        return sum(part.nbytes for part in (*parts, *trees) if part is not None)

    def has(self, kind: str) -> bool:
        """Whether an index kind is complete, by whichever build its rows came."""
        if kind == "alpha_beta":
            return self.degree_index is not None and self.degree_index.complete
        if kind == "2d":
            return all(map(self.has, METHODS_2D))
        return self.rows.has("total" if kind == "auto" else kind)

    def index_info(self, kind: str) -> IndexInfo:
        if kind == "2d":
            parts = [self.index_info(part) for part in METHODS_2D]
            return IndexInfo(
                kind,
                sum(part.seconds for part in parts),
                sum(part.nbytes for part in parts),
                sum(part.rows for part in parts),
                all(part.complete for part in parts),
            )
        if kind == "alpha_beta":
            index = self.degree_index
            nbytes, rows = (index.nbytes, index.pair_count) if index else (0, 0)
        else:
            nbytes = sum(block.tree.nbytes for block in self.rows.blocks(kind))
            nbytes += self.known_skeleton.members_nbytes if self.known_skeleton else 0
            rows = self.rows.row_count(kind)
        return IndexInfo(kind, self.build_seconds.get(kind, 0.0), nbytes, rows, self.has(kind))

    def build(self, kind: str, budget_seconds: float | None, executor: Any, job: Job) -> IndexInfo:
        stage = "building the most useful rows" if kind == "auto" else "building rows"
        budget = None if budget_seconds is None else Budget(budget_seconds, stage, job)
        steps: list[tuple[tuple[str, ...], float]] = [((kind,), 1.0)]
        if kind == "2d":
            steps = [(tuple(PLANES), 1.0), (("alpha_beta",), 1.0)]
            if budget:
                steps.insert(0, (("alpha_beta",), _SHARE_FOR_DEGREES))
        with _turn(self._build_lock, job):
            for at, (kinds, share) in enumerate(steps):
                if budget is None or at < 2 or budget.seconds_left:
                    self._build_step(kinds, budget, share, executor, job)
            if budget:
                budget.report(0.0)
            return self.index_info(kind)

    def _build_step(
        self, kinds: tuple[str, ...], budget: Budget | None, share: float, executor: Any, job: Job
    ) -> None:
        """Build what is missing of `alpha_beta`, or of some kinds of rows together."""
        started, before = time.perf_counter(), [self.index_info(kind).rows for kind in kinds]
        missing, has_ended = [kind for kind in kinds if not self.has(kind)], False
        try:
            with contextlib.suppress(BudgetSpent):
                if missing == ["alpha_beta"]:
                    self._add_degrees(budget, share, job)
                elif missing:
                    self._add_rows(missing, budget, executor, job)
            has_ended = True
        finally:
            added = [self.index_info(k).rows - rows for k, rows in zip(kinds, before, strict=True)]
            seconds, spent = time.perf_counter() - started, dict(self.build_seconds)
            for kind, rows in zip(kinds, added, strict=True):
                if rows or (has_ended and kind not in spent):
                    own = seconds * rows / sum(added) if any(added) else seconds / len(kinds)
                    spent[kind] = spent.get(kind, 0.0) + own
            self.build_seconds = spent

    def _add_degrees(self, budget: Budget | None, share: float, job: Job) -> None:
        lanes = dict(self.degree_index.lanes) if self.degree_index else {}
        before, is_complete = len(lanes), False
        try:
            guarded = budget.guard(lambda: len(lanes) > before + 1, share) if budget else job
            build_degree_lanes(self.whole, lanes, guarded)
            is_complete = True
        finally:
            index = DegreeIndex(lanes, is_complete)
            if is_complete or len(lanes) > before:
                memory.require(
                    index.nbytes, "the index alpha_beta", "query with the method 'online'"
                )
                self.degree_index = index

    def _add_rows(self, kinds: list[str], budget: Budget | None, executor: Any, job: Job) -> None:
        from tiecore.core.indexes.build import RunTasks, build_rows, run_on_threads

        run: RunTasks = run_on_threads
        if executor is not None:
            from tiecore.core.indexes.cluster import run_on_cluster

            run = partial(run_on_cluster, executor)
        before = len(self.rows.blocks())
        if budget:
            job = budget.guard(lambda: len(self.rows.blocks()) > before)
        kinds = ["total"] if kinds == ["auto"] else kinds
        seconds = budget.seconds_left if budget else None
        build_rows(kinds, self.skeleton(job), self.rows, job, seconds, run)


@contextlib.contextmanager
def _turn(lock: threading.Lock, job: Job) -> Iterator[None]:
    """Hold the lock. The wait for it can be cancelled."""
    job.check()
    while not lock.acquire(timeout=_SECONDS_PER_POLL):
        job.check()
    try:
        yield
    finally:
        lock.release()
