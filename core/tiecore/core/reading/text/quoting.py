"""Quotes that mislead: those after a backslash, and stray ones that swallow rows."""

import re
from dataclasses import replace
from itertools import islice

from tiecore.core.reading.table.heading import Line, commonest, is_number
from tiecore.core.reading.text.splitting import Dialect

BACKSLASH = b"\\"

_LINES_TRIED = 50
_LONGEST_LINE = 1 << 14


def has_escapes(data: bytes, dialect: Dialect, rows: list[Line]) -> bool:
    """Whether the lines with a backslash before a quote or a delimiter need it to fit the table."""
    if dialect.spaced or BACKSLASH not in data:
        return False
    marks = b"|".join(map(re.escape, filter(None, (dialect.quote, dialect.delimiter))))
    found = islice(re.finditer(rb"\\(?:%b)" % marks, data), _LINES_TRIED)
    lines = {_line_at(data, match.start()) for match in found}
    plain = [row for row in rows if not any("\\" in cell for cell in row.cells)]
    escaped = replace(dialect, escape=BACKSLASH)

    def fitting(trial: Dialect) -> int:
        widths = [_strict_width(line, trial) for line in lines]
        usual = commonest(len(row.cells) for row in plain) or commonest(widths)
        return widths.count(usual) if usual > 1 else 0

    return fitting(escaped) > fitting(dialect)


def swallowed_rows(cells: list[bytes], dialect: Dialect, labels: list[int]) -> int:
    """How many lines inside a row's quoted fields would be rows, were its quotes plain text."""

    def shape(fields: list[bytes]) -> list[tuple[bool, bool]]:
        # In prose, a space follows the comma.
        texts = (b"".join(fields[at].splitlines()[:1]).decode() for at in labels)
        return [(text.startswith(" "), is_number(text.strip())) for text in texts]

    count = 0
    for at, cell in enumerate(cells if max(labels) < len(cells) else ()):
        later = [dialect.split(line) for line in cell.splitlines()[1:] if line.strip()]
        whole = [fields for fields in later if len(fields) > max(at, *labels)]
        alike = sum(shape(fields) == shape(cells) for fields in whole)
        # A quote that closes in an earlier column leaves only a part of the last line inside.
        count += alike if 4 * alike >= 3 * (len(later) - 1) else 0
    return count


def _line_at(data: bytes, at: int) -> bytes:
    before = data[max(at - _LONGEST_LINE, 0) : at + 1].splitlines()[-1]
    return before[:-1] + data[at : at + _LONGEST_LINE].splitlines()[0]


def _strict_width(line: bytes, dialect: Dialect) -> int:
    """The number of a line's fields, or 0 unless each is wholly inside quotes or outside."""
    at = count = 0
    while True:
        quoted = dialect.quoted.match(line, at) if dialect.quote else None
        after = quoted.end() if quoted else at
        end = dialect.field_end(line, after)
        if quoted and (not quoted[2] or line[after : end.start()].strip()):
            return 0
        at, count = end.end(), count + 1
        if end[1] is not None:
            return count
