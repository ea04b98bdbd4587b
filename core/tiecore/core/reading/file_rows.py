"""The form in which each format hands over its rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import IO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.arrays import Ints
from tiecore.core.errors import ReadError
from tiecore.core.job import Job
from tiecore.core.reading.read_options import ReadLimits, ReadOptions

Mask = NDArray[np.bool_]

# Loops over single rows look up from their work this often.
ROWS_PER_CHECK = 4096


@dataclass
class Reading:
    """One file's reading: what was asked for, and the notes gathered on the way."""

    options: ReadOptions
    limits: ReadLimits
    job: Job
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def check(self, rows: int) -> None:
        """Stop if cancelled, or if `rows` are too many even with a header among them."""
        self.job.check()
        self.limits.check_edges(rows - 1)


class FirstRow(Enum):
    """What a table's first row is, as far as the top of the file tells."""

    DATA = auto()
    HEADER = auto()
    # These two are data after all if a label comes again in its column.
    LOOKS_LIKE_HEADER = auto()
    MAY_BE_HEADER = auto()


class Rows:
    """The wanted columns of a file, as text.

    Attributes:
        format: The format in words.
        columns: The upper labels, the lower labels and, if asked for, the values for `min_value`.
        positions: Where those columns stand in the file, from 0.
        names: The names of all the file's columns, if it has any besides its first row.
        first_row: `None` for a format that never has a header row.
        titled: Whether lines above the table were taken for a title.
        encoding: The encoding that `write` uses for text.
    """

    format: str
    columns: list[pa.ChunkedArray]
    positions: Sequence[int]
    names: Sequence[str] = ()
    first_row: FirstRow | None = None
    titled = False
    encoding = "utf-8"

    def place(self, row: int) -> str:
        """Where a row stands, for a message."""
        return f"row {row + 1}"

    def is_blank(self, row: int) -> bool:
        """Whether a row without labels has nothing in its other columns either."""
        return False

    def standing(self, upper: Ints, lower: Ints, rows: Mask) -> Mask:
        """Those of `rows` that no later row takes back."""
        return rows

    def check_writable(self) -> None:
        """Refuse a file in which an edge is not a row."""

    def write(self, rows: Mask, output: IO[bytes]) -> None:
        """Write the file again with only these rows."""
        raise NotImplementedError


def not_row_shaped(what: str) -> ReadError:
    return ReadError(
        f"{what} has no rows of edges to keep; `tiecore query --edges` writes a core's edges"
    )


def text_array(values: Sequence[bytes]) -> pa.Array:
    """UTF-8 values as an Arrow array, without the import of pandas that `pyarrow.array` makes."""
    ends = np.zeros(len(values) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, values), np.int64, len(values)), out=ends[1:])
    if ends[-1] >= 2**31:
        raise MemoryError
    buffers = [None, pa.py_buffer(ends.astype(np.int32)), pa.py_buffer(b"".join(values))]
    return pa.Array.from_buffers(pa.string(), len(values), buffers)


class Collector:
    """Gathers rows one by one into Arrow columns, within the limits."""

    def __init__(self, width: int, reading: Reading) -> None:
        self._reading = reading
        self._chunks: list[list[pa.Array]] = [[] for _ in range(width)]
        self._pending: list[Sequence[bytes]] = []
        self._pending_bytes = 0
        self._bytes = 0
        self.count = 0

    def add(self, cells: Sequence[bytes]) -> None:
        self._pending.append(cells)
        self._pending_bytes += sum(map(len, cells))
        self.count += 1
        if len(self._pending) == ROWS_PER_CHECK or self._pending_bytes > 1 << 24:
            self._flush()

    def extend(self, columns: Sequence[pa.ChunkedArray]) -> None:
        """Add rows that are in Arrow already."""
        self._flush()
        for chunks, column in zip(self._chunks, columns, strict=True):
            chunks.extend(column.chunks)
        self.count += len(columns[0])
        self._reading.check(self.count)

    def finish(self) -> list[pa.ChunkedArray]:
        self._flush()
        return [pa.chunked_array(chunks, pa.string()) for chunks in self._chunks]

    def _flush(self) -> None:
        self._bytes += self._pending_bytes
        self._reading.limits.check_unpacked(self._bytes)
        self._reading.check(self.count)
        if self._pending:
            for chunks, cells in zip(self._chunks, zip(*self._pending, strict=True), strict=True):
                chunks.append(text_array(cells))
        self._pending, self._pending_bytes = [], 0
