"""The top of a table, in text or in a sheet: its title, its header and where its data starts."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import FirstRow, NoRowsError, Reading
from tiecore.core.reading.read_options import ReadOptions
from tiecore.core.reading.read_report import counted
from tiecore.core.reading.table.column_choice import asked_names, choose, folded, has_names

SAMPLE_ROWS = 200
_LONGEST_TITLE = 30
WIDEST = 1 << 16

_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*+|\.\d++)(?:[eE][-+]?\d+)?")
_USUAL_NAME = re.compile(
    "(?:user|item|customer|client|product|source|target|src|dst|from|to|upper|lower|left|right"
    "|node|author|paper|actor|movie|film|book|song|artist|account|card|merchant|shop|device|member"
    "|group|person|event|tag|rating|score|weight|value|amount|price|quantity|count|date|time"
    "|timestamp|order|sku|name|id)s?(?:node)?(?:id|name|no|key|code)?"
)
# What pandas, Spark and R call a column of row numbers that had no name.
_INDEX_NAME = re.compile(r"#?|Unnamed: ?0(?:\.\d+)*|index|level_0|__index_level_0__|_c0|X|\.\.\.1")


@dataclass(frozen=True)
class Line:
    """A row or comment that is not blank. `at` is its offset in text, or its row in a sheet."""

    at: int
    cells: list[str]
    comment: bool = False
    after_blank: bool = False
    spaced_out: bool = False  # A space follows each delimiter.
    quoted: bool = False  # It starts with a quote.

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass(frozen=True)
class Heading:
    """Where a table starts and which columns to take.

    Attributes:
        rows: The sampled rows from the table's first on.
        names: The columns' names, if a comment gives them.
        titled: Whether rows above the table were left out.
        cornerless: Whether the header lacks a field above the rows' names, as R writes it.
    """

    rows: list[Line]
    first_row: FirstRow
    positions: list[int]
    names: list[str]
    titled: bool
    cornerless: bool

    @property
    def split(self) -> str | None:
        """A space, if RecBole's header calls the lower column a sequence."""
        return " " if self.rows[0].cell(self.positions[1]).endswith(":token_seq") else None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_usual_name(cell: str) -> bool:
    return _USUAL_NAME.fullmatch(folded(cell)) is not None


def commonest(counts: Iterable[int]) -> int:
    """The most frequent count, the larger on a tie."""
    tally = Counter(counts)
    return max(tally, key=lambda count: (tally[count], count), default=0)


def comes_again(line: Line, rows: Sequence[Line]) -> bool:
    """Whether one of a line's first two cells is in the same column of another row."""
    firsts = [(at, cell) for at, cell in enumerate(line.cells) if cell][:2]
    return any(row.cell(at) == cell for at, cell in firsts for row in rows if row is not line)


def find_heading(sample: list[Line], reading: Reading) -> Heading:
    options = reading.options
    rows = [line for line in sample if not line.comment]
    if not rows:
        raise NoRowsError
    if max(len(row.cells) for row in rows) > WIDEST:
        raise ReadError(f"it has more than {WIDEST:,} columns; put one edge on a line")
    wanted = asked_names(reading)
    cornerless = options.header is not False and _lacks_corner(rows)
    if cornerless:
        rows[0] = replace(rows[0], cells=["", *rows[0].cells])
    named = 0 if cornerless else _row_with_names(rows, wanted, options)
    start = _title_length(rows, options) if named is None else named
    if start:
        reading.remark(f"{counted(start, 'title line')} skipped")
    rows = rows[start:]
    comments = [line for line in sample if line.comment and line.at < rows[0].at]
    names = [] if named is not None else _names_in_comment(comments, rows, wanted, options)
    width = max(len(row.cells) for row in rows)
    # Names that no row holds are looked for in the first, for a message that lists what is there.
    in_first = options.header or cornerless or (options.header is None and wanted)
    known = names or (rows[0].cells if in_first else [])
    default = (1, 2) if cornerless else _default_columns(rows, names)
    positions = choose(known, width, reading, default)
    if names or options.header is False:
        first_row = FirstRow.DATA
    else:
        first_row = FirstRow.HEADER if in_first else _guess_first_row(rows, positions)
    return Heading(rows, first_row, positions, names, start > 0, cornerless)


