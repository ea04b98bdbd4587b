"""Delimited text that says nothing of itself, so that its layout is guessed."""

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import FirstRow, Reading
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.read_report import counted
from tiecore.core.reading.table.heading import Heading, Line, commonest, find_heading, is_number
from tiecore.core.reading.text.delimited import DelimitedRows, Layout
from tiecore.core.reading.text.sniffing import in_words, sniff
from tiecore.core.reading.text.splitting import Record

# Delimiters that labels hardly ever hold.
_SAFE = (b"\t", b"::")


class TableRows(DelimitedRows):
    def __init__(self, text: Text, reading: Reading) -> None:
        dialect, sample = sniff(text, reading)
        heading = find_heading(sample, reading)
        self.format = f"{in_words(dialect.delimiter)}-separated text"
        self.names, self.first_row, self.titled = heading.names, heading.first_row, heading.titled
        rows, width = heading.rows, _width(heading)
        given = reading.options.columns
        self._by_position = given is not None and all(str(column).isdigit() for column in given)
        if not self._by_position and _is_adjacency_list(rows):
            raise ReadError(
                f"{text.place(rows[0].at)}: rows of many lengths, as in an adjacency list; put one"
                " edge on a line, or ignore extra fields with --columns 1,2"
            )
        self._widest = max(width, len(rows[0].cells))
        self._usual_row = next(row for row in reversed(rows) if len(row.cells) == width)
        # R writes row numbers without a name for them, which shifts every column.
        self._numbered = all(
            row.cell(0) == str(at) and len(row.cells) > width for at, row in enumerate(rows[1:], 1)
        )
        super().__init__(text, Layout(dialect, rows[0].at, width, heading.positions), reading)
        self._note_comments(sample, heading)

    def check_wide(self, record: Record) -> None:
        """Refuse extra fields that may come of a delimiter inside a label."""
        dialect, width = self._layout.dialect, self._widest
        extra = [cell.decode().strip() for cell in record.cells[width:]]
        if not any(extra) or (dialect.spaced and extra[0].startswith("#")):
            return
        last = record.cells[width - 1].decode().strip()
        in_step = is_number(last) == is_number(self._usual_row.cell(width - 1))
        harmless = dialect.delimiter in _SAFE or (
            in_step and all(map(is_number, filter(None, extra)))
        )
        if not self._by_position and (self._numbered or not harmless):
            upper, lower = (position + 1 + self._numbered for position in self.positions[:2])
            raise ReadError(
                f"{self._text.place(record.start)}: {len(record.cells)} fields where the table has"
                f" {width}; put quotes round a label that holds the delimiter"
                f" ({in_words(dialect.delimiter)}), or choose fields by position, as in"
                f" --columns {upper},{lower}" + " --skip-rows 1" * self._numbered
            )
        self._reading.note("extra fields on some rows ignored")

    def _note_comments(self, sample: list[Line], heading: Heading) -> None:
        """Say what became of lines that could be either comments or rows."""
        dialect, note = self._layout.dialect, self._reading.note
        if self._comments:
            note(f"{counted(self._comments, 'comment line')} among the rows skipped")
        if dialect.comment is not None:
            return
        if any(row.cell(0).startswith(("#", "%")) for row in heading.rows[1:]):
            note("rows that start with '#' or '%' read as data (--comment '#%' skips them)")
        elif not heading.names and any(
            line.comment
            and len(line.cells) == self._layout.width
            and not dialect.comment_start.match(self._text.data, line.at)
            for line in sample
        ):
            note("a row at the top taken for a comment (--comment '' keeps it)")


def _is_adjacency_list(rows: list[Line]) -> bool:
    """More lengths than a weight and a time that some rows lack can explain."""
    lengths = {len(row.cells) for row in rows} - {1}
    return len(lengths) > 3 and all(cell.isdigit() for row in rows for cell in row.cells)


def _width(heading: Heading) -> int:
    """The usual number of fields; the header's, if rows hold more than it names."""
    first, *rest = heading.rows
    named = len(first.cells)
    is_header = heading.first_row in (FirstRow.HEADER, FirstRow.LOOKS_LIKE_HEADER)
    if is_header and any(any(row.cells[named:]) for row in rest):
        return named
    return commonest(len(row.cells) for row in rest or [first])
