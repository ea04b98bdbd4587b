"""The two things that calls compete for: threads and memory."""

import contextlib
import ctypes
import os
import sys
import threading
import time
from typing import Protocol

import psutil
import pyarrow as pa

from tiecore.core import memory
from tiecore.core.errors import LimitError
from tiecore.server.settings import Limits

# A call that has waited this long for its client gives way when there is no other room.
_GIVES_WAY_SECONDS = 1.0
_BUILD_NICENESS = 10


class Holder(Protocol):
    waiting_since: float | None
    """Since when, by the monotonic clock, the call has been waiting for its client."""

    def drop(self, reason: str) -> None: ...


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
        with self._lock:
            if len(self._holders) >= self._size:
                stalled = self.stalled(_GIVES_WAY_SECONDS)
                if not stalled:
                    raise LimitError(f"the call passes {self._limit}; try again shortly")
                self._holders.discard(stalled[0])
                stalled[0].drop(self._limit)
            self._holders.add(holder)

    def release(self, holder: Holder) -> None:
        self._holders.discard(holder)

    def stalled(self, seconds: float) -> list[Holder]:
        """The calls that have waited for their client for longer than this, the longest first."""
        cutoff = time.monotonic() - seconds
        waits = {holder: holder.waiting_since or cutoff for holder in self._holders.copy()}
        return sorted((h for h, since in waits.items() if since < cutoff), key=waits.__getitem__)


class Memory:
    """What the process may still take, and the return of what it no longer needs."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._process = psutil.Process()
        self._freed = False

    def left(self) -> int:
        """What the limit leaves, which is negative once it is passed."""
        if self._limits.memory_bytes is None:
            return sys.maxsize
        return self._limits.memory_bytes - int(self._process.memory_info().rss)

    def room(self) -> int:
        """What both the limit and the machine leave."""
        return memory.available(self.left())

    def describe(self) -> str:
        if self._limits.memory_bytes is None:
            return "the limit of the server's free memory"
        return self._limits.describe("memory_bytes")

    def check(self, needed: int) -> None:
        if needed > self.room():
            _trim()
            if needed > self.room():
                raise LimitError(f"the graph does not fit in {self.describe()}")

    def note_freed(self) -> None:
        self._freed = True

    def give_back(self) -> None:
        if self._freed:
            self._freed = False
            _trim()


def lower_priority() -> None:
    """Lets this thread, and those it starts, give way to queries. Only Linux has that by thread."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(_BUILD_NICENESS)


def use_system_allocator() -> None:
    """Has Arrow allocate where `_trim` can reach, unless the operator chose an allocator.

    Arrow's default, mimalloc, keeps a heap for each thread that only that thread gives back.
    After 16 uploads at once, an emptied server held twice as much with it.
    """
    if "ARROW_DEFAULT_MEMORY_POOL" not in os.environ:
        pa.set_memory_pool(pa.system_memory_pool())


def _trim() -> None:
    pa.default_memory_pool().release_unused()
    # glibc keeps what each thread has freed, so a pool of threads would only ever grow.
    with contextlib.suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
