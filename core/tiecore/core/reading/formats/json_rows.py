"""JSON: an object or an array on each line, or a file that is one array or object of rows.

pyarrow's reader is not used: it turns `1e5` and 20-digit ids into floats.
"""

import json
import re
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from tiecore.core.arrays import Longs
from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import (
    Collector,
    Mask,
    NoRowsError,
    Reading,
    Rows,
    not_row_shaped,
)
from tiecore.core.reading.formats.json_documents import rows_of
from tiecore.core.reading.formats.json_fields import Fields, Number, Row, as_text
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.table.heading import SAMPLE_ROWS, Line
from tiecore.core.reading.table.laid_out import LaidOutRows
from tiecore.core.reading.text.delimited import LineRows
from tiecore.core.reading.text.splitting import lines

# Not `{5E1F...},tea` or `[deleted],tea`, which start rows of delimited text.
BANNER = re.compile(
    rb"""\s*+(?:\{\s*+(?:"(?:[^"\\]|\\.)*+"\s*+:|\}[ \t]*[\r\n])|\[\s*+(?:[{\[]|\]\s*+\Z)"""
    rb"""|\[\s*+["\d-][^\r\n\],]*+,[^\r\n]*\][ \t]*(?![^\r\n]))"""
)

_ARRAY_OF_ROWS = re.compile(rb"\s*+\[\s*+(?:[{\[]|\]\s*+\Z)")
_ONE_LINE = re.compile(rb"\s*+([^\r\n]*+)\s*+")
_SPACE = re.compile(r"[ \t\r\n]*")
# A parsed value takes far more memory than its few bytes.
_BYTES_PER_VALUE = 32


def read_json(text: Text, reading: Reading) -> Rows:
    rows = JsonLines(text, reading) if _is_lines(text.data) else JsonDocument(text, reading)
    layout = reading.options.layout
    if layout in (None, "edges"):
        rows.collect()
        return rows
    found = _as_lines(rows.parsed(), layout)
    return LaidOutRows(found, layout, reading, format=rows.format, place=rows.place_of)


def _is_lines(data: bytes) -> bool:
    """Whether the first line is a whole value that stands for a row."""
    first = _ONE_LINE.match(data)
    assert first is not None
    line = first[1].rstrip()
    if first.end() == len(data):
        return not line.startswith(b"{") and not _ARRAY_OF_ROWS.match(line)
    return line[-1:] in (b"}", b"]") and data[first.end() : first.end() + 1] not in b",]"


def _as_lines(rows: Iterable[tuple[int, Row]], layout: str) -> Iterator[Line]:
    names: list[str] | None = None
    for at, row in rows:
        if isinstance(row, dict) and layout == "matrix":
            if names is None:
                yield Line(at, names := list(row))
            if not row.keys() <= set(names):
                raise ReadError("the rows of a matrix must all have the keys of the first")
            row = [row.get(name) for name in names]
        values = row.values() if isinstance(row, dict) else row
        flat = chain.from_iterable(
            value if isinstance(value, list) else [value] for value in values
        )
        yield Line(at, [as_text(value).decode().strip() for value in flat] or [""])


