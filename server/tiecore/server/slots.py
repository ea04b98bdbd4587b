"""Limits on how many calls of a sort are under way."""

import threading
import time
from collections.abc import Callable
from typing import Protocol

from tiecore.core.errors import LimitError, TiecoreError
from tiecore.server.settings import Limits

# A call that has waited this long for its client is not expected to end soon.
STALLED_SECONDS = 1.0


class Holder(Protocol):
    """A call, as the limits see it."""

    waiting_since: float | None
    """Since when, by the monotonic clock, the call has been waiting for its client."""

    def peer(self) -> str:
        """The client's connection."""

    def deadline(self) -> float:
        """When the call expires, by the monotonic clock."""

    def on_end(self, wake: Callable[[], None]) -> None:
        """Has `wake` called once nobody wants the call's answer any more."""

    def drop(self, error: TiecoreError) -> None:
        """Ends the call from another thread, whatever it is doing."""


class Slots:
    """Room for a number of calls. It refuses at once, and never queues."""

    def __init__(self, limits: Limits, name: str) -> None:
        self._size: int = getattr(limits, name)
        self._limit = limits.describe(name)
        self._holders: set[Holder] = set()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._holders)

    def take(self, holder: Holder) -> None:
        """Finds room, if need be at the cost of the call that has been stalled the longest."""
        with self._lock:
            if len(self._holders) >= self._size:
                stalled = self.stalled(STALLED_SECONDS)
                if not stalled:
                    raise LimitError(f"the call passes {self._limit}; try again shortly")
                self._holders.discard(stalled[0])
                stalled[0].drop(LimitError(f"the call was stalled at {self._limit}, and gave way"))
            self._holders.add(holder)

    def release(self, holder: Holder) -> None:
        self._holders.discard(holder)

    def stalled(self, seconds: float) -> list[Holder]:
        """The calls that have waited for their client for longer than this, the longest first."""
        cutoff = time.monotonic() - seconds
        waits = {holder: holder.waiting_since or cutoff for holder in self._holders.copy()}
        return sorted((h for h, since in waits.items() if since < cutoff), key=waits.__getitem__)
