"""Refusing work that would not fit in memory, before it starts."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from tiecore.core import cgroups
from tiecore.core.errors import LimitError

# Below this, asking the system costs more than the work in question.
_ALWAYS_FREE = 64 << 20

_grant: ContextVar[Callable[[int], int] | None] = ContextVar("grant", default=None)


@contextlib.contextmanager
def granted_by(grant: Callable[[int], int]) -> Iterator[None]:
    """Have the work inside ask `grant` how many of the bytes that it wants it may take."""
    token = _grant.set(grant)
    try:
        yield
    finally:
        _grant.reset(token)


def allowance(bytes_left: Callable[[], int]) -> contextlib.AbstractContextManager[None]:
    """Hold the work inside to `bytes_left()`, besides what the machine has free."""
    return granted_by(lambda wanted: min(wanted, max(bytes_left(), 0)))


def available(wanted: int) -> int:
    """How many of `wanted` bytes the work may take. A server sets them aside for it."""
    if wanted > _ALWAYS_FREE:
        wanted = min(wanted, free_bytes())
    return wanted if (grant := _grant.get()) is None else grant(wanted)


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
    yield from cgroups.own().free_bytes()
