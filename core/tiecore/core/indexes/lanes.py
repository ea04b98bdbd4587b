"""Working out rows: the task that threads and cluster workers run."""

import bisect
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tiecore.core import memory
from tiecore.core.algorithms.bloom_index import build_blooms, in_butterflies
from tiecore.core.algorithms.counting import Counted
from tiecore.core.algorithms.online import peel
from tiecore.core.algorithms.sweeping import rows_between
from tiecore.core.arrays import Ints
from tiecore.core.errors import LimitError
from tiecore.core.indexes.blocks import Block, Lane, Tree
from tiecore.core.indexes.cursor import Cursor
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import NEVER
from tiecore.core.kernels.blooms import BloomIndex
from tiecore.core.kernels.degrees import degree_core
from tiecore.core.kernels.rows import TreeWriter
from tiecore.core.threads import at_most

# Keeps a block's offsets within 32 bits.
_MOST_ENTRIES = 1 << 28
# Copies of a BE-Index held by a runner (root and diagonal), and by each task (its own, the next
# one while narrowing, and two sweepers, all somewhat smaller than the root).
_SHARED_COPIES, _TASK_COPIES = 2, 3
# What a task without a BE-Index holds: its first core, and a row's own lists or pair table.
_TASK_BYTES_PER_EDGE = 56


@dataclass(frozen=True)
class Task:
    """Some rows of a lane, by ascending position. Its result depends on the graph alone."""

    lane: Lane
    positions: Sequence[int]
    cost: int
    """An estimate, in the cost model's steps."""
    by_blooms: bool = True
    """Whether to move up a BE-Index, if that fits."""
    known: tuple[Ints, Ints] | None = None
    """Per class, the least and the greatest tau_max that stored rows allow in these."""


@dataclass
class Outcome:
    """What a task has found so far."""

    blocks: list[Block] = field(default_factory=list)
    empty_at: tuple[int, int] | None = None
    """The row at which the lane turned out empty."""
    seconds: float = 0.0


class LaneRunner:
    """Runs tasks on one skeleton, from any number of threads.

    It keeps the BE-Index of the latest (k,k)-cores, so tasks are cheapest by rising `lane.fixed`.
    """

    def __init__(self, skeleton: Counted, threads: int) -> None:
        self._skeleton = skeleton
        self._threads = threads
        self._lock = threading.Lock()
        self._diagonal: dict[int, BloomIndex | None] = {}
        self._too_large: set[int] = set()
        self._room: dict[bool, threading.Semaphore] = {}

    def run(self, task: Task, outcome: Outcome, job: Job) -> None:
        """Fill `outcome`. If the job is stopped, it still holds the finished rows."""
        started, fixed = time.perf_counter(), task.lane.fixed
        with self._lock:
            job.check()
            by_blooms = task.by_blooms and self._has_blooms(fixed, job)
            index = self._diagonal[fixed] if by_blooms else None
            if not by_blooms and False not in self._room:
                nbytes = _TASK_BYTES_PER_EDGE * self._skeleton.graph.edge_count
                memory.require(nbytes, "a row of the index", "query with the method 'online'")
                self._make_room(False, nbytes)
        if by_blooms and index is None:
            outcome.empty_at = fixed, fixed
            return
        with self._room[by_blooms]:
            writer = _BlockWriter(task.lane, self._skeleton.graph.size, outcome)
            try:
                if index is not None:
                    _run_lane(Cursor(self._skeleton, index, job), task, writer, job)
                else:
                    with at_most(1):
                        _run_rows(self._skeleton, task, writer, job)
            finally:
                writer.close()
                outcome.seconds = time.perf_counter() - started

    def _make_room(self, by_blooms: bool, per_task: int) -> None:
        tasks = memory.available(self._threads * per_task) // max(per_task, 1)
        self._room[by_blooms] = threading.Semaphore(max(1, tasks))

    def _has_blooms(self, fixed: int, job: Job) -> bool:
        """Whether a BE-Index of the (fixed, fixed)-core at tau = 1 fits.

        If so, it is now on the diagonal, as None if that core is empty.
        """
        below = [known for known in self._diagonal if known <= fixed]
        if not below:
            if fixed in self._too_large:
                return False
            try:
                self._diagonal[fixed] = self._build_root(fixed, job)
            except LimitError:
                self._too_large.add(fixed)
                return False
        elif fixed not in self._diagonal:
            nearest = self._diagonal[max(below)]
            cursor = None if nearest is None else Cursor(self._skeleton, nearest, job)
            # The root stays for later passes, and the nearest for tasks that are still arriving.
            self._diagonal = {k: self._diagonal[k] for k in (min(below), max(below))} | {
                fixed: cursor.narrowed() if cursor and cursor.move_to(fixed, fixed) else None
            }
        return True

    def _build_root(self, fixed: int, job: Job) -> BloomIndex | None:
        core = peel(self._skeleton, fixed, fixed, 1, job)
        if not len(core):
            return None
        part = in_butterflies(self._skeleton, core, job)
        blooms = build_blooms(part, _SHARED_COPIES + _TASK_COPIES, job)
        self._make_room(True, _TASK_COPIES * blooms.nbytes)
        return blooms.index


class _BlockWriter:
    """Collects rows into one block per run of consecutive positions."""

    def __init__(self, lane: Lane, classes: int, outcome: Outcome) -> None:
        self.outcome = outcome
        self._lane = lane
        self._classes = classes
        self._first = 0
        self._tree: TreeWriter | None = None

    def add(self, positions: Sequence[int], classes: Ints, taus: Ints) -> None:
        """The same row, given by falling tau_max, at some ascending positions."""
        is_run = positions[-1] - positions[0] < len(positions)
        for run in [positions] if is_run else [[one] for one in positions]:
            self._tree_for(run[0]).add(classes, taus, len(run))

    def _tree_for(self, position: int) -> TreeWriter:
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
        writer.add(same, classes, taus)
        at += len(same)


def _run_rows(skeleton: Counted, task: Task, writer: _BlockWriter, job: Job) -> None:
    size, part = skeleton.graph.size, skeleton
    pairs = [task.lane.row_at(position) for position in task.positions]
    floor, ceiling = task.known or (np.zeros(size, np.int32), np.full(size, NEVER, np.int32))
    if len(pairs) > 1:
        kept = np.flatnonzero(degree_core(skeleton.graph, *pairs[0]) & (ceiling > 0))
        part = skeleton.restricted(kept.astype(np.int32), job)
        floor, ceiling = floor.take(kept), ceiling.take(kept)
    at = 0
    for count, row in rows_between(part, pairs, floor, ceiling, job):
        members = np.flatnonzero(row)
        if not len(members):
            writer.outcome.empty_at = pairs[at]
            return
        # Classes of one tau_max ascend, so that the index is the same on every machine.
        members = members[np.argsort(members - (row[members].astype(np.int64) << 32))]
        writer.add(task.positions[at : at + count], part.origin.take(members), row.take(members))
        at += count
