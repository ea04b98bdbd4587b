"""Running a build's tasks, and storing what they find."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from tiecore.core import memory
from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.errors import LimitError
from tiecore.core.indexes.lanes import LaneRunner, Outcome, Task
from tiecore.core.indexes.plan import plan_kind, plan_most_useful
from tiecore.core.indexes.store import RowStore
from tiecore.core.job import Job
from tiecore.core.threads import run_together, thread_count

_STAGE = "building rows"
_SECONDS_PER_REPORT = 0.1


class TaskQueue:
    """Hands out tasks in order, and stores their outcomes. Safe to share between threads."""

    def __init__(self, tasks: list[Task], store: RowStore, job: Job, skips_refused: bool) -> None:
        self._waiting = deque(tasks)
        self._store = store
        self._job = job
        self._skips_refused = skips_refused
        self._lock = threading.Lock()
        self._running: dict[int, tuple[Task, Outcome]] = {}
        self._total = sum(task.cost for task in tasks)
        self._done = 0
        self._reported_at = 0.0
        self.refusal: LimitError | None = None

    def take(self) -> Task | None:
        """The next task that is not known by now to have only empty rows."""
        with self._lock:
            while self._waiting:
                task = self._waiting.popleft()
                if not self._store.is_empty(*task.lane.row_at(task.positions[0])):
                    return task
                self._done += task.cost
            return None

    def begin(self, task: Task) -> Outcome:
        """An outcome to fill, whose rows count towards progress as they come."""
        outcome = Outcome()
        with self._lock:
            self._running[id(task)] = task, outcome
        return outcome

    def finish(self, task: Task, outcome: Outcome) -> None:
        """Store what a task has found, even if it was stopped."""
        with self._lock:
            self._running.pop(id(task), None)
            for block in outcome.blocks:
                memory.require(
                    block.tree.nbytes,
                    "the next part of the index",
                    "the rows built so far are kept, and the method 'auto' uses them",
                )
                self._store.add(block)
            if outcome.empty_at:
                self._store.mark_empty(*outcome.empty_at)
            self._done += task.cost

    def refuse(self, refusal: LimitError) -> None:
        """A task's BE-Index does not fit. That ends the build, unless it may skip such tasks."""
        if not self._skips_refused:
            raise refusal
        self.refusal = self.refusal or refusal

    def report(self, final: bool = False) -> None:
        with self._lock:
            if final or time.monotonic() > self._reported_at + _SECONDS_PER_REPORT:
                self._reported_at = time.monotonic()
                running = self._running.values()
                part = sum(task.cost * found.rows // len(task.positions) for task, found in running)
                self._job.report(_STAGE, self._done + part, self._total)


RunTasks = Callable[[TaskQueue, Job], None]


def run_on_threads(skeleton: Skeleton) -> RunTasks:
    threads = thread_count()
    runner = LaneRunner(skeleton.counted, threads)

    def run(queue: TaskQueue, job: Job) -> None:
        def work(job: Job) -> None:
            while (task := queue.take()) is not None:
                outcome = queue.begin(task)
                try:
                    runner.run(task, outcome, job)
                except LimitError as refusal:
                    queue.refuse(refusal)
                finally:
                    queue.finish(task, outcome)

        run_together(work, threads, job.quiet().also_checking(queue.report))

    return run


def build_rows(kind: str, skeleton: Skeleton, store: RowStore, run: RunTasks, job: Job) -> None:
    """Add the missing rows of `total`, `beta_tau` or `alpha_tau`."""
    queue = TaskQueue(plan_kind(kind, skeleton.graph, store, job), store, job, False)
    run(queue, job)
    queue.report(final=True)


def build_most_useful(skeleton: Skeleton, store: RowStore, run: RunTasks, job: Job) -> None:
    """Add all rows whose BE-Index fits in memory, the most useful first."""
    refusal = None
    for tasks in plan_most_useful(skeleton.graph, store, job):
        queue = TaskQueue(tasks, store, job, True)
        run(queue, job)
        refusal = refusal or queue.refusal
    if refusal and not store.blocks():
        raise refusal


def task_runner(skeleton: Skeleton, executor: Any) -> AbstractContextManager[RunTasks]:
    if executor is None:
        return nullcontext(run_on_threads(skeleton))
    from tiecore.core.indexes.cluster import run_on_cluster

    return run_on_cluster(skeleton, executor)
