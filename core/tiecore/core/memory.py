"""Refusing work that would not fit in memory, before it starts."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path

from tiecore.core.errors import LimitError

# Below this, asking the system costs more than the work in question.
_ALWAYS_FREE = 64 << 20
_CGROUP_FILES = (
    ("/sys/fs/cgroup", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)

_allowance: ContextVar[Callable[[], int] | None] = ContextVar("allowance", default=None)


@contextlib.contextmanager
def allowance(bytes_left: Callable[[], int]) -> Iterator[None]:
    """Hold the work inside to `bytes_left()`, besides what the machine has free."""
    token = _allowance.set(bytes_left)
    try:
        yield
    finally:
        _allowance.reset(token)


def available(wanted: int) -> int:
    """How many of `wanted` bytes the work may take."""
    if (bytes_left := _allowance.get()) is not None:
        wanted = min(wanted, max(bytes_left(), 0))
    return wanted if wanted <= _ALWAYS_FREE else min(wanted, free_bytes())


def free_bytes() -> int:
    """What the machine, the container and the process's own limit still have room for."""
    return min(_free_by_each_limit())


def require(nbytes: int, what: str, cure: str) -> None:
    free = available(nbytes)
    if free < nbytes:
        raise LimitError(
            f"{what} needs {in_units(nbytes)} of memory, and the memory limit leaves "
            f"{in_units(free)}; {cure}"
        )


def in_units(nbytes: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if nbytes < 999.5:
            return f"{nbytes:.3g} {unit}"
        nbytes /= 1000
    return f"{nbytes:,.1f} TB"


def _free_by_each_limit() -> Iterator[int]:
    import psutil

    yield psutil.virtual_memory().available
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            yield max(limit - process.memory_info().vms, 0)
    for folder, limit_file, used_key in _CGROUP_FILES:
        # A missing file, or the limit "max", means that no such limit is set.
        with contextlib.suppress(OSError, ValueError, KeyError):
            usage = dict(map(str.split, Path(folder, "memory.stat").read_text().splitlines()))
            yield max(int(Path(folder, limit_file).read_text()) - int(usage[used_key]), 0)
