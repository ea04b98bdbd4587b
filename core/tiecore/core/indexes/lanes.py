"""Working out rows: the task that threads and cluster workers run."""

import bisect
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

from tiecore.core import memory
from tiecore.core.algorithms.bloom_index import build_blooms, in_butterflies
from tiecore.core.algorithms.counting import Counted
from tiecore.core.algorithms.online import peel
from tiecore.core.errors import LimitError
from tiecore.core.indexes.blocks import Block, Lane, Tree
from tiecore.core.indexes.cursor import Cursor
from tiecore.core.job import Job
from tiecore.core.kernels.blooms import BloomIndex
from tiecore.core.kernels.rows import TreeWriter

# Keeps a block's offsets within 32 bits.
_MOST_ENTRIES = 1 << 28
# Copies of a BE-Index held by a runner (root and diagonal), and by each task (its own, the next
# one while narrowing, and two sweepers, all somewhat smaller than the root).
_SHARED_COPIES, _TASK_COPIES = 2, 3


@dataclass(frozen=True)
class Task:
    """Some rows of a lane, by ascending position. Its result depends on the graph alone."""

    lane: Lane
    positions: Sequence[int]
    cost: int
    """An estimate: the edges of its rows, added up."""


@dataclass
class Outcome:
    """What a task has found so far."""

    blocks: list[Block] = field(default_factory=list)
    empty_at: tuple[int, int] | None = None
    """The row at which the lane turned out empty."""
    rows: int = 0


class LaneRunner:
    """Runs tasks on one skeleton, from any number of threads.

    It keeps the BE-Index of the latest (k,k)-cores, so tasks are cheapest by rising `lane.fixed`.
    """

    def __init__(self, skeleton: Counted, threads: int) -> None:
        self._skeleton = skeleton
        self._threads = threads
        self._lock = threading.Lock()
        self._diagonal: dict[int, BloomIndex | None] = {}
        self._refusals: dict[int, str] = {}
        self._room = threading.Semaphore(threads)

    def run(self, task: Task, outcome: Outcome, job: Job) -> None:
        """Fill `outcome`. If the job is stopped, it still holds the finished rows."""
        with self._lock:
            job.check()
            index = self._start_of(task.lane.fixed, job)
        if index is None:
            outcome.empty_at = task.lane.fixed, task.lane.fixed
            return
        with self._room:
            writer = _BlockWriter(task.lane, self._skeleton.graph.size, outcome)
            try:
                _run_lane(Cursor(self._skeleton, index, job), task, writer, job)
            finally:
                writer.close()

    def _start_of(self, fixed: int, job: Job) -> BloomIndex | None:
        """A BE-Index that holds the (fixed, fixed)-core at tau = 1, or None if that is empty."""
        below = [known for known in self._diagonal if known <= fixed]
        if not below:
            self._diagonal[fixed] = self._build_root(fixed, job)
        elif fixed not in self._diagonal:
            nearest = self._diagonal[max(below)]
            cursor = None if nearest is None else Cursor(self._skeleton, nearest, job)
            # The root stays for later passes, and the nearest for tasks that are still arriving.
            self._diagonal = {k: self._diagonal[k] for k in (min(below), max(below))} | {
                fixed: cursor.narrowed() if cursor and cursor.move_to(fixed, fixed) else None
            }
        return self._diagonal[fixed]

    def _build_root(self, fixed: int, job: Job) -> BloomIndex | None:
        if fixed in self._refusals:
            raise LimitError(self._refusals[fixed])
        core = peel(self._skeleton, fixed, fixed, 1, job)
        if not len(core):
            return None
        part = in_butterflies(self._skeleton, core, job)
        try:
            blooms = build_blooms(part, _SHARED_COPIES + _TASK_COPIES, job)
        except LimitError as refusal:
            self._refusals[fixed] = str(refusal)
            raise
        per_task = _TASK_COPIES * blooms.nbytes
        self._room = threading.Semaphore(
            max(1, memory.available(self._threads * per_task) // per_task)
        )
        return blooms.index


class _BlockWriter:
    """Collects rows into one block per run of consecutive positions."""

    def __init__(self, lane: Lane, classes: int, outcome: Outcome) -> None:
        self.outcome = outcome
        self._lane = lane
        self._classes = classes
        self._first = 0
        self._tree: TreeWriter | None = None

    def tree_for(self, position: int) -> TreeWriter:
        tree = self._tree
        if tree is None or position != self._first + tree.rows or tree.entries > _MOST_ENTRIES:
            self.close()
            self._first = position
            self._tree = tree = TreeWriter(self._classes)
        return tree

    def close(self) -> None:
        tree, self._tree = self._tree, None
        if tree is not None and tree.rows:
            self.outcome.blocks.append(Block(self._lane, self._first, Tree(*tree.finish())))


def _run_lane(cursor: Cursor, task: Task, writer: _BlockWriter, job: Job) -> None:
    lane, positions = task.lane, task.positions
    at = 0
    while at < len(positions):
        job.check()
        position = positions[at]
        if not cursor.move_to(*lane.row_at(position)):
            writer.outcome.empty_at = lane.row_at(position)
            return
        classes, taus, last = cursor.row(lane.raises_alpha)
        # The rows up to `last` are the same, since no vertex would miss the higher bound.
        same = positions[at : bisect.bisect_right(positions, last, at)]
        for run in [same] if same[-1] - position < len(same) else [[one] for one in same]:
            writer.tree_for(run[0]).add(classes, taus, len(run))
        at += len(same)
        writer.outcome.rows = at
