"""A time budget for a build, and what a build without one says of its time."""

import math
import time
from collections.abc import Callable

from tiecore.core.job import Job, OnProgress, Progress

_SECONDS_PER_REPORT = 0.1
# A build that has no row to show yet may take this long, or overrun by this share, so that calling
# again and again with a small budget does get somewhere.
_GRACE_SECONDS, _GRACE_SHARE = 1.0, 0.1
# A forecast waits for the first tasks to set the pace, and is made only if this much is left.
_FORECAST_AFTER, _WORTH_A_FORECAST = 2.0, 5.0
_WORTH_A_BUDGET = 180.0


class BudgetSpent(Exception):
    """Stops a build whose time is up."""


class Budget:
    def __init__(self, seconds: float, stage: str, job: Job) -> None:
        self._seconds, self._stage, self._job = seconds, stage, job
        self._started = self._reported_at = time.monotonic()
        self._work_left, self._shown = math.inf, 0

    @property
    def seconds_left(self) -> float:
        return max(self._started + self._seconds - time.monotonic(), 0.0)

    def guard(self, has_rows: Callable[[], bool], share: float = 1.0) -> Job:
        """The job, now raising `BudgetSpent` at that share of the time.

        Its progress is the time spent, of that until the work or the budget ends.
        """
        grace = max(_GRACE_SECONDS, (share + _GRACE_SHARE) * self._seconds)

        def check() -> None:
            now = time.monotonic()
            spent = now - self._started
            if spent > share * self._seconds and (spent > grace or has_rows()):
                raise BudgetSpent
            if now > self._reported_at + _SECONDS_PER_REPORT:
                self._reported_at = now
                self.report(min(self._work_left, self.seconds_left))

        def listen(step: Progress) -> None:
            # Only the step that may take the rest of the budget tells when the build will end.
            self._work_left = step.seconds_left if share == 1 and step.seconds_left else math.inf

        return self._job.reporting_to(listen).also_checking(check)

    def report(self, seconds_left: float) -> None:
        spent = time.monotonic() - self._started
        done = round(1000 * spent / (spent + seconds_left)) if seconds_left else 1000
        self._shown = max(self._shown, done)
        self._job.report(self._stage, self._shown, 1000, seconds_left)


def forecasting(say: Callable[[str], None], progress: OnProgress | None = None) -> OnProgress:
    """A value for `progress=` that, once, tells `say` about how long a build will take."""
    due, told = time.monotonic() + _FORECAST_AFTER, [False]

    def report(step: Progress) -> None:
        left = step.seconds_left
        if not told[0] and left and left > _WORTH_A_FORECAST and time.monotonic() > due:
            told[0] = True
            advice = (
                "; to stop sooner with its most useful rows, set budget_seconds (--budget-seconds)"
            )
            say(f"this build will take about {_in_words(left)}{advice * (left > _WORTH_A_BUDGET)}")
        if progress:
            progress(step)

    return report


def _in_words(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{float(f'{seconds / size:.2g}'):,.0f} {unit}"
    return f"{seconds:.0f} seconds"
