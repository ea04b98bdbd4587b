"""What updating and watching return, the same from the library and from a server."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from tiecore.core.labels import Label
from tiecore.core.results.base import Result


@dataclass(frozen=True)
class _Event(Result):
    """A result that is about its revision, which is therefore one of its fields."""

    revision: int = field()

    def _document(self) -> Any:
        return dict(vars(self))


@dataclass(frozen=True)
class Update(_Event):
    """What an update did.

    Attributes:
        revision: The revision that it made.
        added: How many edges are new.
        removed: How many edges are gone.
        already_present: How many pairs to add were edges already, or repeats.
        already_absent: How many pairs to remove were no edges, or repeats.
        edge_count: The graph's edges at this revision.

    Example:
        >>> graph = tiecore.Graph.from_edges(["ann"], ["jam"])
        >>> update = graph.update(add=[("ann", "jam"), ("bob", "jam")])
        >>> update.added, update.already_present, update.edge_count
        (1, 1, 2)
    """

    added: int
    removed: int
    already_present: int
    already_absent: int
    edge_count: int


@dataclass(frozen=True)
class Change(_Event):
    """Who entered and who left a watched core. It is false when there is nothing to act on.

    Attributes:
        revision: The revision at which the core is, once this change is applied.
        reset: Whether to forget the core as known so far. Then all of it is listed as entering.
        upper_in: The labels of the upper vertices that entered.
        lower_in: The labels of the lower vertices that entered.
        upper_out: The labels of the upper vertices that left.
        lower_out: The labels of the lower vertices that left.

    Example:
        >>> graph = tiecore.Graph.from_edges(["ann", "ann", "bob"], ["jam", "tea", "jam"])
        >>> with graph.watch(2, 2, 1) as changes:
        ...     _ = graph.update(add=[("bob", "tea")])
        ...     first, second = next(changes), next(changes)
        >>> first.reset, first.upper_in, second.reset, second.upper_in
        (True, [], False, ['ann', 'bob'])
    """

    reset: bool
    upper_in: list[Label]
    lower_in: list[Label]
    upper_out: list[Label]
    lower_out: list[Label]

    def __bool__(self) -> bool:
        return self.reset or any((self.upper_in, self.lower_in, self.upper_out, self.lower_out))


@dataclass(frozen=True)
class TimedChange(Change):
    """A `Change` in a replayed log: how the core of one window differs from the last one's.

    Attributes:
        since: The start of the window, or None if it has no length.
        until: The end of the window, which is not part of it. None for rows without times.
        edge_count: The edges in the window.

    Example:
        >>> log = b"who,what,day\\nann,jam,2024-05-01\\n"
        >>> (change,) = tiecore.replay(log, 1, 1, 0, time="day", window="7d")
        >>> print(change.since, change.until)
        2024-04-25 00:00:00+00:00 2024-05-02 00:00:00+00:00
    """

    since: datetime | None
    until: datetime | None
    edge_count: int

    def _document(self) -> Any:
        times = {"since": self.since, "until": self.until}
        return vars(self) | {name: time and time.isoformat() for name, time in times.items()}


@dataclass(frozen=True)
class FeedReport(_Event):
    """What feeding a graph did.

    Attributes:
        revision: The graph's revision at the end.
        updates: How many updates were made.
        added: How many edges they added.
        removed: How many edges they removed.
        rows: How many rows were read.
        late_rows: How many of those came from a pipe after their step had ended.
        dropped_rows: How many of the late rows were too old for the window.

    Example:
        >>> graph = tiecore.Graph.from_edges([], [])
        >>> report = tiecore.feed(graph, b"who,what\\nann,jam\\nann,jam\\n", header=True)
        >>> report.rows, report.added
        (2, 1)
    """

    updates: int
    added: int
    removed: int
    rows: int
    late_rows: int
    dropped_rows: int
