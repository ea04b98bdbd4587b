"""xlsx workbooks, streamed row by row, so that one far-off cell costs no memory."""

import datetime
import io
import re
import warnings
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

import openpyxl
from openpyxl.cell import WriteOnlyCell

from tiecore.core.errors import ReadError, TiecoreError
from tiecore.core.reading.file_rows import Collector, Mask, Reading, Rows
from tiecore.core.reading.read_report import listed, shown
from tiecore.core.reading.table import choosing
from tiecore.core.reading.table.heading import SAMPLE_ROWS, Line, find_heading

_LAST_ROW = 1 << 20
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")


class SheetRows(Rows):
    format = "xlsx"

    def __init__(self, data: bytes, reading: Reading) -> None:
        self._reading = reading
        with _clear_errors():
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            self._sheet, sample = self._choose_sheet(book.worksheets)
        if len(book.worksheets) > 1:
            reading.note(f"sheet {shown(self._sheet.title)} read (--sheet overrides)")
        heading = find_heading(sample, reading)
        self.first_row, self.positions = heading.first_row, heading.positions
        self.names, self.titled = heading.names, heading.titled
        self._numbers = array("q")
        rows = Collector(len(self.positions), reading)
        for line in self._lines(self._sheet):
            if line.at >= heading.rows[0].at and not line.comment:
                rows.add([line.cell(position).encode() for position in self.positions])
                self._numbers.append(line.at)
        self.columns = rows.finish()

    def place(self, row: int) -> str:
        return f"row {self._numbers[row]}"

    def write(self, rows: Mask, output: IO[bytes]) -> None:
        """A workbook of this one sheet, with its values and number formats."""
        kept = {number for number, keep in zip(self._numbers, rows, strict=True) if keep}
        book = openpyxl.Workbook(write_only=True)
        with _clear_errors():
            sheet = book.create_sheet(self._sheet.title)
        for number, cells in self._cells(self._sheet):
            if number < self._numbers[0] or number in kept:
                sheet.append([_copy(cell, sheet) for cell in cells])
        book.save(output)

    def _choose_sheet(self, sheets: list[Any]) -> tuple[Any, list[Line]]:
        """The sheet asked for; else the first visible one with a table that has the columns."""
        options = self._reading.options
        if options.sheet is not None:
            titles = [sheet.title for sheet in sheets]
            sheets = [s for s in sheets if s.title.casefold() == options.sheet.casefold()]
            if not sheets:
                raise ReadError(f"no sheet {shown(options.sheet)} among {listed(titles)}")
        wanted = choosing.asked_names(options)
        tables = []
        for sheet in [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets:
            sample = list(islice(self._lines(sheet), SAMPLE_ROWS))
            filled = [line for line in sample if line.filled > 1]
            if filled:
                tables.append((sheet, sample))
            if len(filled) > 1 and any(choosing.has_names(line.cells, wanted) for line in filled):
                return sheet, sample
        if not tables:
            raise ReadError("no sheet has rows with two columns")
        return tables[0]

    def _cells(self, sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
        sheet.reset_dimensions()
        with _clear_errors():
            for number, cells in enumerate(sheet.iter_rows(), 1):
                self._reading.job.check()
                if number > _LAST_ROW:
                    raise ReadError(f"the workbook is damaged: a sheet ends at row {_LAST_ROW:,}")
                yield number, cells

    def _lines(self, sheet: Any) -> Iterator[Line]:
        options = self._reading.options
        marks = ("# ", "% ") if options.comment is None else tuple(options.comment)
        last = 0
        with _clear_errors():
            for number, cells in islice(self._cells(sheet), options.skip_rows, None):
                texts = ["" if cell.value is None else _as_text(cell) for cell in cells]
                if any(texts):
                    alone = options.comment is not None or not any(texts[1:])
                    yield Line(
                        number, texts, alone and texts[0].startswith(marks), number > last + 1
                    )
                    last = number


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        yield
    except (TiecoreError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise ReadError(
            f"not a sound xlsx workbook ({str(error)[:200]}); save it again as xlsx or CSV"
        ) from None


def _as_text(cell: Any) -> str:
    """A cell as its user sees it. An error, such as #N/A, is no label."""
    value = cell.value
    if isinstance(value, str):
        plain = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value)
        return "" if cell.data_type == "e" else plain.strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int):
        shape = cell.number_format
        return str(value).zfill(0 if shape.strip("0") else len(shape))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return str(value)


def _copy(cell: Any, sheet: Any) -> Any:
    if cell.value is None:
        return None
    copy = WriteOnlyCell(sheet, cell.value)
    copy.number_format = cell.number_format
    if isinstance(cell.value, str):
        copy.data_type = cell.data_type  # Text that starts with "=" must not become a formula.
    return copy


# It warns of every feature that it would lose on saving, and the input is never saved.
warnings.filterwarnings("ignore", module=r"openpyxl\.")
