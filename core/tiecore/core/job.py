"""Progress and cancelling for long work."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from tiecore.core.errors import CancelledError


@dataclass(frozen=True)
class Progress:
    """How far a stage of long work has come: `done` of `total`, in units of the stage's own."""

    stage: str
    done: int
    total: int


class Cancel(Protocol):
    """A flag that stops long work once it is set, such as a `threading.Event`."""

    def is_set(self) -> bool: ...


OnProgress = Callable[[Progress], None]


class Job:
    """The caller's hold on one piece of work. Its methods may be called from any thread."""

    __slots__ = ("_cancel", "_checks", "_progress")

    def __init__(
        self,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
        checks: tuple[Callable[[], None], ...] = (),
    ) -> None:
        self._progress = progress
        self._cancel = cancel
        self._checks = checks

    def check(self) -> None:
        """Raise `CancelledError` if the caller has given up."""
        if self._cancel is not None and self._cancel.is_set():
            raise CancelledError("the work was cancelled")
        for check in self._checks:
            check()

    def report(self, stage: str, done: int, total: int) -> None:
        if self._progress is not None:
            self._progress(Progress(stage, done, total))

    def quiet(self) -> "Job":
        """The same job without progress, for a step whose caller reports on its own."""
        return Job(None, self._cancel, self._checks)

    def also_checking(self, check: Callable[[], None]) -> "Job":
        """The same job, which `check` may also stop by raising."""
        return Job(self._progress, self._cancel, (*self._checks, check))
