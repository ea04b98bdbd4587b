"""A graph's numbered vertices, with its indexes and the means to build them."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any, Protocol

from tiecore.core import memory
from tiecore.core.algorithms.skeleton import Skeleton, find_skeleton
from tiecore.core.indexes.budget import Budget, BudgetSpent
from tiecore.core.indexes.build import build_most_useful, build_rows, task_runner
from tiecore.core.indexes.degree import DegreeIndex, build_degree_index
from tiecore.core.indexes.store import RowStore
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.parameters import METHODS_2D
from tiecore.core.results.figures import IndexInfo

_SECONDS_PER_POLL = 0.05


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

    @property
    def nbytes(self) -> int:
        parts = (self.whole, self.known_skeleton, self.degree_index)
        trees = (block.tree for block in self.rows.blocks())
        return sum(part.nbytes for part in (*parts, *trees) if part is not None)

    def has(self, kind: str) -> bool:
        """Whether an index kind is complete, by whichever build its rows came."""
        if kind == "alpha_beta":
            return self.degree_index is not None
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
        budget = None if budget_seconds is None else Budget(budget_seconds, job)
        with _turn(self._build_lock, job):
            for part in METHODS_2D if kind == "2d" else (kind,):
                with self._timing(part):
                    if not self.has(part):
                        self._build_missing(part, budget, executor, job)
            return self.index_info(kind)

    def _build_missing(self, kind: str, budget: Budget | None, executor: Any, job: Job) -> None:
        if kind == "alpha_beta":
            index = build_degree_index(self.whole, job)
            memory.require(index.nbytes, "the index alpha_beta", "query with the method 'online'")
            self.degree_index = index
            return
        skeleton = self.skeleton(job)
        with task_runner(skeleton, executor) as run:
            if budget is None or kind not in ("auto", "total"):
                build_rows("total" if kind == "auto" else kind, skeleton, self.rows, run, job)
                return
            before = len(self.rows.blocks())
            with contextlib.suppress(BudgetSpent):
                guarded = budget.guard(lambda: len(self.rows.blocks()) > before)
                build_most_useful(skeleton, self.rows, run, guarded)
        budget.report(1.0)

    @contextlib.contextmanager
    def _timing(self, kind: str) -> Iterator[None]:
        """Add the time inside to the kind's, if it leaves anything to show for it."""
        started, before = time.perf_counter(), self.index_info(kind).rows
        try:
            yield
        finally:
            is_new = self.has(kind) and kind not in self.build_seconds
            if is_new or self.index_info(kind).rows > before:
                seconds = self.build_seconds.get(kind, 0.0) + time.perf_counter() - started
                self.build_seconds = {**self.build_seconds, kind: seconds}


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
