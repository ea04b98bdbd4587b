"""Delimited text: regular blocks go to pyarrow, the others are read record by record."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import IO

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Longs
from tiecore.core.reading.file_rows import Collector, Mask, Reading, Rows
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.text import quick_blocks
from tiecore.core.reading.text.splitting import USUAL_COMMENTS, Dialect, Record, records

_ROWS_PER_WRITE = 1 << 16
_MOST_SHORT = 1 << 16


@dataclass(frozen=True)
class Layout:
    """Where a text's rows start, how wide they usually are, and which fields to take."""

    dialect: Dialect
    start: int
    width: int
    positions: Sequence[int]
    cornerless: bool = False  # The first row lacks its first field.


class LineRows(Rows):
    """Rows that are stretches of a text, and so can be written again byte for byte."""

    def __init__(self, text: Text, reading: Reading) -> None:
        self._text = text
        self._reading = reading
        self.encoding = text.encoding

    @property
    def spans(self) -> Longs:
        """Each row's start and end, as an array of pairs."""
        raise NotImplementedError

    def place(self, row: int) -> str:
        return self._text.place(int(self.spans[self.file_row(row), 0]))

    def last_line(self, row: int) -> int:
        """The number of the line on which a row ends."""
        return len(self._text.data[: self.spans[row, 1]].splitlines())

    def preamble(self, kept: int) -> bytes:
        """What stands above the rows, in a file that has `kept` of them."""
        return self._text.data[: self.spans[0, 0]]

    def write(self, rows: Mask, output: IO[bytes]) -> None:
        text = self._text
        output.write(text.mark + text.as_written(self.preamble(int(rows.sum()))))
        for piece in self.pieces(rows):
            output.write(text.as_written(piece))

    def write_joined(self, parts: Sequence[tuple[Rows, Mask]], output: IO[bytes]) -> None:
        text, last = self._text, b"\n"
        output.write(text.mark + text.as_written(self.preamble(sum(r.sum() for _, r in parts))))
        for part, rows in parts:
            assert isinstance(part, LineRows)
            for piece in part.pieces(rows):
                output.write(text.as_written(piece if last in b"\r\n" else b"\n" + piece))
                last = piece[-1:]

    def pieces(self, rows: Mask) -> Iterator[bytes]:
        """These rows' text, many at a time."""
        text, spans = self._text, self.spans[rows]
        for at in range(0, len(spans), _ROWS_PER_WRITE):
            self._reading.job.check()
            starts, ends = spans[at : at + _ROWS_PER_WRITE].T
            gaps = np.flatnonzero(starts[1:] != ends[:-1])
            runs = map(slice, starts[np.r_[0, gaps + 1]].tolist(), ends[np.r_[gaps, -1]].tolist())
            yield b"".join(map(text.data.__getitem__, runs))


class DelimitedRows(LineRows):
    """The rows of a text whose layout is known."""

    def __init__(self, text: Text, layout: Layout, reading: Reading) -> None:
        super().__init__(text, reading)
        self._layout = layout
        # Spans of rows, or the slice of a regular block, whose spans are rarely needed.
        self._parts: list[Longs | slice] = []
        self._comments = 0
        self.short: list[tuple[int, int]] = []
        self.positions = layout.positions
        self.columns = self._scan().finish()

    @cached_property
    def spans(self) -> Longs:
        data, dialect = self._text.data, self._layout.dialect
        parts = [
            quick_blocks.row_spans(data[part], dialect) + part.start
            if isinstance(part, slice)
            else part
            for part in self._parts
        ]
        return np.concatenate([np.empty((0, 2), np.int64), *parts])

    def is_blank(self, row: int) -> bool:
        start = int(self.spans[row, 0])
        record = next(records(self._text, start, self._layout.dialect, self._reading.job))
        return not b"".join(record.cells).decode().strip()

    def check_wide(self, record: Record) -> None:
        """Called for each row with more fields than usual."""

    def check_tall(self, start: int) -> None:
        """Called for each row that spans several lines."""

    def _scan(self) -> Collector:
        data, layout = self._text.data, self._layout
        rows = Collector(len(layout.positions), self._reading)
        # The first row goes alone, as a header often differs from the rows below it.
        at = self._scan_records(layout.start, layout.start + 1, rows)
        while at < len(data):
            end = quick_blocks.block_end(data, at, layout.dialect)
            found = self._parse_block(at, end)
            if found is None:
                at = self._scan_records(at, end, rows)
            else:
                rows.extend(found)
                self._parts.append(slice(at, end))
                at = end
            if len(data) > quick_blocks.BLOCK_BYTES:
                self._reading.job.report("reading", at, len(data))
        return rows

    def _parse_block(self, start: int, end: int) -> list[pa.ChunkedArray] | None:
        block, layout = self._text.data[start:end], self._layout
        parse = partial(quick_blocks.parse_block, block, layout.dialect, layout.width)
        found = parse(layout.positions)
        tall = [] if found is None else quick_blocks.tall_rows(block, layout.dialect, len(found[0]))
        for at in tall:
            self.check_tall(start + at)
        return parse(layout.positions, True) if tall and b"\r" in block else found

    def _scan_records(self, start: int, end: int, rows: Collector) -> int:
        """Read the records that start before `end`, and give where the last one ends."""
        dialect, width, positions = self._layout.dialect, self._layout.width, self.positions
        needed, spans = max(positions) + 1, array("q")
        for record in records(self._text, start, dialect, self._reading.job):
            cells = record.cells
            if self._layout.cornerless and record.start == self._layout.start:
                cells.insert(0, b"")
            if record.comment or (len(cells) != width and self._is_marked(cells)):
                self._comments += 1
            elif any(map(bytes.strip, cells)):
                if len(cells) > width:
                    self.check_wide(record)
                elif len(cells) < width and len(self.short) < _MOST_SHORT:
                    self.short.append((rows.count, len(cells)))
                if record.tall:
                    self.check_tall(record.start)
                cells += [b""] * (needed - len(cells))
                rows.add([cells[position] for position in positions])
                spans.extend(record[:2])
            if record.end >= end:
                end = record.end
                break
        self._parts.append(np.array(spans, np.int64).reshape(-1, 2))
        return end

    def _is_marked(self, cells: list[bytes]) -> bool:
        """Whether a line that does not fit the table starts like a comment."""
        guessing = self._layout.dialect.comment is None
        return guessing and bool(cells and cells[0]) and cells[0][0] in USUAL_COMMENTS
