"""Rows with their times, in batches: from files, or from a pipe as they arrive."""

import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import IO

import pyarrow as pa

from tiecore.core.arrays import Longs, to_arrow
from tiecore.core.errors import ReadError
from tiecore.core.job import Job
from tiecore.core.reading.edges.selection import Selection
from tiecore.core.reading.file_rows import FirstRow, NoRowsError, Reading, Rows
from tiecore.core.reading.formats.detection import read_rows
from tiecore.core.reading.opening.archives import gather, packing
from tiecore.core.reading.opening.decoding import line_number
from tiecore.core.reading.opening.sources import Source, binary_stream, name_of, naming, unreadable
from tiecore.core.reading.read_options import ReadLimits, ReadOptions
from tiecore.core.reading.stages import note_doubts, read_source
from tiecore.core.reading.table.heading import SAMPLE_ROWS
from tiecore.core.reading.text.delimited import LineRows
from tiecore.core.reading.text.splitting import LONGEST_RECORD, OpenQuoteError

_BATCH_ROWS = 1 << 16
_PIECE = 1 << 20
_KEPT_ROWS = 20
# What can only be read whole: binary and wide text, banners, and JSON that is not one row a line.
_WHOLE = re.compile(
    rb"(?s)PAR1|ARROW1|.{0,255}?\x00|\s*+(?:%\s*+%?(?i:bip|matrix)|\*|\[\s*+[{\[]|[{\[]\s*[\r\n])"
)


@dataclass(frozen=True)
class TimedRows:
    """Some rows, in the order of the file, with any repeats.

    Attributes:
        upper, lower: Each row's labels.
        times: Each row's time, in microseconds since 1970 in UTC, if the options name a column.
        columns: What the file calls the two layers.
    """

    upper: pa.Array
    lower: pa.Array
    times: Longs | None
    columns: tuple[str, str]


def timed_rows(
    source: Source,
    options: ReadOptions | None = None,
    job: Job | None = None,
    on_note: Callable[[str], None] | None = None,
) -> Iterator[TimedRows]:
    """The rows that the options keep. No batch is empty.

    A pipe of delimited text or JSON Lines gives its rows as they come. All else is read to its end
    first. `on_note` gets each note once, before the rows that it is about.
    """
    reading, told = Reading(options or ReadOptions(), ReadLimits(), job or Job()), 0
    kinds: list[pa.DataType] = []
    with naming(name_of(source)):
        for selection in _selections(source, reading):
            reading.refuse_notes_if_strict()
            if on_note is not None:
                for note in reading.notes[told:]:
                    on_note(note)
            told = len(reading.notes)
            upper, lower, rows = selection.ends
            if len(upper.codes) == 0:
                continue
            labels = [selection.typed(0, upper.values), selection.typed(1, lower.values)]
            kinds = kinds or [layer.type for layer in labels]
            labels = list(map(_like_before, labels, kinds))
            times = None if selection.times is None else selection.times[rows]
            for at in range(0, len(upper.codes), _BATCH_ROWS):
                batch = slice(at, at + _BATCH_ROWS)
                yield TimedRows(
                    labels[0].take(to_arrow(upper.codes[batch])),
                    labels[1].take(to_arrow(lower.codes[batch])),
                    None if times is None else times[batch],
                    selection.columns,
                )


def _like_before(labels: pa.Array, kind: pa.DataType) -> pa.Array:
    if labels.type != kind and not pa.types.is_string(kind):
        raise ReadError("its labels began as integers, but some are not; leave out --keep-types")
    return labels if labels.type == kind else labels.cast(kind)


def is_pipe(source: Source) -> bool:
    """Whether the source's rows arrive over time, and cannot all be had first."""
    if isinstance(source, str | os.PathLike) and source != "-":
        return os.path.exists(source) and stat.S_ISFIFO(os.stat(source).st_mode)
    stream = sys.stdin if source == "-" else source
    is_file = isinstance(stream, io.IOBase) and (stream.closed or stream.seekable())
    return hasattr(stream, "read") and not is_file


def _selections(source: Source, reading: Reading) -> Iterator[Selection]:
    try:
        if not is_pipe(source):
            yield read_source(source, reading)
        elif isinstance(source, str | os.PathLike) and source != "-":
            with open(source, "rb") as pipe:
                yield from _Pipe(reading).selections(pipe)
        else:
            # A text stream's own buffer gives what has come, where it would wait for the end.
            stream = sys.stdin if source == "-" else source
            yield from _Pipe(reading).selections(binary_stream(getattr(stream, "buffer", stream)))
    except OSError as error:
        raise unreadable(error) from None


class _Pipe:
    """Reads each arrival as a file that starts with the pipe's first lines, and skips those."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._head = b""
        self._head_rows = self._lines = 0

    def selections(self, stream: IO[bytes]) -> Iterator[Selection]:
        read, reading = getattr(stream, "read1", stream.read), self._reading
        pieces, waiting = iter(lambda: read(_PIECE), b""), b""
        for piece in pieces:
            reading.job.check()
            waiting += piece
            if not self._head and self._is_whole(waiting):
                yield read_source(gather(chain([waiting], pieces), reading), reading)
                return
            end = waiting.rfind(b"\n") + 1 or waiting.rfind(b"\r", 0, -1) + 1
            if end and (selection := self._take(waiting[:end], last=False)):
                waiting = waiting[end:]
                yield selection
            if len(waiting) > LONGEST_RECORD:
                break
        if waiting.strip() and (selection := self._take(waiting, last=True)):
            yield selection

    def _is_whole(self, top: bytes) -> bool:
        options = self._reading.options
        by_option = options.format not in (None, "text", "jsonl")
        by_option |= options.layout not in (None, "edges")
        return by_option or bool(packing(top) or _WHOLE.match(top))

    def _take(self, lines: bytes, *, last: bool) -> Selection | None:
        """The rows of some whole lines, or `None` if more must come first."""
        reading = self._reading
        reading.lines_before = self._lines - line_number(self._head, len(self._head)) + 1
        try:
            rows = read_rows(self._head + lines, reading)
        except ReadError as error:
            is_early = not self._head and len(lines.split(b"\n", 3)) < 4
            if not last and (is_early or isinstance(error, OpenQuoteError | NoRowsError)):
                return None
            raise
        if len(rows.columns[0]) == 0:
            return None
        self._lines += line_number(lines, len(lines)) - 1
        if self._head:
            return Selection(rows, reading, self._head_rows)
        return self._start(rows, lines)

    def _start(self, rows: Rows, lines: bytes) -> Selection:
        """Settles on the first lines what later ones may not change."""
        reading, is_long = self._reading, len(rows.columns[0]) >= SAMPLE_ROWS
        if rows.first_row is FirstRow.MAY_BE_HEADER and not is_long:
            rows.first_row = FirstRow.DATA
        selection = Selection(rows, reading)
        if is_long and selection.edges.any():
            note_doubts(selection)
        if not isinstance(rows, LineRows):
            raise ReadError("its rows do not look like edges; give --layout")
        kept = min(_KEPT_ROWS, len(rows.spans))
        self._head = b"".join(lines.splitlines(keepends=True)[: rows.last_line(kept - 1)])
        self._head_rows = kept if rows.origin is None else int((rows.origin < kept).sum())
        settled = replace(reading.options, layout="edges")
        if rows.first_row is not None:
            settled = replace(settled, header=None if rows.names else selection.header)
            if settled.delimiter is None and reading.delimiter is not None:
                settled = replace(settled, delimiter=reading.delimiter.decode())
        reading.options = settled
        return selection
