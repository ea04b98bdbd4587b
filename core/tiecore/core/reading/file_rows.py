"""The form in which each format hands over its rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import IO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, Longs, to_arrow
from tiecore.core.errors import ReadError
from tiecore.core.job import Job
from tiecore.core.reading.read_options import ReadLimits, ReadOptions
from tiecore.core.writing.escaping import printable

Mask = NDArray[np.bool_]

# Loops over single rows look up from their work this often.
ROWS_PER_CHECK = 4096

_MOST_NOTES = 10
# Arrow's text arrays hold up to 2 GiB, so long text goes in chunks of about this size.
_CHUNK_BYTES = 1 << 28


class NoRowsError(ReadError):
    """A file is empty, which is no fault in one of several."""

    def __init__(self, message: str = "it holds no rows") -> None:
        super().__init__(message)


@dataclass
class Reading:
    """One graph's reading: what was asked for, and what was found on the way.

    Attributes:
        remarks: What was guessed or skipped, with good reason.
        notes: What is doubtful. `strict` makes these errors.
        part: The name of the file in hand, if it is one of several.
        partitions: The columns that its folders give it, as in `day=2024-03-01/`.
        delimiter: The delimiter of the file before it.
        lines_before: The lines of a pipe that went before the text in hand.
        baskets_before: The baskets in the files before it.
        layout_noted: Whether a note says that a row may not be an edge.
        day_order: Whether dates have shown their day or their month to come first.
        unpacked: The bytes so far at each depth of packing.
    """

    options: ReadOptions
    limits: ReadLimits
    job: Job
    remarks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    part: str = ""
    partitions: dict[str, str] = field(default_factory=dict)
    delimiter: bytes | None = None
    lines_before: int = 0
    baskets_before: int = 0
    layout_noted: bool = False
    day_order: str | None = None
    unpacked: Counter[int] = field(default_factory=Counter)

    def remark(self, text: str) -> None:
        if text not in self.remarks and len(self.remarks) < _MOST_NOTES:
            self.remarks.append(text)

    def note(self, text: str) -> None:
        text = printable(f"{self.part}: {text}" if self.part else text)
        if text not in self.notes and len(self.notes) < _MOST_NOTES:
            self.notes.append(text)

    def refuse_notes_if_strict(self) -> None:
        if self.options.strict and self.notes:
            raise ReadError(f"{'; also, '.join(self.notes)} (an error under --strict)")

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
        columns: The upper labels, the lower labels and the options' `further_columns`, as text.
            A column of times may be one of timestamps.
        positions: Where those columns stand in the file, from 0.
        names: The names of all the file's columns, if it has any besides its first row.
        first_row: `None` for a format that never has a header row.
        titled: Whether lines above the table were taken for a title.
        encoding: The encoding that `write` uses for text.
        width: How many columns the file has.
        quoted: For each layer, whether the format marks its labels as text, digits or not.
        split: What separates the labels in a lower cell, if the file says so.
        top: The first row's fields, in a format that may have a header or a line of sizes there.
        fixed_names: Whether the format names the columns, and so settles what an edge is.
        headers: The rows that head a second or later file.
        short: The rows of text that have too few fields, with the number that they have.
        origin: Where one of the file's rows gave several of these, its number for each.
    """

    format: str
    columns: list[pa.ChunkedArray]
    positions: Sequence[int]
    names: Sequence[str] = ()
    first_row: FirstRow | None = None
    titled = False
    encoding = "utf-8"
    width = 2
    quoted: Sequence[bool] = (False, False)
    split: str | None = None
    top: Sequence[str] = ()
    fixed_names = False
    headers: Sequence[int] = ()
    short: Sequence[tuple[int, int]] = ()
    origin: Longs | None = None

    def title(self, column: int, header: bool) -> str:
        """The name of one of `columns`, or "". With `header`, the first row has the names."""
        if header:
            return str(self.columns[column][0].as_py()).strip()
        position = self.positions[column]
        return self.names[position] if position < len(self.names) else ""

    def file_row(self, row: int) -> int:
        return row if self.origin is None else int(self.origin[row])

    def place(self, row: int) -> str:
        """Where a row stands, for a message."""
        return f"row {self.file_row(row) + 1}"

    def is_blank(self, row: int) -> bool:
        """Whether a row without labels has nothing in its other columns either."""
        return False

    def standing(self, upper: Ints, lower: Ints, rows: Mask) -> Mask:
        """Those of `rows` that no later row takes back."""
        return rows

    def check_writable(self) -> None:
        """Refuse a file in which an edge is not a row."""
        if self.origin is not None:
            raise not_row_shaped("a file with several edges in a row")

    def write(self, rows: Mask, output: IO[bytes]) -> None:
        """Write the file again with only these rows."""
        raise NotImplementedError

    def write_joined(self, parts: Sequence[tuple["Rows", Mask]], output: IO[bytes]) -> None:
        """Write some rows of several files like this one, which is the first, as one file."""
        raise ReadError(f"{self.format} files cannot be joined; filter them one by one")


def not_row_shaped(what: str) -> ReadError:
    return ReadError(
        f"{what} has no rows of edges to keep; `tiecore query --edges` writes a core's edges"
    )


def text_array(values: Sequence[bytes]) -> pa.Array:
    """UTF-8 values as an Arrow array, without the import of pandas that `pyarrow.array` makes."""
    ends = np.zeros(len(values) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, values), np.int64, len(values)), out=ends[1:])
    if ends[-1] >= 2**31:
        raise pa.ArrowCapacityError
    buffers = [None, pa.py_buffer(ends.astype(np.int32)), pa.py_buffer(b"".join(values))]
    return pa.Array.from_buffers(pa.string(), len(values), buffers)


def text_chunks(values: pa.Array, picks: Longs | Ints, reading: Reading) -> Iterator[pa.Array]:
    """The texts at `picks`, measured against the limit before they are spelled out."""
    ends = np.cumsum(np.diff(text_ends(values))[picks], dtype=np.int64)
    size = int(ends[-1]) if len(ends) else 0
    reading.limits.check_unpacked(size)
    for piece in np.split(picks, np.searchsorted(ends, range(_CHUNK_BYTES, size, _CHUNK_BYTES))):
        yield values.take(to_arrow(piece)).cast(pa.string())


def text_ends(values: pa.Array) -> NDArray[np.signedinteger]:
    """Where each text starts in the array's bytes, and where the last one ends."""
    kind = np.dtype(np.int64 if pa.types.is_large_string(values.type) else np.int32)
    if len(values) == 0:
        return np.zeros(1, kind)
    return np.frombuffer(values.buffers()[1], kind, len(values) + 1, values.offset * kind.itemsize)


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
        return [
            pa.chunked_array(chunks, None if chunks else pa.string()) for chunks in self._chunks
        ]

    def _flush(self) -> None:
        self._bytes += self._pending_bytes
        self._reading.limits.check_unpacked(self._bytes)
        self._reading.check(self.count)
        if self._pending:
            for chunks, cells in zip(self._chunks, zip(*self._pending, strict=True), strict=True):
                chunks.append(text_array(cells))
        self._pending, self._pending_bytes = [], 0
