"""Logs of rows as graphs that change: replaying one, and feeding a graph from one."""

import dataclasses
import time as clock
import warnings
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import to_arrow
from tiecore.core.errors import InvalidArgumentError, ReadWarning, UnavailableError
from tiecore.core.graph import Graph
from tiecore.core.job import Cancel, Job
from tiecore.core.live.window import Pair, Slide, Window, moment_of
from tiecore.core.parameters import Triple, check_query
from tiecore.core.reading.read_options import Column, ReadOptions
from tiecore.core.reading.streaming import TimedRows, is_pipe, timed_rows
from tiecore.core.reading.times import parse_duration, time_zone
from tiecore.core.results import Core
from tiecore.core.results.changes import FeedReport, TimedChange, Update

Duration = str | timedelta

_DAY = parse_duration("1d")
_ROWS_AT_ONCE = 1 << 16
_SECONDS_OF_RETRIES = 60


class Changing(Protocol):
    """A `Graph` or a `RemoteGraph`."""

    @property
    def revision(self) -> int: ...
    @property
    def edge_count(self) -> int: ...
    def query(self, alpha: int, beta: int, tau: int) -> Core: ...
    def update(self, add: Any, remove: Any) -> Update: ...


class Log:
    """A source of rows, and the window that slides over it. It can be read once."""

    def __init__(
        self,
        source: Any,
        options: dict[str, Any],
        window: Duration | None,
        step: Duration | None,
        on_note: Callable[[str], None],
        cancel: Cancel | None = None,
    ) -> None:
        known = {field.name for field in dataclasses.fields(ReadOptions)} - {"names"}
        for name in sorted(options.keys() - known):
            raise InvalidArgumentError(f"{name} is not an option for reading a log")
        if options.get("time") is None and (window is not None or step is not None):
            raise InvalidArgumentError(
                "a window and a step need the column of the rows' times; give time= (--time)"
            )
        if hasattr(source, "__arrow_c_stream__"):
            source, options = _as_file(source), {"keep_types": True, **options}
        self._source, self._options, self.job = source, ReadOptions(**options), Job(None, cancel)
        self.length = None if window is None else parse_duration(window)
        self.step = None if step is None else parse_duration(step)
        self.zone, self.on_note = time_zone(self._options.time_zone), on_note
        self.is_timed = self._options.time is not None

    def slides(self, window: Window, present: list[Pair] | None = None) -> Iterator[Slide]:
        """Slide a window over the rows. It starts with the edges `present`, which are text."""
        is_arriving, as_text = is_pipe(self._source), bool(present)
        batches = timed_rows(self._source, self._options, self.job, self.on_note)
        for rows in batches if is_arriving else _in_order(list(batches)):
            times = [0] * len(rows.upper) if rows.times is None else rows.times.tolist()
            if present:
                window.assume(present, times[0])
                present = None
            ends = (
                end.cast(pa.large_string()) if as_text else end for end in (rows.upper, rows.lower)
            )
            for slide in window.take(zip(*(end.to_pylist() for end in ends), strict=True), times):
                self.job.check()
                yield slide
            self.job.check()
            if is_arriving and self.step is None:
                yield from window.flush()
        yield from window.flush()
        if window.late:
            self.on_note(
                f"{window.late:,} of the rows came after later ones had moved the window on, and"
                f" {window.dropped:,} of those were too old for it and left out; sort the rows by"
                " time, or give them as a file"
            )


