"""Columns of text as dictionaries, so that trimming and checks run once for each distinct value."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, Longs, to_arrow, to_ints
from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Mask, text_array, text_ends
from tiecore.core.reading.read_report import shown

# Up to this many values, plain Python is quicker than importing pyarrow.compute.
FEW = 20_000

_OUTER_SPACES = " \t\r\n\v\f\xa0\u1680\u202f\u205f\u3000\ufeff" + "".join(
    map(chr, range(0x2000, 0x200B))
)
NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>", "\\n", "-")
# "4,5" is four and a half, but "4,500" could be either of two numbers.
_DECIMAL_COMMA = re.compile(r"[-+]?(?:0,\d+|\d+,(?:\d{1,2}|\d{4,}))")


@dataclass(frozen=True)
class Cells:
    """Row `i` holds `values[codes[i]]`. The values are distinct, trimmed and in use."""

    values: pa.Array
    codes: Ints

    def lengths(self) -> Ints:
        """Each value's length in bytes."""
        return np.diff(text_ends(self.values)).astype(np.int32, copy=False)

    def data(self) -> NDArray[np.uint8]:
        """The values' bytes, end to end."""
        ends = text_ends(self.values)
        return np.frombuffer(self.values.buffers()[2] or b"", np.uint8)[ends[0] : ends[-1]]

    def find(self, text: str) -> int | None:
        """The code of a value."""
        wanted, data = text.encode(errors="replace"), self.data()
        found = np.flatnonzero(self.lengths() == len(wanted))
        starts = text_ends(self.values)
        for at, byte in enumerate(wanted):
            found = found[data[starts[found] - starts[0] + at] == byte]
        return int(found[0]) if len(found) else None

    def holding(self, texts: Sequence[str]) -> Mask | None:
        """The rows that hold one of these texts, if there are any."""
        found = [code for code in map(self.find, texts) if code is not None]
        return np.isin(self.codes, found) if found else None

    def text(self, row: int) -> str:
        return str(self.values[int(self.codes[row])].as_py())

    def used(self, rows: Mask | Longs) -> Mask:
        """The values that these rows hold."""
        used = np.zeros(len(self.values), np.bool_)
        used[self.codes[rows]] = True
        return used

    def only(self, rows: Mask | Longs) -> "Cells":
        """These rows alone, with the values that they still use."""
        codes, used = self.codes[rows], self.used(rows)
        if used.all():
            return Cells(self.values, codes)
        if len(used) <= FEW:
            values = text_array([self.values[i].as_py().encode() for i in np.flatnonzero(used)])
        else:
            values = self.values.filter(to_arrow(used))
        return Cells(values, (np.cumsum(used, dtype=np.int32) - 1)[codes])


def encode(column: pa.ChunkedArray) -> Cells:
    """The column's values in order of first appearance, without their outer spaces."""
    if len(column) <= FEW:
        seen: dict[str, int] = {}
        codes = [seen.setdefault(v.strip(_OUTER_SPACES), len(seen)) for v in column.to_pylist()]
        return Cells(text_array([value.encode() for value in seen]), np.array(codes, np.int32))

    import pyarrow.compute as pc

    chunks = column.dictionary_encode().chunks
    found = Cells(chunks[-1].dictionary, np.concatenate([to_ints(c.indices) for c in chunks]))
    trimmed = Cells(pc.utf8_trim(found.values, _OUTER_SPACES), found.codes)
    if np.array_equal(trimmed.lengths(), found.lengths()):
        return found
    merged = trimmed.values.dictionary_encode()
    return Cells(merged.dictionary, to_ints(merged.indices)[found.codes])


def numbers(
    column: pa.ChunkedArray, rows: Mask, place: Callable[[int], str]
) -> NDArray[np.float64]:
    """The column as numbers, NaN where it has none. Other text in one of `rows` is refused."""
    cells = encode(column)
    parsed = [_number(text) for text in cells.values.to_pylist()]
    wrong = rows & np.array([number is None for number in parsed], np.bool_)[cells.codes]
    if wrong.any():
        row = int(wrong.argmax())
        raise ReadError(
            f"{place(row)}: {shown(cells.text(row))} is not a plain number, such as 1200 or 4.5"
        )
    return np.array(parsed, np.float64)[cells.codes]


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        if _DECIMAL_COMMA.fullmatch(text):
            return float(text.replace(",", "."))
        return math.nan if text.lower() in NO_VALUE else None
