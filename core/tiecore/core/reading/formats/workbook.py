"""xlsx workbooks, streamed row by row, so that one far-off cell costs no memory."""

import datetime
import io
import re
import warnings
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import IO, Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import get_column_letter

from tiecore.core.errors import ReadError, TiecoreError
from tiecore.core.reading.file_rows import Collector, Mask, Reading, Rows
from tiecore.core.reading.formats import sheet_xml
from tiecore.core.reading.read_report import listed, named
from tiecore.core.reading.table import layouts
from tiecore.core.reading.table.column_choice import asked_names, has_names
from tiecore.core.reading.table.heading import SAMPLE_ROWS, Line, find_heading
from tiecore.core.reading.table.laid_out import LaidOutRows

_LAST_ROW = 1 << 20
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")
# A spreadsheet keeps 15 digits of a number.
_ROUNDED = 1e15


def read_workbook(data: bytes, reading: Reading) -> Rows:
    with _clear_errors():
        source = io.BytesIO(sheet_xml.transitional(data))
        reader = ExcelReader(source, read_only=True, data_only=True, keep_links=False)
        reader.read()
        paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        sheets = [_Sheet(s, reader.archive, paths[s.title], reading) for s in reader.wb.worksheets]
        sheet = _choose_sheet(sheets, reading)
    if len(sheets) > 1:
        reading.remark(f"sheet {named(sheet.title)} read (--sheet overrides)")
    layout, start = layouts.settle(sheet.sample, reading)
    rows: Rows
    if layout == "edges":
        rows = SheetRows(sheet, reading)
        sheet.note_doubts(set(rows.positions), set(rows.positions[:2]))
    else:
        lines = (line for line in sheet.lines() if line.at >= start and not line.comment)
        rows = LaidOutRows(lines, layout, reading, format="xlsx")
        sheet.note_doubts(sheet.uncalculated, {0} if layout == "matrix" else sheet.rounded)
    return rows


class _Sheet:
    """A worksheet as its user sees it, with a merged cell's value in each of its rows."""

    def __init__(self, sheet: Any, archive: Any, path: str, reading: Reading) -> None:
        self._sheet, self._archive, self._path, self._reading = sheet, archive, path, reading
        self.title: str = sheet.title
        self.visible: bool = sheet.sheet_state == "visible"
        self.rounded: set[int] = set()

    @cached_property
    def sample(self) -> list[Line]:
        return list(islice(self.lines(), SAMPLE_ROWS))

    @cached_property
    def table(self) -> list[Line]:
        """The sampled rows that could be edges."""
        return [line for line in self.sample if line.filled > 1]

    @cached_property
    def _facts(self) -> tuple[dict[int, list[tuple[int, int]]], set[int]]:
        xml = self._archive.read(self._path)
        return sheet_xml.merged_cells(xml), sheet_xml.uncalculated(xml)

    @property
    def uncalculated(self) -> set[int]:
        return self._facts[1]

    def note_doubts(self, used: set[int], labels: set[int]) -> None:
        for column in sorted(used & self.uncalculated)[:1]:
            self._reading.note(
                f"the formulas in column {get_column_letter(column + 1)} were never calculated;"
                " open the workbook in a spreadsheet and save it again"
            )
        for column in sorted(labels & self.rounded)[:1]:
            self._reading.note(
                f"column {get_column_letter(column + 1)} has numbers of over 15 digits, which a"
                " spreadsheet has rounded, so that ids may have merged; export them again as text"
            )

    def cells(self) -> Iterator[tuple[int, list[Any]]]:
        self._sheet.reset_dimensions()
        with _clear_errors():
            merged: dict[int, tuple[int, Any]] = {}
            for number, row in enumerate(self._sheet.iter_rows(), 1):
                self._reading.job.check()
                if number > _LAST_ROW:
                    raise ReadError(f"the workbook is damaged: a sheet ends at row {_LAST_ROW:,}")
                cells = list(row)
                if merged and any(cell.value is not None for cell in cells):
                    merged = {at: span for at, span in merged.items() if span[0] >= number}
                    for at, (_, cell) in merged.items():
                        cells += [EMPTY_CELL] * (at + 1 - len(cells))
                        cells[at] = cell
                for at, last in self._facts[0].get(number, ()):
                    if at < len(cells):
                        merged[at] = last, cells[at]
                yield number, cells

    def lines(self) -> Iterator[Line]:
        options = self._reading.options
        marks = ("# ", "% ") if options.comment is None else tuple(options.comment)
        last = 0
        with _clear_errors():
            for number, cells in islice(self.cells(), options.skip_rows, None):
                texts = ["" if cell.value is None else _as_text(cell) for cell in cells]
                self.rounded.update(
                    at
                    for at, text in enumerate(texts)
                    if len(text) > 15
                    and isinstance(cells[at].value, float)
                    and abs(cells[at].value) >= _ROUNDED
                )
                if any(texts):
                    alone = options.comment is not None or not any(texts[1:])
                    yield Line(
                        number, texts, alone and texts[0].startswith(marks), number > last + 1
                    )
                    last = number


def _choose_sheet(sheets: list[_Sheet], reading: Reading) -> _Sheet:
    """The sheet asked for; else the first visible one with a table that has the columns."""
    title = reading.options.sheet
    if title is not None:
        titles = [sheet.title for sheet in sheets]
        sheets = [sheet for sheet in sheets if sheet.title.casefold() == title.casefold()]
        if not sheets:
            raise ReadError(f"no sheet {named(title)} among {listed(titles)}")
    sheets = [sheet for sheet in sheets if sheet.visible] or sheets
    tables = [sheet for sheet in sheets if sheet.table]
    if not tables:
        for sheet in sheets:
            sheet.note_doubts(sheet.uncalculated, set())
        raise ReadError("no sheet has rows with two columns")
    wanted = asked_names(reading)
    fitting = (
        sheet
        for sheet in tables
        if len(sheet.table) > 1 and any(has_names(r.cells, wanted) for r in sheet.table)
    )
    chosen = next(fitting, tables[0])
    alike = [
        s.title for s in tables if s is not chosen and s.table[0].cells == chosen.table[0].cells
    ]
    if alike:
        reading.note(
            f"only sheet {named(chosen.title)} was read, but the same header is on {listed(alike)};"
            " choose one with --sheet, or save each as a file and give them together"
        )
    return chosen


class SheetRows(Rows):
    format = "xlsx"

    def __init__(self, sheet: _Sheet, reading: Reading) -> None:
        self._sheet = sheet
        heading = find_heading(sheet.sample, reading)
        self.first_row, self.positions = heading.first_row, heading.positions
        self.names, self.titled, self.width = heading.names, heading.titled, heading.rows[0].filled
        self._numbers = array("q")
        rows = Collector(len(self.positions), reading)
        for line in sheet.lines():
            if line.at >= heading.rows[0].at and not line.comment:
                line = heading.rows[0] if line.at == heading.rows[0].at else line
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
        for number, cells in self._sheet.cells():
            if number < self._numbers[0] or number in kept:
                sheet.append([_copy(cell, sheet) for cell in cells])
        book.save(output)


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
