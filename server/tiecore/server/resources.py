"""How the process takes memory and processor time from the system."""

import contextlib
import ctypes
import os
import platform
import struct
import sys
from typing import Any

import pyarrow as pa

_M_ARENA_MAX = -8  # of glibc's malloc.h
# The C library has a function for sched_setattr only since glibc 2.41.
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
# Just above the default, which is at most 3 ms: a thread that holds the GIL may wait for one.
_SLICE_NANOSECONDS = 4_000_000

_libc: Any = ctypes.CDLL(None) if sys.platform == "linux" else None


def lower_priority(steps: int) -> None:
    """Lets this thread, and those it starts, give way to others. Only Linux has that by thread.

    A higher nice value shrinks a thread's share, but the thread still finishes its time slice
    first. Since Linux 6.12, one that asks for long slices is interrupted by any that wakes.
    """
    if _libc is None:
        return
    with contextlib.suppress(OSError):
        nice = _libc.nice(steps)  # Unlike os.nice, it gives up the GIL before it gives up the core.
        number = _SCHED_SETATTR.get(platform.machine())
        if number is not None and sys.maxsize > 2**32:
            policy = os.sched_getscheduler(0)
            attributes = struct.pack("IIQiIQQQ", 48, policy, 0, nice, 0, _SLICE_NANOSECONDS, 0, 0)
            _libc.syscall(ctypes.c_long(number), ctypes.c_long(0), attributes, ctypes.c_long(0))


def use_one_heap() -> None:
    """Lets every thread reuse what any has freed, unless the operator chose otherwise.

    glibc has up to eight arenas a core, and Arrow's default allocator a heap for each thread.
    Each keeps its own peak, so together they hold many times what is ever in use.
    """
    if "ARROW_DEFAULT_MEMORY_POOL" not in os.environ:
        pa.set_memory_pool(pa.system_memory_pool())
    if "MALLOC_ARENA_MAX" not in os.environ and hasattr(_libc, "mallopt"):
        _libc.mallopt(_M_ARENA_MAX, 1)


def return_freed_memory() -> None:
    pa.default_memory_pool().release_unused()
    if hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)