def _lacks_corner(rows: list[Line]) -> bool:
    """Whether each row starts with a name of its own that the header has no field for."""
    header, *body = rows
    if header.filled < 2 or not body or any(map(is_number, header.cells)):
        return False
    if any(len(row.cells) != len(header.cells) + 1 for row in body):
        return False
    firsts = [row.cells[0] for row in body]
    if len(set(firsts)) < len(firsts) or not any(row.cells[-1] for row in body):
        return False
    if _looks_like_header(body) or body[0].after_blank:
        return False
    counting = any(firsts == list(map(str, range(at, at + len(body)))) for at in (0, 1))
    return counting or (header.quoted and all(row.quoted for row in body))


def _row_with_names(rows: list[Line], wanted: list[str], options: ReadOptions) -> int | None:
    if not wanted or options.header is False:
        return None
    top = rows[: _LONGEST_TITLE if options.skip_rows is None else 1]
    found = (i for i, row in enumerate(top) if row.filled > 1 and has_names(row.cells, wanted))
    return next(found, None)


def _usual_names(line: Line) -> int:
    return sum(map(is_usual_name, line.cells))


def _heads_numbers(rows: Sequence[Line]) -> bool:
    """Whether the first row has no number, and has a word above a column of numbers."""
    first = rows[0]
    if any(map(is_number, first.cells)):
        return False
    below = ([row.cell(at) for row in rows[1:20]] for at, cell in enumerate(first.cells) if cell)
    return any(any(cells) and all(is_number(c) for c in cells if c) for cells in below)


def _looks_like_header(rows: Sequence[Line]) -> bool:
    return rows[0].filled > 1 and (_usual_names(rows[0]) > 0 or _heads_numbers(rows))


def _title_length(rows: list[Line], options: ReadOptions) -> int:
    if options.skip_rows is not None:
        return 0
    top = rows[:_LONGEST_TITLE]
    start = next((at for at, row in enumerate(top) if row.filled > 1), 0)
    if not _looks_like_header(rows[start:]):
        for at, row in enumerate(top[:start]):
            if comes_again(row, rows):
                return at
    if options.header is False:
        return start
    # A title that holds the delimiter passes for a row, until a better header turns up below it.
    for at in range(start + 1, min(len(top), len(rows) - 1)):
        above = rows[at - 1]
        if above.filled > 1 and not _is_caption(above) and comes_again(above, rows):
            break
        if _is_better_header(rows[at:], rows[start]):
            start = at
    return start


def _is_better_header(rows: list[Line], above: Line) -> bool:
    """Whether the table starts at `rows`, so that `above` was a title after all."""
    row = rows[0]
    width = commonest(below.filled for below in rows[1:])
    if row.filled < max(width, 2) or all(is_number(cell) for cell in above.cells if cell):
        return False
    names, names_above = _usual_names(row), _usual_names(above)
    misfit = above.filled != row.filled
    if names_above == above.filled and (names <= names_above or not misfit):
        return False
    # A sentence splits at its spaces, or at commas with a space after them.
    prose = above.filled > row.filled or (above.spaced_out and not row.spaced_out)
    if misfit and prose and row.after_blank and 2 * names_above < above.filled:
        return True
    if comes_again(row, rows) or any(map(is_number, row.cells)):
        return False
    if names > max(names_above, 1) or (above.filled < row.filled and _heads_numbers(rows)):
        return True
    if row.after_blank and (misfit or prose or _is_caption(above)) and names >= names_above:
        return True
    return (misfit or row.after_blank) and names >= names_above and _looks_like_header(rows)


