"""A fair queue of calls that wait for a core."""

import bisect
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from tiecore.core.errors import TiecoreError
from tiecore.server.estimates import Cost
from tiecore.server.slots import Holder

# The weight of the latest call in the mean duration of its sort.
_LATEST_WEIGHT = 0.25
_MOST_SORTS = 4096
# Durations vary by this factor and more. A call with just the mean left would often run in vain,
# and one far back in the queue may yet come to run sooner than the means say.
_DURATION_MARGIN = 2


@dataclass(eq=False)
class Ticket:
    """A call's place in a queue, and then its turn."""

    holder: Holder
    cost: Cost
    peer: str
    deadline: float
    arrived: float = field(default_factory=time.monotonic)
    round: int = 0
    started: float | None = None
    threads: int = 1
    refusal: TiecoreError | None = None
    decided: threading.Event = field(default_factory=threading.Event)


class Turns:
    """Serves connections in rounds, one call of each a round, so that none crowds out the others.

    Its owner must call it under one lock.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.waiting: list[Ticket] = []
        self.running: set[Ticket] = set()
        self._round = 0
        self._mean_seconds: dict[str, float] = {}

    def next_round(self, peer: str) -> int:
        """The round in which one more call of this connection would run."""
        own = (ticket.round for ticket in reversed(self.waiting) if ticket.peer == peer)
        return next(own, self._round) + 1

    def add(self, ticket: Ticket) -> None:
        ticket.round = self.next_round(ticket.peer)
        bisect.insort(self.waiting, ticket, key=lambda other: other.round)

    def first(self) -> Ticket | None:
        """The call to start next, if a turn is free."""
        return self.waiting[0] if self.waiting and len(self.running) < self.size else None

    def start(self, ticket: Ticket) -> None:
        self.waiting.remove(ticket)
        self.running.add(ticket)
        self._round, ticket.started = ticket.round, time.monotonic()
        ticket.decided.set()

    def refuse(self, ticket: Ticket, refusal: TiecoreError) -> None:
        self.waiting.remove(ticket)
        ticket.refusal = refusal
        ticket.decided.set()

    def finish(self, ticket: Ticket, is_complete: bool) -> None:
        assert ticket.started is not None
        self.running.remove(ticket)
        seconds = time.monotonic() - ticket.started
        mean = self._mean_seconds.get(ticket.cost.sort, seconds)
        if is_complete or seconds >= mean:  # Work that was cut short gives only a lower bound.
            if len(self._mean_seconds) >= _MOST_SORTS:
                self._mean_seconds.clear()
            self._mean_seconds[ticket.cost.sort] = mean + _LATEST_WEIGHT * (seconds - mean)

    def hopeless(self) -> Iterator[Ticket]:
        """The waiting calls that would miss their deadline, going by earlier ones of their sort."""
        turn_comes = time.monotonic()
        for ticket in self.waiting.copy():
            seconds = self._mean_seconds.get(ticket.cost.sort, 0.0)
            if turn_comes + _DURATION_MARGIN * seconds > ticket.deadline > time.monotonic():
                yield ticket
            else:
                turn_comes += seconds / _DURATION_MARGIN / self.size
