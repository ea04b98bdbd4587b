"""A core that is kept current, with those who watch it."""

import time
import weakref
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from tiecore.core import planner
from tiecore.core.algorithms.counting import Counted, count_among
from tiecore.core.algorithms.online import peel
from tiecore.core.arrays import Ints
from tiecore.core.errors import CancelledError, LimitError
from tiecore.core.job import Job
from tiecore.core.live.generation import Mark, Numbering
from tiecore.core.live.overlay import Overlay
from tiecore.core.live.standing import Standing
from tiecore.core.live.watcher import MOST_WAITING, Inbox, Step
from tiecore.core.parameters import Triple

# The share of a fresh peel's time after which mending the proofs is given up for one.
_PATIENCE = 0.3
_LOOSE_MOVES = 1024


class WatchedCore:
    """Apart from its first peel, it is used only under its timeline's lock.

    Attributes:
        members: Gives the core's slots, ascending, as they were when this attribute was read.
    """

    def __init__(self, triple: Triple, mark: Mark, job: Job) -> None:
        """Peel at a revision. The graph may change meanwhile, since this needs no overlay."""
        self._query = planner.bounded(*triple)
        self._inboxes: list[weakref.ref[Inbox]] = []
        self._history: deque[tuple[int, Step, int]] = deque()
        self._history_weight = 0
        self._peel(mark, job)

    @property
    def nbytes(self) -> int:
        return self.standing.nbytes

    def join(self, overlay: Overlay, peeled: Mark, now: Mark) -> None:
        """Catch up with the updates that came during the first peel."""
        self._attach(overlay, peeled)
        overlay.recall(peeled.arc_count, self.standing)
        is_settled = self.standing.settle() is not None
        self._restate(self.standing.members() if is_settled else None, overlay, now)
        self._allow(now)
        self.revision = now.revision

    def advance(self, overlay: Overlay, mark: Mark) -> Step:
        """Settle after the overlay has charged a batch to `standing`."""
        moves = self.standing.settle()
        if moves is None:
            before = self.members()
            self._restate(None, overlay, mark)
            after = self.members()
            entered = mark.labels(np.setdiff1d(after, before, assume_unique=True))
            left = mark.labels(np.setdiff1d(before, after, assume_unique=True))
        elif moves[0] or moves[1]:
            entered, left = (mark.labels(np.array(sorted(slots), np.int32)) for slots in moves)
            self._note(moves[0] + moves[1])
        else:
            entered = left = [], []
        self._allow(mark)
        return Step(mark.revision, False, entered, left)

    def renumber(self, overlay: Overlay, slots: Ints) -> None:
        """Move to the overlay of a fold, which gave slot x the slot `slots[x]`, or -1."""
        self.standing.attach(overlay, slots, overlay.size)
        self._start_notes(self.standing.members())

    def inboxes(self) -> list[Inbox]:
        """Those of the watchers that are neither closed nor forgotten."""
        return [inbox for ref in self._inboxes if (inbox := ref()) and not inbox.is_closed]

    def fail(self, cause: BaseException) -> None:
        """End the watches, since the core is no longer current."""
        is_interrupted = isinstance(cause, KeyboardInterrupt)
        kind, why = (
            (CancelledError, "Ctrl-C") if is_interrupted else (LimitError, "a lack of memory")
        )
        message = f"{why} cut an update short, which ended this watch; watch again with `since`"
        for inbox in self.inboxes():
            inbox.close(kind(message))

    def subscribe(self, inbox: Inbox, first: list[Step]) -> None:
        for step in first:
            inbox.put(step, step.weight)
        self._inboxes = [*map(weakref.ref, [*self.inboxes(), inbox])]

    def announce(self, step: Step) -> bool:
        """Hand a step to the watchers. Returns whether there are any."""
        weight, inboxes = step.weight, self.inboxes()
        self._history.append((self.revision, step, weight))
        self._history_weight += weight
        while self._history_weight > MOST_WAITING:
            self._history_weight -= self._history.popleft()[2]
        self.revision = step.revision
        for inbox in inboxes:
            inbox.put(step, weight)
        return bool(inboxes)

    def steps_since(self, revision: int | None) -> list[Step] | None:
        """The steps after a revision, if they are all still known."""
        if revision == self.revision:
            return []
        if all(before != revision for before, _, _ in self._history):
            return None
        return [step for _, step, _ in self._history if revision and step.revision > revision]

    def _peel(self, mark: Mark, job: Job) -> None:
        started = time.perf_counter()
        whole, standing = mark.snapshot().engine.whole, Standing(*self._query)
        weights = standing.peel_by_degree(whole)
        if self._query.tau and weights.any():
            last: list[tuple[Counted, Ints]] = []

            def adopt(counted: Counted, order: Ints, support: Ints) -> None:
                standing.adopt(counted, order, support)
                last[:] = [(counted, support)]

            peel(count_among(whole, weights, job), *self._query, job, on_round=adopt)
            standing.adopt_rest(*last[0])
        self.standing, self._edge_count = standing, mark.edge_count
        self._seconds_per_edge = (time.perf_counter() - started) / max(mark.edge_count, 1)
        self._allow(mark)

    def _allow(self, mark: Mark) -> None:
        """A graph that has shrunk is quicker to peel. One that has grown is timed when it is."""
        edge_count = min(mark.edge_count, self._edge_count)
        self.standing.allowance = _PATIENCE * self._seconds_per_edge * edge_count

    def _attach(self, overlay: Overlay, mark: Mark) -> None:
        self.standing.attach(overlay, Numbering(mark).slots(), mark.size)

    def _restate(self, members: Ints | None, overlay: Overlay, mark: Mark) -> None:
        """Take the members as they are, or peel afresh if they are unknown."""
        if members is None:
            self._peel(mark, Job())
            self._attach(overlay, mark)
            members = self.standing.members()
        self._start_notes(members)

    def _start_notes(self, members: Ints) -> None:
        self._noted, self._moves = members, list[int]()
        self.members: Callable[[], Ints] = partial(_after_moves, members, self._moves, 0)

    def _note(self, moves: list[int]) -> None:
        """Keep `members` current at a cost that follows the moves, and earlier ones as they are."""
        self._moves.extend(moves)
        self.members = partial(_after_moves, self._noted, self._moves, len(self._moves))
        if len(self._moves) > _LOOSE_MOVES + len(self._noted) // 4:
            self._start_notes(self.members())


def _after_moves(members: Ints, moves: list[int], count: int) -> Ints:
    if not count:
        return members
    slots, times = np.unique(np.array(moves[:count], np.int32), return_counts=True)
    return np.setxor1d(members, slots[times % 2 == 1], assume_unique=True)