def _is_caption(line: Line) -> bool:
    """Whether a line is a fact about the table, such as `Store:,Berlin`."""
    return line.cells[0].endswith(":")


def _names_in_comment(
    comments: list[Line], rows: list[Line], wanted: list[str], options: ReadOptions
) -> list[str]:
    """The columns' names from a comment above the table, as in SNAP's files."""
    if options.header is not None and not wanted:
        return []
    width = commonest(len(row.cells) for row in rows)
    for comment in reversed(comments[-_LONGEST_TITLE:]):
        cells = [cell.strip("#%/\"' ") for cell in comment.cells]
        names = cells[1:] if cells and not cells[0] and len(cells) > width else cells
        if len(names) != width:
            continue
        if wanted and has_names(names, wanted):
            return names
        if not wanted and _usual_names(replace(comment, cells=names)) > 1:
            return [] if _looks_like_header(rows) else names
    return []


def _default_columns(rows: list[Line], names: list[str]) -> Sequence[int]:
    """The first two columns, past an empty margin and a data frame's nameless row numbers."""
    width = max(len(row.cells) for row in rows)
    used = [at for at in range(min(width, 64)) if any(row.cell(at) for row in rows)]
    is_header = _numbers_its_columns(rows) or not any(map(is_number, rows[0].cells))
    while len(used) > 2 and not names and is_header and _is_index(rows, used[0]):
        used = used[1:]
    return used[:2] if len(used) > 1 else (0, 1)


def _is_index(rows: list[Line], position: int) -> bool:
    """Whether a column has no real name, and numbers that are all different or mostly count up."""
    numbers = [row.cell(position) for row in rows[1:]]
    if not _INDEX_NAME.fullmatch(rows[0].cell(position)):
        return False
    if not all(number.isdecimal() and len(number) < 20 for number in numbers):
        return False
    steps = [int(after) - int(before) for before, after in pairwise(numbers)]
    return len(set(numbers)) == len(numbers) or (
        2 * sum(step > 0 for step in steps) > len(steps) and 10 * steps.count(0) < len(steps)
    )


def _numbers_its_columns(rows: list[Line]) -> bool:
    """Whether the first row is the `0,1,...` that pandas writes above nameless columns of text."""
    names = [(at, cell) for at, cell in enumerate(rows[0].cells) if cell]
    if len(names) < 2 or any(cell != str(count) for count, (_, cell) in enumerate(names)):
        return False
    return len(rows) > 1 and not any(is_number(row.cell(names[0][0])) for row in rows[1:])


def _guess_first_row(rows: list[Line], positions: list[int]) -> FirstRow:
    first = rows[0]
    labels = [first.cell(at) for at in positions[:2]]
    if _numbers_its_columns(rows):
        return FirstRow.MAY_BE_HEADER
    if not all(labels) or any(map(is_number, labels)):
        return FirstRow.DATA
    if all(map(is_usual_name, labels)):
        return FirstRow.LOOKS_LIKE_HEADER
    if _heads_numbers(rows):
        return FirstRow.LOOKS_LIKE_HEADER
    if len(rows) == 1:
        # Alone, a row of two words is more likely an empty table than a graph.
        words = all(len(label) > 1 and not re.search(r"\d", label) for label in labels)
        return FirstRow.MAY_BE_HEADER if words else FirstRow.DATA
    alike = (
        _is_like(cell, [row.cell(at) for row in rows[1:]])
        for at, cell in enumerate(first.cells[:64])
    )
    return FirstRow.DATA if any(alike) and not _usual_names(first) else FirstRow.MAY_BE_HEADER


def _is_like(cell: str, below: list[str]) -> bool:
    """Whether a cell with digits is built like those below it, as ids and dates are."""
    shape, digits = re.subn(r"\d+", "0", cell)
    if not digits:
        return False
    if is_number(cell):
        return any(map(is_number, below))
    if len(cell) >= 8 and all(len(other) == len(cell) for other in below):
        return True
    return any(re.sub(r"\d+", "0", other) == shape for other in below)
