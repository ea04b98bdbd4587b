"""Delimited text that says nothing of itself, so that its layout is guessed."""

from collections.abc import Iterator
from dataclasses import replace

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import FirstRow, Reading, Rows
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.read_report import counted
from tiecore.core.reading.table import layouts
from tiecore.core.reading.table.heading import Heading, Line, commonest, find_heading, is_number
from tiecore.core.reading.text.delimited import DelimitedRows, Layout
from tiecore.core.reading.text.quoting import swallowed_rows
from tiecore.core.reading.text.sniffing import in_words, sniff
from tiecore.core.reading.text.splitting import Dialect, Record, records

# Delimiters that labels hardly ever hold.
_SAFE = (b"\t", b"::", b"\x01")
_HEADERS = (FirstRow.HEADER, FirstRow.LOOKS_LIKE_HEADER)


def read_table(text: Text, reading: Reading) -> Rows:
    dialect, sample = sniff(text, reading)
    reading.delimiter = dialect.delimiter
    layout, start = layouts.settle(sample, reading)
    if layout != "edges":
        from tiecore.core.reading.table.laid_out import LaidOutRows

        lines = _lines(text, start, dialect, reading)
        return LaidOutRows(lines, layout, reading, format=_name(dialect), place=text.place)
    rows = TableRows(text, dialect, sample, reading)
    return _without_stray_quotes(rows, text, reading) if rows.swallowed else rows


def _name(dialect: Dialect) -> str:
    return f"{in_words(dialect.delimiter)}-separated text"


def _lines(text: Text, start: int, dialect: Dialect, reading: Reading) -> Iterator[Line]:
    for record in records(text, start, dialect, reading.job):
        cells = [cell.decode().strip() for cell in record.cells]
        if not record.comment and any(cells):
            yield Line(record.start, cells)


def _without_stray_quotes(rows: "TableRows", text: Text, reading: Reading) -> Rows:
    """The table with its quotes as plain text, if every line then fits. Else it gets a note."""
    plain = replace(reading, options=replace(reading.options, quote=""), notes=[], remarks=[])
    where = text.place(rows.swallowed[0][0])
    if rows.dialect.delimiter in _SAFE:
        again = TableRows(text, *sniff(text, plain), plain)
        if not again.short and not again.wide and not _has_quoted_labels(again):
            reading.remark(f"quotes read as text, since the one on {where} would swallow rows")
            return again
    reading.note(
        f"{where}: a quote opens, and swallows lines that look like rows"
        f" ({sum(count for _, count in rows.swallowed):,} in all); give --quote '' if quotes are"
        " plain text here, or --quote '\"' if the field is meant"
    )
    return rows


def _has_quoted_labels(rows: Rows) -> bool:
    """Whether some labels stand between quotes, which then are not all stray."""
    import pyarrow.compute as pc

    found = (pc.match_substring_regex(column, '^".*"$') for column in rows.columns[:2])
    return any(pc.any(quoted).as_py() for quoted in found)


class TableRows(DelimitedRows):
    """A table of edges.

    Attributes:
        swallowed: Where a quoted field holds lines that look like rows, and how many.
        wide: Whether some rows have extra fields.
    """

    def __init__(self, text: Text, dialect: Dialect, sample: list[Line], reading: Reading) -> None:
        heading = find_heading(sample, reading)
        self.format, self.dialect = _name(dialect), dialect
        self.names, self.first_row, self.titled = heading.names, heading.first_row, heading.titled
        rows, width = heading.rows, _width(heading)
        self.width, self.top, self.split = width, rows[0].cells, heading.split
        self.swallowed: list[tuple[int, int]] = []
        self.wide = False
        given = reading.options.columns
        self._by_position = given is not None and all(str(column).isdigit() for column in given)
        self._widest = max(width, len(rows[0].cells))
        self._usual_row = next(row for row in reversed(rows) if len(row.cells) == width)
        layout = Layout(dialect, rows[0].at, width, heading.positions, heading.cornerless)
        super().__init__(text, layout, reading)
        self._remark_on_comments(sample, heading)

    def check_wide(self, record: Record) -> None:
        """Refuse extra fields that may come of a delimiter inside a label."""
        dialect, width = self.dialect, self._widest
        extra = [cell.decode().strip() for cell in record.cells[width:]]
        if not any(extra) or (dialect.spaced and extra[0].startswith("#")):
            return
        last = record.cells[width - 1].decode().strip()
        in_step = is_number(last) == is_number(self._usual_row.cell(width - 1))
        harmless = dialect.delimiter in _SAFE or (
            in_step and all(map(is_number, filter(None, extra)))
        )
        if not (self._by_position or harmless):
            upper, lower = (position + 1 for position in self.positions[:2])
            # Only free text after the labels can be cut off without losing an edge.
            has_text = (
                self.first_row in _HEADERS
                and max(upper, lower) < width
                and not self._reading.layout_noted
            )
            raise ReadError(
                f"{self._text.place(record.start)}: {len(record.cells)} fields where the table has"
                f" {width}; put quotes round a field that holds the delimiter"
                f" ({in_words(dialect.delimiter)}), or give --layout lists or --layout baskets if a"
                " row holds many edges"
                + f", or --columns {upper},{lower} if the last column is free text"
                * has_text
            )
        self.wide = True
        self._reading.remark("extra fields on some rows ignored")

    def check_tall(self, start: int) -> None:
        if self._reading.options.quote is None and not self.dialect.spaced:
            record = next(records(self._text, start, self.dialect, self._reading.job))
            if count := swallowed_rows(record.cells, self.dialect, list(self.positions[:2])):
                self.swallowed.append((start, count))

    def _remark_on_comments(self, sample: list[Line], heading: Heading) -> None:
        """Say what became of lines that could be either comments or rows."""
        dialect, remark = self.dialect, self._reading.remark
        if self._comments and dialect.comment != b"":
            remark(f"{counted(self._comments, 'comment line')} among the rows skipped")
        if dialect.comment is not None:
            return
        if any(row.cell(0).startswith(("#", "%")) for row in heading.rows[1:]):
            remark("rows that start with '#' or '%' read as data (--comment '#%' skips them)")
        elif not heading.names and any(
            line.comment
            and len(line.cells) == self.width
            and not dialect.comment_start.match(self._text.data, line.at)
            for line in sample
        ):
            remark("a row at the top taken for a comment (--comment '' keeps it)")


def _width(heading: Heading) -> int:
    """The usual number of fields; the header's, if rows hold more than it names."""
    first, *rest = heading.rows
    named = len(first.cells)
    is_header = heading.first_row in _HEADERS
    if is_header and any(any(row.cells[named:]) for row in rest):
        return named
    return commonest(len(row.cells) for row in rest or [first])
