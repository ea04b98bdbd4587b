"""One reader's queue of changes to a core."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from types import TracebackType
from typing import NamedTuple, Self

from tiecore.core.labels import Label
from tiecore.core.results.changes import Change

# What may wait for a reader, in labels, before its oldest changes are merged.
MOST_WAITING = 1 << 16
_LABELS_PER_STEP = 16

ByLayer = tuple[list[Label], list[Label]]


class Step(NamedTuple):
    """A change as watchers share it. Nobody alters its lists."""

    revision: int
    reset: bool
    entered: ByLayer
    left: ByLayer

    @property
    def weight(self) -> int:
        """Its memory, in labels."""
        return _LABELS_PER_STEP + sum(map(len, self.entered + self.left))


class MergedSteps:
    """The net effect of some steps in a row. It is never larger than the core before and after."""

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        self._revision, self._reset = 0, False
        # By layer and by text, since a layer's integers may turn into text.
        self._entered: tuple[dict[str, Label], ...] = {}, {}
        self._left: tuple[dict[str, Label], ...] = {}, {}
        for step in steps:
            self.add(step)

    def add(self, step: Step) -> None:
        self._revision, self._reset = step.revision, self._reset or step.reset
        for layer, (entered, left) in enumerate(zip(self._entered, self._left, strict=True)):
            if step.reset:
                entered.clear()
                left.clear()
            _move(step.left[layer], entered, left)
            _move(step.entered[layer], left, entered)

    def step(self) -> Step:
        entered, left = (
            ([*upper.values()], [*lower.values()]) for upper, lower in (self._entered, self._left)
        )
        return Step(self._revision, self._reset, entered, left)


def _move(labels: list[Label], undone: dict[str, Label], done: dict[str, Label]) -> None:
    for label in labels:
        if undone.pop(str(label), None) is None:
            done[str(label)] = label


class Watcher:
    """The changes of one core, in order. Iterating waits for the next, and ends once it is closed.

    Every revision gives a change, an empty one too. A reader that falls far behind gets the
    oldest merged into one, so it holds up neither updates nor memory.

    Attributes:
        revision: That of the last change taken, to resume from; before the first, `since`.

    Example:
        >>> graph = tiecore.Graph.from_edges(["ann", "ann", "bob"], ["jam", "tea", "jam"])
        >>> with graph.watch(2, 2, 1) as changes:
        ...     _ = graph.update(add=[("bob", "tea")])
        ...     [change.lower_in for change in iter(changes.poll, None)]
        [[], ['jam', 'tea']]
    """

    def __init__(self, inbox: "Inbox", since: int | None, on_close: Callable[[], None]) -> None:
        self.revision = since
        self._inbox, self._on_close = inbox, on_close

    @property
    def closed(self) -> bool:
        """Whether the watch has ended."""
        return self._inbox.is_closed

    def poll(self, timeout: float | None = 0) -> Change | None:
        """Take the next change, if one comes in time.

        Args:
            timeout: The seconds to wait at most, or None to wait until the watch is closed.

        Returns:
            The change, or None if there is none yet or the watch is closed.

        Raises:
            LimitError: The core could not be kept current for lack of memory.
            UnavailableError: A remote watch could not be resumed.
            UnknownGraphError: The graph was deleted from its server.

        Example:
            >>> changes = tiecore.Graph.from_edges(["ann"], ["jam"]).watch(1, 1, 0)
            >>> changes.poll().upper_in, changes.poll()
            (['ann'], None)
        """
        step = self._inbox.take(timeout)
        if step is None:
            return None
        self.revision = step.revision
        return Change(step.revision, step.reset, *map(list, step.entered + step.left))

    def close(self) -> None:
        """End the watch, from any thread. Changes that were not taken are dropped.

        Example:
            >>> changes = tiecore.Graph.from_edges(["ann"], ["jam"]).watch(1, 1, 0)
            >>> changes.close()
            >>> list(changes)
            []
        """
        self._inbox.close()
        self._on_close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Change:
        change = self.poll(None)
        if change is None:
            raise StopIteration
        return change

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()


class Inbox:
    """The writer's side of a watcher."""

    def __init__(self, notify: Callable[[], None] | None) -> None:
        self.is_closed = False
        self._notify = notify
        self._error: Exception | None = None
        # In order. The oldest may be a whole core, which merging would only copy.
        self._oldest: Step | None = None
        self._merged: MergedSteps | None = None
        self._steps: deque[tuple[Step, int]] = deque()
        self._weight = 0
        self._lock = threading.Lock()
        self._ready = threading.Condition(self._lock)

    def put(self, step: Step, weight: int) -> None:
        with self._lock:
            if self.is_closed:
                return
            while self._weight > MOST_WAITING:
                if self._oldest is None and self._merged is None:
                    self._oldest = self._pop()
                else:
                    self._merged = self._merged or MergedSteps()
                    self._merged.add(self._pop())
            self._steps.append((step, weight))
            self._weight += weight
            self._ready.notify()
        if self._notify is not None:
            self._notify()

    def take(self, timeout: float | None) -> Step | None:
        with self._lock:
            if not self._steps and timeout != 0:
                self._ready.wait_for(lambda: self._steps or self.is_closed, timeout)
            if self._oldest is not None:
                oldest, self._oldest = self._oldest, None
                return oldest
            if self._merged is not None:
                merged, self._merged = self._merged, None
                return merged.step()
            if self._steps:
                return self._pop()
            if self._error is not None:
                raise self._error
            return None

    def close(self, error: Exception | None = None) -> None:
        """With an error, the reader first gets the steps that wait, and then the error."""
        with self._lock:
            self.is_closed, self._error = True, error
            if error is None:
                self._steps.clear()
                self._oldest = self._merged = None
            self._ready.notify_all()
        if self._notify is not None:
            self._notify()

    def _pop(self) -> Step:
        step, weight = self._steps.popleft()
        self._weight -= weight
        return step
