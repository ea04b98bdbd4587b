"""A progress bar for long work, when standard error is a terminal."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tiecore.cli.output import note
from tiecore.core.job import OnProgress, Progress

# Work that ends sooner shows no bar, and does not pay for importing tqdm.
DELAY_SECONDS = 0.3
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


@contextmanager
def progress_bar() -> Iterator[OnProgress | None]:
    """A value for `progress=`. The bar is wiped when the block ends, so print only after it."""
    if not sys.stderr.isatty():
        yield None
        return
    bar = _Bar()
    try:
        yield bar.update
    finally:
        bar.close()


def note_over_bar(text: str) -> None:
    """A note that takes the line of a bar, which then goes on below it."""
    if sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K")
    note(text)


class _Bar:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._shown_from = time.monotonic() + DELAY_SECONDS
        self._tqdm: Any = None

    def update(self, progress: Progress) -> None:
        with self._lock:
            if time.monotonic() < self._shown_from:
                return
            if self._tqdm is None:
                self._tqdm = _start(progress)
            self._tqdm.set_description_str(progress.stage, refresh=False)
            left = progress.seconds_left
            clock = f"about {self._tqdm.format_interval(left)} left" if left else ""
            self._tqdm.set_postfix_str(clock, refresh=False)
            self._tqdm.total = max(progress.total, progress.done, 1)
            self._tqdm.update(progress.done - self._tqdm.n)

    def close(self) -> None:
        with self._lock:
            self._shown_from = float("inf")
            if self._tqdm is not None:
                self._tqdm.close()


def _start(progress: Progress) -> Any:
    from tqdm import tqdm

    return tqdm(
        desc=progress.stage,
        initial=progress.done,
        total=max(progress.total, progress.done, 1),
        bar_format=_LAYOUT,
        dynamic_ncols=True,
        leave=False,
        miniters=0,
    )
