"""Several files as one table: each with its own header, and with the columns of its folders."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Ints
from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import (
    FirstRow,
    Mask,
    Reading,
    Rows,
    text_array,
    text_chunks,
)
from tiecore.core.reading.read_report import listed, named
from tiecore.core.reading.table.column_choice import folded, partition_of
from tiecore.core.reading.table.heading import is_usual_name

_HEADERS = (FirstRow.HEADER, FirstRow.LOOKS_LIKE_HEADER)


@dataclass(frozen=True)
class Part:
    name: str
    rows: Rows
    partitions: dict[str, str]


def titles(rows: Rows) -> list[str]:
    """What a file calls its two layers' columns, or may."""
    if rows.fixed_names or (rows.first_row is FirstRow.DATA and not rows.names):
        return []
    found = [rows.title(at, rows.first_row is not None and not rows.names) for at in (0, 1)]
    return found if all(found) else []


def differs(rows: Rows, first: Rows) -> bool:
    """Whether a later file names its columns otherwise than the first, or in another order."""
    own, wanted = ([folded(title) for title in titles(part)] for part in (rows, first))
    are_named = all(part.names or part.first_row in _HEADERS for part in (rows, first))
    return bool(own and wanted) and own != wanted and (are_named or own == wanted[::-1])


class JoinedRows(Rows):
    """The files' rows, end to end. Only the first file's header counts as one."""

    def __init__(self, parts: Sequence[Part], reading: Reading) -> None:
        self._parts, first = parts, parts[0].rows
        self._starts = np.cumsum([0, *(len(part.rows.columns[0]) for part in parts)])
        reading.check(int(self._starts[-1]) - len(parts) + 1)
        self.format, self.encoding, self.width = first.format, first.encoding, first.width
        self.positions, self.names, self.split = first.positions, first.names, first.split
        self.first_row, self.fixed_names = first.first_row, first.fixed_names
        self.quoted = [any(part.rows.quoted[layer] for part in parts) for layer in (0, 1)]
        self.titled = any(part.rows.titled for part in parts)
        starts = self._starts.tolist()
        self.short = [
            (start + row, count)
            for part, start in zip(parts, starts, strict=False)
            for row, count in part.rows.short
        ]
        self.headers = [starts[at] for at in range(1, len(parts)) if self._has_header(at)]
        if self.headers and self.first_row is FirstRow.MAY_BE_HEADER:
            self.first_row = FirstRow.HEADER
        asked = [*(reading.options.columns or (1, 2)), *reading.options.further_columns]
        self._keys = [partition_of(column, parts[0].partitions) for column in asked]
        self.columns = [self._column(at, reading) for at in range(len(asked))]
        self._remark(reading)

    def title(self, column: int, header: bool) -> str:
        return self._keys[column] or super().title(column, header)

    def place(self, row: int) -> str:
        part, row = self._find(row)
        return f"{part.name}, {part.rows.place(row)}"

    def is_blank(self, row: int) -> bool:
        part, row = self._find(row)
        return part.rows.is_blank(row)

    def standing(self, upper: Ints, lower: Ints, rows: Mask) -> Mask:
        pieces = (np.split(column, self._starts[1:-1]) for column in (upper, lower, rows))
        each = zip(self._parts, *pieces, strict=True)
        return np.concatenate([part.rows.standing(*columns) for part, *columns in each])

    def check_writable(self) -> None:
        first = self._parts[0].rows
        for part in self._parts:
            rows = part.rows
            rows.check_writable()
            if (rows.format, rows.width, rows.positions) != (
                first.format,
                first.width,
                first.positions,
            ):
                raise ReadError(f"{part.name} is not laid out like the first file; filter it alone")
            if part.partitions and rows.format not in ("Parquet", "Feather"):
                raise ReadError(
                    f"the rows would lose their folders' {listed(list(part.partitions))}; save the"
                    " table as Parquet, or as one file"
                )

    def write(self, rows: Mask, output: IO[bytes]) -> None:
        each = zip(
            (part.rows for part in self._parts), np.split(rows, self._starts[1:-1]), strict=True
        )
        self._parts[0].rows.write_joined(list(each), output)

    def _find(self, row: int) -> tuple[Part, int]:
        at = int(np.searchsorted(self._starts, row, "right")) - 1
        return self._parts[at], row - int(self._starts[at])

    def _has_header(self, at: int) -> bool:
        rows, first = self._parts[at].rows, self._parts[0].rows
        if rows.first_row in (None, FirstRow.DATA):
            return False
        own = [folded(title) for title in titles(rows)]
        repeated = own == [folded(title) for title in titles(first)]
        return repeated or rows.first_row is FirstRow.HEADER or all(map(is_usual_name, own))

    def _column(self, at: int, reading: Reading) -> pa.ChunkedArray:
        key, chunks = self._keys[at], []
        for part in self._parts:
            column = part.rows.columns[at]
            if key is None:
                chunks += column.chunks
            elif key in part.partitions:
                value = text_array([part.partitions[key].encode(errors="replace")])
                chunks += text_chunks(value, np.zeros(len(column), np.int32), reading)
            else:
                raise ReadError(f"{part.name} is in no folder that gives {named(key)}")
        if len({chunk.type for chunk in chunks}) > 1:
            chunks = [chunk.cast(pa.string()) for chunk in chunks]
        reading.limits.check_unpacked(sum(chunk.nbytes - 4 * len(chunk) for chunk in chunks))
        return pa.chunked_array(chunks)

    def _remark(self, reading: Reading) -> None:
        if len(self._parts) > 1:
            reading.remark(f"{len(self._parts):,} files joined")
        for key in self._parts[0].partitions if reading.options.columns is None else ():
            if folded(key).startswith(("user", "item", "customer", "product")) or key.endswith(
                "_id"
            ):
                reading.note(
                    f"column {named(key)} is in the folders' names, and was not taken for a layer;"
                    " choose the two with --columns"
                )
