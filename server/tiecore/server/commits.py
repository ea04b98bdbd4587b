"""Letting the updates that arrive during one sync share the next."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Item = TypeVar("Item")


class GroupCommit(Generic[Item]):
    """Whoever finds no commit under way commits all that wait, in order, on their own thread."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: list[Item] = []
        self._begun = self._ended = 0  # commits

    def submit(self, item: Item, commit: Callable[[list[Item]], None]) -> None:
        """Returns once some thread's `commit` has been given the item, and has ended."""
        with self._changed:
            self._waiting.append(item)
            turn = self._begun + 1
            self._changed.wait_for(lambda: self._ended >= turn or self._ended == self._begun)
            if self._ended >= turn:
                return
            group, self._waiting, self._begun = self._waiting, [], turn
        try:
            commit(group)
        finally:
            with self._changed:
                self._ended = turn
                self._changed.notify_all()