class JsonLines(LineRows):
    format = "JSON Lines"

    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(text, reading)
        number = Number if reading.options.keep_types else str
        self._decoder = json.JSONDecoder(
            parse_int=number, parse_float=number, parse_constant=lambda _: None
        )
        self._spans = array("q")

    @property
    def spans(self) -> Longs:
        return np.frombuffer(self._spans, np.int64).reshape(-1, 2)

    def place_of(self, at: int) -> str:
        return self._text.place(at)

    def parsed(self) -> Iterator[tuple[int, Row]]:
        """Each row, with what `place_of` needs."""
        for start, end, line in lines(self._text, 0, self._reading.job):
            if line.strip():
                with self._clear_errors(self._text.lines_before, start):
                    row = self._decoder.decode(line.decode())
                self._spans.extend((start, end))
                yield start, self._checked(row, start)

    def collect(self) -> None:
        parsed = self.parsed()
        sample = list(islice(parsed, SAMPLE_ROWS))
        if not sample:
            raise NoRowsError
        fields = Fields([row for _, row in sample], self._reading)
        self.names, self.positions, self.width = fields.names, fields.positions, fields.width
        self.quoted = fields.quoted
        rows, counts = Collector(len(self.positions), self._reading), array("q")
        for at, row in chain(sample, parsed):
            before = rows.count
            try:
                for cells in fields.edges(row):
                    rows.add(cells)
            except ReadError as error:
                raise ReadError(f"{self.place_of(at)}: {error}") from None
            counts.append(rows.count - before)
        self.columns = rows.finish()
        if rows.count != len(counts):
            self.origin = np.repeat(np.arange(len(counts)), np.frombuffer(counts, np.int64))

    def _checked(self, row: Any, at: int) -> Row:
        if not isinstance(row, dict | list):
            raise ReadError(f"{self.place_of(at)}: a row must be an object or an array")
        return row

    @contextmanager
    def _clear_errors(self, lines_before: int, start: int) -> Iterator[None]:
        try:
            yield
        except json.JSONDecodeError as error:
            where = self._text.place(start) if start else f"line {lines_before + error.lineno}"
            raise ReadError(
                f"{where}: not JSON: {error.msg} (column {error.colno}); mend it, or fetch the"
                " file again if it was cut short"
            ) from None
        except RecursionError:
            raise ReadError(f"{self._text.place(start)}: JSON nested too deeply") from None


class JsonDocument(JsonLines):
    """An array of rows, an object that holds them, or rows that each span several lines."""

    format = "JSON"

    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(text, reading)
        self._is_array = _ARRAY_OF_ROWS.match(text.data) is not None
        self._has_spans = True
        if reading.limits.unpacked_bytes is not None:
            values = sum(map(text.data.count, b",[{"))
            reading.limits.check_unpacked(len(text.data) + _BYTES_PER_VALUE * values)
        self._string = text.data.decode()

    def place_of(self, at: int) -> str:
        return f"row {at + 1}"

    def place(self, row: int) -> str:
        return self.place_of(self.file_row(row))

    def parsed(self) -> Iterator[tuple[int, Row]]:
        rows: Iterable[Any] = self._values()
        top = list(islice(rows, 2))
        if len(top) == 1 and not self._is_array and isinstance(top[0], dict):
            with self._clear_errors(0, 0):
                inner = rows_of(top[0], self._reading)
            self._has_spans = inner is None
            top = top if inner is None else inner
        return ((at, self._checked(row, at)) for at, row in enumerate(chain(top, rows)))

    def check_writable(self) -> None:
        super().check_writable()
        if not self._has_spans:
            raise not_row_shaped("a JSON object")

    def write(self, rows: Mask, output: IO[bytes]) -> None:
        self.write_joined([(self, rows)], output)

    def write_joined(self, parts: Any, output: IO[bytes]) -> None:
        kept = (row for part, rows in parts for row in part.texts(rows))
        whole = "[\n" + ",\n".join(kept) + "\n]\n" if self._is_array else "\n".join([*kept, ""])
        output.write(self._text.mark + self._text.as_written(whole.encode()))

    def texts(self, rows: Mask) -> Iterator[str]:
        return (self._string[start:end] for start, end in self.spans[rows].tolist())

    def _values(self) -> Iterator[Any]:
        """The array's elements, or the values that follow one another, one at a time."""
        string = self._string

        def after_space(at: int) -> int:
            space = _SPACE.match(string, at)
            return space.end() if space else at

        at, closed = after_space(0), not self._is_array
        with self._clear_errors(0, 0):
            if self._is_array:
                at = after_space(at + 1)
            while at < len(string) or not closed:
                if not closed and string.startswith("]", at):
                    if (at := after_space(at + 1)) < len(string):
                        raise json.JSONDecodeError("Extra data", string, at)
                    return
                value, end = self._decoder.raw_decode(string, at)
                self._spans.extend((at, end))
                yield value
                at = after_space(end)
                if string.startswith(",", at):
                    at = after_space(at + 1)
