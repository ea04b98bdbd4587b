"""The account of the server's memory: what rests in it, and what calls have reserved."""

import psutil

from tiecore.core import memory
from tiecore.server.resources import return_freed_memory
from tiecore.server.settings import Limits


class Ledger:
    """Keeps `resting + reserved` below the ceiling. Its owner must call it under one lock.

    Resting memory belongs to no call: graphs, indexes and the interpreter. It cannot be measured
    while calls run, since the resident size includes an unknown part of what they reserved. But it
    lies between the resident size less the reservations and the resident size itself, and within
    those bounds it is taken to grow by what each call leaves behind.

    Attributes:
        ceiling: The most that may be resident, by the limit and by what the machine has free.
    """

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._process = psutil.Process()
        self._resting = 0
        self._has_freed = False
        self.reserved = 0
        self.ceiling = 0
        self.refresh(memory.free_bytes())

    def refresh(self, free_bytes: int) -> None:
        """Follows what other processes, and the container, leave to this one."""
        possible = self.resident() + free_bytes
        self.ceiling = min(possible, self._limits.memory_bytes or possible)

    def describe(self) -> str:
        if self.ceiling == self._limits.memory_bytes:
            return self._limits.describe("memory_bytes")
        return "the limit of the server's free memory"

    def resident(self) -> int:
        return int(self._process.memory_info().rss)

    def room(self, wanted: int = 0) -> int:
        """What can still be reserved. Below `wanted`, it first returns freed memory."""
        resident = self.resident()
        self._resting = min(max(self._resting, resident - self.reserved), resident)
        room = self.ceiling - self._resting - self.reserved
        return self.room() if room < wanted and self.give_back() else room

    def reserve(self, nbytes: int) -> None:
        self.reserved += nbytes

    def release(self, nbytes: int, left_behind: int) -> None:
        """Ends a reservation, of which `left_behind` bytes seem to be resident still."""
        self.reserved -= nbytes
        self._resting += min(max(left_behind, 0), nbytes)
        self._has_freed = True

    def note_freed(self) -> None:
        self._has_freed = True

    def give_back(self) -> bool:
        """Returns freed memory to the system, if there can be any."""
        has_freed, self._has_freed = self._has_freed, False
        if has_freed:
            return_freed_memory()
        return has_freed
