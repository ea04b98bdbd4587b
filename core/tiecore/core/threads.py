"""Running kernels side by side."""

import contextlib
import contextvars
import os
import threading
from collections.abc import Callable, Iterator

from tiecore.core import cgroups
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.job import Job

_share: contextvars.ContextVar[int | None] = contextvars.ContextVar("share", default=None)


@contextlib.contextmanager
def at_most(threads: int) -> Iterator[None]:
    """Hold the work inside to this many threads, because other work has the rest."""
    token = _share.set(min(threads, thread_count()))
    try:
        yield
    finally:
        _share.reset(token)


def thread_count() -> int:
    """The work's share, else TIECORE_THREADS, else the cores that this process may use."""
    if (share := _share.get()) is not None:
        return share
    setting = os.environ.get("TIECORE_THREADS", "").strip()
    if not setting:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        return min(cores, cgroups.own().cores or cores)
    if not setting.isdecimal() or int(setting) < 1:
        raise InvalidArgumentError(
            f"TIECORE_THREADS must be a whole number of at least 1, not {setting!r}; "
            "unset it to use every core"
        )
    return int(setting)


def run_together(work: Callable[[Job], None], threads: int, job: Job) -> None:
    """Run `work` on this thread and on `threads - 1` new ones, and wait for all of them.

    The first to fail, Ctrl-C included, stops the others, and its exception is raised here.
    New threads cost about 0.1 ms each, inherit the caller's priority, and leave no pool to
    break in a forked process.
    """
    if threads == 1:
        return work(job)
    failures: list[BaseException] = []
    # Stays set, for a thread whose start was itself interrupted and that nobody waits for.
    failed = threading.Event()

    def check_others() -> None:
        if failed.is_set():
            raise _Abandoned

    shared = job.also_checking(check_others)

    def attempt(step: Callable[[], None]) -> bool:
        try:
            step()
        except BaseException as failure:
            failures.append(failure)
            failed.set()
            return False
        return True

    def assist(finished: threading.Event) -> None:
        attempt(lambda: work(shared))
        finished.set()

    started = []

    def lead() -> None:
        for _ in range(threads - 1):
            finished = threading.Event()
            threading.Thread(target=contextvars.copy_context().run, args=(assist, finished)).start()
            started.append(finished)
        work(shared)

    def wait() -> None:
        for finished in started:
            finished.wait()

    attempt(lead)
    while not attempt(wait):
        pass
    if failures:
        try:
            raise failures[0]
        finally:
            # The traceback refers to this frame; without the cycle, the work's arrays go at once.
            failures.clear()


class _Abandoned(Exception):
    """Ends a thread whose sibling has failed."""
