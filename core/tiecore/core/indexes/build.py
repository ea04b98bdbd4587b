"""Running a build's tasks, and storing what they find."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from tiecore.core import memory
from tiecore.core.algorithms.costs import SECONDS_PER_STEP
from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.indexes.lanes import LaneRunner, Outcome, Task
from tiecore.core.indexes.plan import Plan
from tiecore.core.indexes.store import RowStore
from tiecore.core.job import Job
from tiecore.core.threads import run_together, thread_count

_STAGE = "building rows"
_SECONDS_PER_REPORT = 0.1
# The cost model's own pace counts as much as this many seconds of finished tasks.
_TRUSTED_SECONDS = 0.5
# On a BE-Index, grids cost time and split the blocks that rows share. So they are left out of a
# build that should end this soon, and well within its budget.
_BRIEF_SECONDS, _BRIEF_SHARE = 60.0, 0.25


class TaskQueue:
    """Hands out tasks in order, and stores their outcomes. Safe to share between threads.

    Attributes:
        workers: How many tasks run at once, for the estimate of the time left.
    """

    def __init__(
        self, tasks: Iterator[Task], cost: int, classes: int, store: RowStore, job: Job
    ) -> None:
        self._waiting, self._total, self._classes = tasks, cost, classes
        self._store, self._job = store, job
        self._lock = threading.Lock()
        self._running: dict[int, tuple[Task, float]] = {}
        self._done = self._shown = 0
        self._timed_steps, self._timed_seconds = (
            _TRUSTED_SECONDS / SECONDS_PER_STEP,
            _TRUSTED_SECONDS,
        )
        self._reported_at = 0.0
        self.workers = 1

    def take(self) -> Task | None:
        """The next task that is not known by now to have only empty rows."""
        with self._lock:
            for task in self._waiting:
                first, last = (task.lane.row_at(task.positions[end]) for end in (0, -1))
                if self._store.is_empty(*first):
                    self._done += task.cost
                elif task.by_blooms:
                    return task
                else:
                    return replace(task, known=self._store.bracket(first, last, self._classes))
            return None

    def begin(self, task: Task) -> Outcome:
        """An outcome to fill. Until it is finished, the task's time counts towards progress."""
        outcome = Outcome()
        with self._lock:
            self._running[id(task)] = task, time.monotonic()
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
            self._timed_steps += task.cost
            self._timed_seconds += outcome.seconds

    def report(self) -> None:
        with self._lock:
            now = time.monotonic()
            if now > self._reported_at + _SECONDS_PER_REPORT:
                self._reported_at = now
                pace = self._timed_seconds / self._timed_steps
                running = self._running.values()
                begun = sum(min(0.9 * task.cost, (now - at) / pace) for task, at in running)
                self._shown = min(max(self._shown, self._done + int(begun)), self._total)
                seconds_left = (self._total - self._shown) * pace / self.workers
                self._job.report(_STAGE, self._shown, self._total, seconds_left)


RunTasks = Callable[[Skeleton, TaskQueue, Job], None]


def run_on_threads(skeleton: Skeleton, queue: TaskQueue, job: Job) -> None:
    queue.workers = threads = thread_count()
    runner = LaneRunner(skeleton.counted, threads)

    def work(job: Job) -> None:
        while (task := queue.take()) is not None:
            outcome = queue.begin(task)
            try:
                runner.run(task, outcome, job)
            finally:
                queue.finish(task, outcome)

    run_together(work, threads, job.quiet().also_checking(queue.report))


def build_rows(
    kinds: Sequence[str],
    skeleton: Skeleton,
    store: RowStore,
    job: Job,
    budget_seconds: float | None = None,
    run: RunTasks = run_on_threads,
) -> None:
    """Add the missing rows of `total`, or of `beta_tau` and `alpha_tau`.

    The budget only decides their order. It is for the job to stop the build.
    """
    plan = Plan(kinds, skeleton.counted, store, job)
    brief = _BRIEF_SECONDS if budget_seconds is None else _BRIEF_SHARE * budget_seconds
    is_brief = plan.cost * SECONDS_PER_STEP < min(brief, _BRIEF_SECONDS)
    tasks = plan.tasks(coarse_first=not (plan.by_blooms and is_brief))
    run(skeleton, TaskQueue(tasks, plan.cost, skeleton.graph.size, store, job), job)
    job.report(_STAGE, plan.cost, plan.cost, 0.0)
