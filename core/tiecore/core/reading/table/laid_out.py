"""Tables in which a row holds many edges: matrices, adjacency lists and baskets."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import (
    Collector,
    NoRowsError,
    Reading,
    Rows,
    text_array,
    text_chunks,
)
from tiecore.core.reading.read_report import shown
from tiecore.core.reading.table.column_choice import choose
from tiecore.core.reading.table.heading import SAMPLE_ROWS, Line
from tiecore.core.reading.table.layouts import COLON, are_values, is_edge, is_header

# A row's number in its file, its upper label, and its lower labels with their cells.
Star = tuple[int, str, Sequence[str], Sequence[str]]


class LaidOutRows(Rows):
    """The edges of such a table, with the columns upper, lower and, for a matrix, value."""

    fixed_names = True

    def __init__(
        self,
        lines: Iterable[Line],
        layout: str,
        reading: Reading,
        *,
        format: str,
        place: Callable[[int], str] = "row {}".format,
        header: bool | None = None,
    ) -> None:
        self.format, self._place = f"{format}, laid out as {layout}", place
        self._header = reading.options.header if header is None else header
        self._upper_name, self._reading = "", reading
        lines = iter(lines)
        top = list(islice(lines, SAMPLE_ROWS))
        if not top:
            raise NoRowsError
        lines = chain(top, lines)
        stars = self._cells(top, lines) if layout == "matrix" else self._lists(top, lines, layout)
        self.names = ["upper", "lower", "value"][: 3 if layout == "matrix" else 2]
        self.positions = choose(self.names, len(self.names), reading)
        columns = self._collect(stars, 2 in self.positions, reading)
        self.columns = [columns[position] for position in self.positions]
        self.names = [self._upper_name or "upper", *self.names[1:]]

    def place(self, row: int) -> str:
        return self._place(self._places[self.file_row(row)])

    def _collect(
        self, stars: Iterator[Star], with_values: bool, reading: Reading
    ) -> list[pa.ChunkedArray]:
        self._places, counts, uppers = array("q"), array("q"), []
        rest = Collector(1 + with_values, reading)
        for at, upper, lowers, values in stars:
            self._places.append(at)
            counts.append(len(lowers))
            uppers.append(upper.encode())
            for cells in zip(lowers, values, strict=True):
                rest.add([cell.encode() for cell in cells[: 1 + with_values]])
        self.origin = np.repeat(np.arange(len(counts)), np.frombuffer(counts, np.int64))
        upper_column = pa.chunked_array(text_chunks(text_array(uppers), self.origin, reading))
        return [upper_column, *rest.finish()]

    def _lists(self, top: list[Line], lines: Iterator[Line], layout: str) -> Iterator[Star]:
        if self._header or (self._header is None and is_header(top)):
            first = next(lines).cell(0)
            self._upper_name = first if layout == "lists" else ""
            top = top[1:]
        tight = all(":" in row.cell(0) and ":" not in "".join(row.cells[1:]) for row in top)
        inner = None
        if layout == "lists" and all(row.filled <= 2 for row in top):
            # One mark ends the upper vertex, and another stands between its neighbours.
            inner = next((mark for mark in ",;| " if any(mark in r.cell(1) for r in top)), None)
        for line in lines:
            self._reading.baskets_before += 1
            upper, cells = str(self._reading.baskets_before), line.cells
            if layout == "lists":
                upper, *cells = cells
                if match := COLON.fullmatch(upper):
                    upper, cells = match[1], [match[2], *cells]
                elif cells[:1] == [":"]:
                    del cells[0]
                elif tight and ":" in upper:
                    upper, _, first = upper.partition(":")
                    cells.insert(0, first)
            if inner is not None:
                cells = [piece.strip() for cell in cells for piece in cell.split(inner)]
            lowers = list(filter(None, cells))
            yield line.at, upper, lowers, lowers

    def _cells(self, top: list[Line], lines: Iterator[Line]) -> Iterator[Star]:
        header = self._header
        if header is None:
            header = not (top[0].cell(0) and are_values(top[0].cells))
        body = top[header:]
        width = max((len(row.cells) for row in body), default=0)
        # R leaves out the corner above the rows' names.
        cornerless = header and width == len(top[0].cells) + 1 and all(r.cells[-1] for r in body)
        named = cornerless or not top[0].cell(0) or not are_values([r.cell(0) for r in body])
        names = [str(number) for number in range(1, width + 1 - named)]
        if header:
            names = next(lines).cells
            if named and not cornerless:
                self._upper_name, *names = names
            for name, count in Counter(filter(None, names)).most_common(1):
                if count > 1 and self._reading.options.skip_rows is None:
                    self._reading.note(
                        f"{count:,} columns are named {shown(name)}, and became one vertex; pass"
                        " over an upper header with --skip-rows, or keep it with --skip-rows 0"
                    )
        for number, line in enumerate(lines, 1):
            cells = line.cells[named:]
            found = [at for at, cell in enumerate(cells) if cell and cell != "0" and is_edge(cell)]
            if found and found[-1] >= len(names):
                raise ReadError(
                    f"{self._place(line.at)}: more cells than the matrix has columns; put quotes"
                    " round a name that holds the delimiter, or pass over a title with --skip-rows"
                )
            upper = line.cells[0] if named else str(number)
            yield line.at, upper, [names[at] for at in found], [cells[at] for at in found]
