"""Progress and cancelling for long work."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from tiecore.core.errors import CancelledError


@dataclass(frozen=True)
class Progress:
    """How far a stage of long work has come: `done` of `total`, in units of the stage's own.

    Attributes:
        stage: What is being done, in a few words.
        done, total: The units done, and the units in all.
        seconds_left: About how long the stage will still take, where that is known.

    Example:
        >>> reports = []
        >>> graph = tiecore.Graph.from_edges(list("aabb"), list("xyxy"))
        >>> info = graph.build_index(progress=reports.append)
        >>> reports[-1].done == reports[-1].total
        True
    """

    stage: str
    done: int
    total: int
    seconds_left: float | None = None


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

    def report(self, stage: str, done: int, total: int, seconds_left: float | None = None) -> None:
        if self._progress is not None:
            self._progress(Progress(stage, done, total, seconds_left))

    def quiet(self) -> "Job":
        """The same job without progress, for a step whose caller reports on its own."""
        return self.reporting_to(None)

    def reporting_to(self, progress: OnProgress | None) -> "Job":
        return Job(progress, self._cancel, self._checks)

    def also_checking(self, check: Callable[[], None]) -> "Job":
        """The same job, which `check` may also stop by raising."""
        return Job(self._progress, self._cancel, (*self._checks, check))
