"""A time budget for a build."""

import time
from collections.abc import Callable

from tiecore.core.job import Job

_SECONDS_PER_REPORT = 0.1
# A build that has no row to show yet may overrun, by the larger of these, so that calling again
# and again with a small budget does get somewhere.
_GRACE_SECONDS, _GRACE_SHARE = 1.0, 0.2


class BudgetSpent(Exception):
    """Stops a build whose time is up."""


class Budget:
    def __init__(self, seconds: float, job: Job) -> None:
        self._seconds = seconds
        self._job = job
        self._started = self._reported_at = time.monotonic()

    def guard(self, has_rows: Callable[[], bool]) -> Job:
        """The job, now raising `BudgetSpent` when time is up, and reporting time as progress."""
        grace = max(_GRACE_SECONDS, _GRACE_SHARE * self._seconds)

        def check() -> None:
            now = time.monotonic()
            over = now - self._started - self._seconds
            if over > 0 and (over > grace or has_rows()):
                raise BudgetSpent
            if now > self._reported_at + _SECONDS_PER_REPORT:
                self._reported_at = now
                self.report(min(1.0, (now - self._started) / self._seconds))

        return self._job.quiet().also_checking(check)

    def report(self, share: float) -> None:
        self._job.report("building the most useful rows", round(1000 * share), 1000)
