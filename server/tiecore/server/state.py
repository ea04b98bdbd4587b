"""All that the calls of one server have in common."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from tiecore.core.errors import CancelledError, TiecoreError, UnavailableError
from tiecore.server.admission import Admission
from tiecore.server.catalogue import Catalogue
from tiecore.server.settings import Limits
from tiecore.server.slots import Holder, Slots

STOPPING = "the server is shutting down; call again"
# How long endless streams have for their last message.
_FAREWELL_SECONDS = 0.25
# At once in one graph. They mostly need the GIL, so more would be no quicker.
_LOOK_UPS = 3


class ServerState:
    """The graphs, and the limits for which calls compete.

    Health watches need no token, so they have room of their own and cannot crowd out others.
    """

    def __init__(self, limits: Limits, catalogue: Catalogue, executor: Any = None) -> None:
        self.limits = limits
        self.catalogue = catalogue
        self.executor = executor
        self.admission = Admission(limits)
        self.calls = Slots(limits, "calls")
        self.long_calls = Slots(limits, "long_calls")
        self.watches = Slots(limits, "watches")
        self.health_watches = Slots(limits, "watches")
        self.look_ups_in = lru_cache(limits.graphs)(lambda _: threading.Semaphore(_LOOK_UPS))
        self.endless: dict[Holder, Callable[[], None]] = {}
        self.stopping = threading.Event()

    @contextlib.contextmanager
    def reserved(self, nbytes: int) -> Iterator[None]:
        """Sets memory aside for the server's own work, or raises `LimitError`."""
        upkeep = _Upkeep()
        try:
            self.admission.reserve(upkeep, nbytes)
            yield
        finally:
            self.admission.release(upkeep)

    def tidy(self) -> None:
        stalled = CancelledError(f"the call passes {self.limits.describe('stall_seconds')}")
        for slots in (self.calls, self.watches, self.health_watches):
            for call in slots.stalled(self.limits.stall_seconds):
                call.drop(stalled)
        self.admission.tidy()

    def end_endless_streams(self) -> None:
        """Wakes them so that they end, and drops those that are waiting for their client."""
        self.stopping.set()
        for wake in self.endless.copy().values():
            wake()
        patience = time.monotonic() + _FAREWELL_SECONDS
        while self.endless and time.monotonic() < patience:
            time.sleep(0.01)
        for call in self.endless.copy():
            call.drop(UnavailableError(STOPPING))


class _Upkeep:
    """Stands in for a call, for work that has no client."""

    waiting_since: float | None = None

    def peer(self) -> str:
        return ""

    def deadline(self) -> float:
        return math.inf

    def on_end(self, wake: Callable[[], None]) -> None:
        pass

    def drop(self, error: TiecoreError) -> None:
        pass
