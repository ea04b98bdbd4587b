"""Matrix Market files. Rows are the upper layer and columns the lower, labelled by number.

SciPy's reader is not used: it trusts the size line, and allocates by it.
"""

import re

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Longs, to_arrow
from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading, not_row_shaped, text_array
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.read_report import shown
from tiecore.core.reading.table.cells import encode, numbers
from tiecore.core.reading.table.column_choice import choose
from tiecore.core.reading.text.delimited import DelimitedRows, Layout
from tiecore.core.reading.text.splitting import SPACES, Dialect, Record, records

BANNER = re.compile(rb"\s*+%++[ \t]*MatrixMarket\b([^\r\n]*)", re.IGNORECASE)

_DIALECT = Dialect(SPACES, quote=b"", comment=b"%")
_WIDTHS = {"pattern": 2, "complex": 4}
_MIRRORED = ("symmetric", "skew-symmetric", "hermitian")


class MatrixRows(DelimitedRows):
    format = "Matrix Market"
    names = ("row", "column", "value")
    fixed_names = True

    def __init__(self, text: Text, reading: Reading) -> None:
        banner = BANNER.match(text.data)
        words = banner[1].decode().lower().split() if banner else ["coordinate"]
        self._dense = "array" in words
        if not self._dense and "coordinate" not in words:
            raise ReadError("line 1: the banner must say 'matrix coordinate' or 'matrix array'")
        self._symmetry = next((word for word in words if word in _MIRRORED), None)
        self._size = _size_line(text, 2 if self._dense else 3, reading)
        width = next((_WIDTHS[word] for word in words if word in _WIDTHS), 3)
        chosen = choose(self.names, min(width, 3), reading)
        if self._dense:
            width = max(width - 2, 1)
        taken = range(width if self._dense else max(*chosen, 1) + 1)
        super().__init__(text, Layout(_DIALECT, self._size.end, width, taken), reading)
        self._entry: Longs | None = None
        self.short = []
        entries = self._dense_entries() if self._dense else self._listed_entries()
        if self._symmetry:
            entries = self._mirror(entries)
        self.positions = chosen
        self.columns = [entries[position] for position in chosen]

    def place(self, row: int) -> str:
        return super().place(row if self._entry is None else int(self._entry[row]))

    def check_writable(self) -> None:
        if self._dense or self._symmetry:
            raise not_row_shaped("a dense or symmetric Matrix Market file")

    def preamble(self, kept: int) -> bytes:
        size = self._size
        line = self._text.data[size.start : size.end]
        ending = line[len(line.rstrip()) :]
        return self._text.data[: size.start] + b" ".join([*size.cells[:2], b"%d" % kept]) + ending

    def _listed_entries(self) -> list[pa.ChunkedArray]:
        declared, found = int(self._size.cells[2]), len(self.columns[0])
        if declared != found:
            self._reading.note(
                f"its size line promises {declared:,} entries, but it has {found:,}; fetch it"
                " again if it was cut short, or mend that line"
            )
        return [self._indices(0), self._indices(1), *self.columns[2:]]

    def _indices(self, axis: int) -> pa.ChunkedArray:
        """A column, checked to hold whole numbers within the size, and without leading zeros."""
        column, size = self.columns[axis], int(self._size.cells[axis])
        cells = encode(column)
        texts = cells.values.to_pylist()
        for at, text in enumerate(texts):
            if not (text.isascii() and text.isdigit()):
                place = self.place(int((cells.codes == at).argmax()))
                found = shown(text) if text else "one is missing"
                raise ReadError(f"{place}: an entry needs a row and a column number: {found}")
        plain = [text.lstrip("0") or "0" for text in texts]
        beyond = (at for at, t in enumerate(plain) if len(t) > 40 or not 1 <= int(t) <= size)
        if (code := next(beyond, None)) is not None:
            self._reading.note(
                f"{self.place(int((cells.codes == code).argmax()))}: {self.names[axis]}"
                f" {plain[code]:.40} is not among the 1 to {size:,} of its size line, but was"
                " read; mend the entry or the size"
            )
        if plain == texts:
            return column
        return pa.chunked_array(
            [text_array([t.encode() for t in plain]).take(to_arrow(cells.codes))]
        )

    def _dense_entries(self) -> list[pa.ChunkedArray]:
        """The entries that are not zero, of a matrix that is written out column by column."""
        height, width = map(int, self._size.cells[:2])
        found = len(self.columns[0])
        gap = self._symmetry == "skew-symmetric"
        expected = (height - gap) * (height - gap + 1) // 2 if self._symmetry else height * width
        if found != expected or not found:
            raise ReadError(
                f"{self._text.place(self._size.start)}: a dense {height} x {width} matrix needs"
                f" {expected:,} values, one a line, but there are {found:,}"
            )
        every = np.ones(found, np.bool_)
        parts = [numbers(column, every, self.place) != 0 for column in self.columns]
        self._entry = entry = np.flatnonzero(np.any(parts, axis=0))
        if self._symmetry:
            columns, rows = (index[entry] for index in np.triu_indices(height, gap))
        else:
            columns, rows = np.divmod(entry, height)
        labels = [pa.chunked_array([to_arrow(i + 1).cast(pa.string())]) for i in (rows, columns)]
        return [*labels, self.columns[0].take(to_arrow(entry))]

    def _mirror(self, entries: list[pa.ChunkedArray]) -> list[pa.ChunkedArray]:
        """The entries, and the mirror images of those off the diagonal."""
        import pyarrow.compute as pc

        rows, columns, *values = entries
        off = pc.not_equal(rows, columns).to_numpy()
        if self._symmetry == "skew-symmetric" and values:
            negated = -numbers(values[0], off, self.place)
            values = [pa.chunked_array([to_arrow(negated).cast(pa.string())])]
        entry = np.arange(len(rows)) if self._entry is None else self._entry
        self._entry = np.concatenate((entry, entry[off]))
        images = (column.filter(to_arrow(off)) for column in (columns, rows, *values))
        return [
            pa.chunked_array(column.chunks + image.chunks, pa.string())
            for column, image in zip(entries, images, strict=True)
        ]


def _size_line(text: Text, count: int, reading: Reading) -> Record:
    for record in records(text, 0, _DIALECT, reading.job):
        if record.cells and not record.comment:
            if len(record.cells) == count and all(
                c.isdigit() and len(c) < 40 for c in record.cells
            ):
                return record
            raise ReadError(f"{text.place(record.start)}: expected a size line of {count} numbers")
    raise ReadError("it ends before its size line")
