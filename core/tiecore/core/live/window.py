"""Turning timed rows into updates: a pair is an edge while any of its rows is in the window."""

import heapq
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

from tiecore.core.labels import Label
from tiecore.core.reading.times import EPOCH, MICROSECOND, to_micros, within_calendar

Pair = tuple[Label, Label]


class Slide(NamedTuple):
    """The edges that differ from the last slide's, in the window that ends just before `end`."""

    end: int
    add: list[Pair]
    remove: list[Pair]


class Window:
    """Times are in microseconds, and only rows move the clock.

    A row that comes after its step has ended joins the next one, unless it is too old for that
    one's window. Then it is dropped.

    Attributes:
        rows: How many rows have been taken.
        late: How many of them came after their step had ended.
        dropped: How many of those were too old.
    """

    def __init__(self, length: int | None, step: int | None, zone: tzinfo) -> None:
        """Without a `length`, rows stay. Without a `step`, only `flush` ends one."""
        self.rows = self.late = self.dropped = 0
        self._length, self._step, self._zone = length, step, zone
        self._end: int | None = None  # Of the step that is being filled.
        self._ended: int | None = None
        self._latest: dict[Pair, int] = {}
        # One entry for each edge, with a time that is not after its latest.
        self._expiring: list[tuple[int, Pair]] = []
        self._added: dict[Pair, None] = {}

    def assume(self, pairs: Iterable[Pair], time: int) -> None:
        """Before any row: these are edges already, and leave as if their last row had this time."""
        self._latest = dict.fromkeys(pairs, time)
        self._expiring = sorted((time, pair) for pair in self._latest)

    def take(self, pairs: Iterable[Pair], times: Iterable[int]) -> Iterator[Slide]:
        """Take rows in. Gives the steps that they end, but none in which no edge changes."""
        for pair, time in zip(pairs, times, strict=True):
            if self._end is None or time >= self._end:
                yield from self._reach(time)
            self.rows += 1
            if self._ended is not None and time < self._ended:
                self.late += 1
                if time < self._start():
                    self.dropped += 1
                    continue
            if self._length is None:
                self._added[pair] = None
            elif (latest := self._latest.get(pair)) is None:
                self._latest[pair], self._added[pair] = time, None
                heapq.heappush(self._expiring, (time, pair))
            elif time > latest:
                self._latest[pair] = time

    def flush(self) -> Iterator[Slide]:
        """End the step that is being filled."""
        if self._end is None:
            return
        start, removed = self._start(), []
        while self._expiring and self._expiring[0][0] < start:
            _, pair = heapq.heappop(self._expiring)
            if self._latest[pair] >= start:
                heapq.heappush(self._expiring, (self._latest[pair], pair))
                continue
            del self._latest[pair]
            if pair in self._added:
                del self._added[pair]
            else:
                removed.append(pair)
        added, self._added = list(self._added), {}
        # Without steps, the window ends just after its newest row, whose equals may yet come.
        self._ended = self._end if self._step else self._end - 1
        if added or removed:
            yield Slide(self._end, added, removed)

    def _start(self) -> float:
        assert self._end is not None
        return -float("inf") if self._length is None else self._end - self._length

    def _reach(self, time: int) -> Iterator[Slide]:
        """End the steps before the one that holds `time`, and skip those in which nothing goes."""
        if self._step is None:
            self._end = time + 1
        elif self._end is None:
            day = moment_of(time, self._zone)
            midnight = to_micros(day.replace(hour=0, minute=0, second=0, microsecond=0))
            self._end = _next_after(time, midnight, self._step)
        while self._step and time >= self._end:
            yield from self.flush()
            event = time
            if self._expiring and self._length is not None:
                event = min(time, self._expiring[0][0] + self._length)
            self._end = _next_after(event, self._end, self._step)


def moment_of(time: int, zone: tzinfo) -> datetime:
    return (EPOCH.replace(tzinfo=UTC) + within_calendar(time) * MICROSECOND).astimezone(zone)


def _next_after(time: int, origin: int, step: int) -> int:
    """The first time after `time` that is a whole number of steps from `origin`."""
    return time + step - (time - origin) % step