def _as_file(frame: Any) -> bytes:
    table, sink = pa.table(frame), pa.BufferOutputStream()
    with pa.ipc.new_file(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def _in_order(batches: list[TimedRows]) -> Iterator[TimedRows]:
    if not batches or batches[0].times is None:
        yield from batches
        return
    times = np.concatenate([rows.times for rows in batches if rows.times is not None])
    upper = _joined([rows.upper for rows in batches])
    lower = _joined([rows.lower for rows in batches])
    order = np.argsort(times, kind="stable")
    for at in range(0, len(order), _ROWS_AT_ONCE):
        part = order[at : at + _ROWS_AT_ONCE]
        picks = to_arrow(part)
        yield TimedRows(upper.take(picks), lower.take(picks), times[part], batches[0].columns)


def _joined(parts: list[pa.Array]) -> pa.Array:
    is_text = pa.types.is_string(parts[0].type)
    return pa.concat_arrays([part.cast(pa.large_string()) if is_text else part for part in parts])


def _warn(note: str) -> None:
    warnings.warn(note, ReadWarning, stacklevel=2)


def replay(
    source: Any,
    alpha: int,
    beta: int,
    tau: int,
    *,
    time: Column,
    window: Duration | None = None,
    step: Duration | None = None,
    cancel: Cancel | None = None,
    **options: Any,
) -> Iterator[TimedChange]:
    r"""Slide a window over a log, and follow who enters and who leaves its (α,β)τ-core.

    A pair is an edge while any of its rows is in the window. A file or a table may be in any
    order. A pipe is taken as it comes: a late row joins the next step if it is still in the
    window, and a `ReadWarning` counts such rows.

    Args:
        source: What `tiecore.read` takes, or a pandas, polars or Arrow table.
        alpha: The strong ties that an upper vertex needs; at least 1.
        beta: The strong ties that a lower vertex needs; at least 1.
        tau: The butterflies that make a tie strong; 0 gives the plain (α,β)-core.
        time: The column of the rows' times.
        window: Its length, such as "30d" or "12h". Without one, no row leaves.
        step: How far it moves at a time, counted from the midnight before the first row. The
            default is a day, or the window's length if that is less.
        cancel: A flag, such as a `threading.Event`, that stops the replay once it is set.
        **options: Those of `tiecore.read`, such as `columns`, `since`, `until` and `time_zone`.

    Returns:
        An iterator of a change for each step in which an edge came or went.

    Raises:
        InvalidArgumentError: An argument is out of range, or of the wrong kind.
        ReadError: The log cannot be read.

    Example:
        >>> log = b"who,what,day\nann,jam,2024-05-01\nbob,jam,2024-05-02\ncy,tea,2024-05-09\n"
        >>> for change in tiecore.replay(log, 1, 2, 0, time="day", window="3d"):
        ...     if change:
        ...         print(change.until.date(), change.upper_in, change.upper_out)
        2024-05-02 [] []
        2024-05-03 ['ann', 'bob'] []
        2024-05-05 [] ['ann', 'bob']
    """
    query = check_query(alpha, beta, tau)
    return replayed(Log(source, {"time": time, **options}, window, step, _warn, cancel), query)


def replayed(log: Log, query: Triple) -> Iterator[TimedChange]:
    """Rows without times are one step, or from a pipe, one for each arrival."""
    if log.is_timed and log.step is None:
        log.step = min(_DAY, log.length or _DAY)
    graph = Graph.from_edges([], [])
    with graph.watch(*query, since=graph.revision) as changes:
        for at, slide in enumerate(log.slides(Window(log.length, log.step, log.zone))):
            edge_count = graph.update(slide.add, slide.remove).edge_count
            yield TimedChange(
                **vars(dataclasses.replace(next(changes), reset=at == 0)),
                since=None if log.length is None else moment_of(slide.end - log.length, log.zone),
                until=moment_of(slide.end, log.zone) if log.is_timed else None,
                edge_count=edge_count,
            )


def feed(
    graph: Changing,
    source: Any,
    *,
    time: Column | None = None,
    window: Duration | None = None,
    step: Duration | None = None,
    on_update: Callable[[Update], None] | None = None,
    cancel: Cancel | None = None,
    **options: Any,
) -> FeedReport:
    r"""Update a graph from a log until that ends, and keep it at a sliding window of the rows.

    With a window, the edges that the graph has already count as rows with the first row's time,
    so they leave unless later rows renew them. Late rows fare as in `replay`. While a server
    cannot be reached, an update is tried again for a minute.

    Args:
        graph: A `Graph` or a `RemoteGraph`.
        source: What `tiecore.read` takes, or a pandas, polars or Arrow table.
        time: The column of the rows' times, which a window and a step need.
        window: Its length, such as "30d" or "12h". Without one, edges are only added.
        step: Make an update for each such span of the rows' times. Without it, a file is one
            update, and a pipe gives one whenever rows arrive.
        on_update: Is given each `Update`.
        cancel: A flag, such as a `threading.Event`, that stops the feeding once it is set.
        **options: Those of `tiecore.read`, such as `columns`, `since`, `until` and `time_zone`.

    Returns:
        The totals.

    Raises:
        InvalidArgumentError: An argument is out of range, or of the wrong kind.
        ReadError: The log cannot be read. The updates made so far stay.

    Example:
        >>> log = b"who,what,day\nann,jam,2024-05-01\nbob,jam,2024-05-08\ncy,tea,2024-05-09\n"
        >>> graph = tiecore.Graph.from_edges([], [])
        >>> tiecore.feed(graph, log, time="day", window="3d").added, graph.upper
        (2, ['bob', 'cy'])
    """
    if not isinstance(getattr(graph, "revision", None), int):
        raise InvalidArgumentError(
            f"feed needs a Graph or a RemoteGraph and then a log, not {type(graph).__name__}"
        )
    log = Log(source, {"time": time, **options}, window, step, _warn, cancel)
    return fed(graph, log, on_update)


def fed(graph: Changing, log: Log, on_update: Callable[[Update], None] | None = None) -> FeedReport:
    window, present = Window(log.length, log.step, log.zone), list[Pair]()
    revision, updates, added, removed = graph.revision, 0, 0, 0
    if log.length is not None and graph.edge_count:
        edges = graph.query(1, 1, 0).edges()
        present = list(zip(map(str, edges.upper), map(str, edges.lower), strict=True))
    for slide in log.slides(window, present):
        update = _persistently(graph, slide, log.job)
        revision, updates = update.revision, updates + 1
        added, removed = added + update.added, removed + update.removed
        if on_update is not None:
            on_update(update)
    return FeedReport(revision, updates, added, removed, window.rows, window.late, window.dropped)


def _persistently(graph: Changing, slide: Slide, job: Job) -> Update:
    """An update that took effect though its answer was lost changes nothing the second time."""
    deadline = clock.monotonic() + _SECONDS_OF_RETRIES
    while True:
        try:
            return graph.update(slide.add, slide.remove)
        except UnavailableError:
            if clock.monotonic() > deadline:
                raise
            job.check()
            clock.sleep(0.5)
