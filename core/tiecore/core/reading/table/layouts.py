"""Telling a table of edges from a matrix, adjacency lists and baskets."""

import re
from collections.abc import Sequence
from functools import lru_cache

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import (
    NoRowsError,
    Reading,
)
from tiecore.core.reading.table.cells import NO_VALUE
from tiecore.core.reading.table.heading import (
    Line,
    commonest,
    is_number,
    is_usual_name,
)

_NOTHING = frozenset((*NO_VALUE, "false", "no", "n", "f", "?", "."))
_TICKS = _NOTHING | {"0", "1", "0.0", "1.0", "true", "yes", "y", "t", "x", "✓"}
COLON = re.compile(r"(.*?)\s*:(?:\s+|$)(.*)", re.DOTALL)
_ADVICE = {
    "matrix": "it looks like a matrix; give --layout matrix if a cell that is not zero is an edge",
    "lists": "it looks like an adjacency list; give --layout lists if a row is a vertex and its"
    " neighbours, --layout baskets if all its fields are neighbours",
    "baskets": "its rows look like baskets; give --layout baskets if all of a row's fields are its"
    " items, --layout lists if the first is their owner",
}
_OTHERWISE = ", or --layout edges if a row is one edge"


@lru_cache(1024)
def is_edge(cell: str) -> bool:
    """Whether a cell of a matrix is neither zero nor empty."""
    try:
        return abs(float(cell.replace(",", "."))) > 0
    except ValueError:
        return cell.lower() not in _NOTHING


def settle(sample: Sequence[Line], reading: Reading) -> tuple[str, int]:
    """A table's layout and where it starts: as given, or as is plain. A likely one gets a note."""
    options = reading.options
    rows = [line for line in sample if not line.comment]
    if not rows:
        raise NoRowsError
    layout = options.layout
    if options.skip_rows is None and layout in (None, "matrix"):
        rows = rows[next((at for at, row in enumerate(rows[:30]) if row.filled > 1), 0) :]
    by_name = any(not str(column).isdigit() for column in options.columns or ())
    if layout is not None or by_name or (likely := _guess(rows)) is None:
        return layout or "edges", rows[0].at
    if options.columns is None:
        if likely == "matrix" and _is_plain_matrix(rows):
            return likely, rows[0].at
        if likely != "matrix" and len({len(row.cells) for row in rows} - {1}) > 3:
            raise ReadError(_ADVICE[likely])
    reading.layout_noted = True
    reading.note(_ADVICE[likely] + _OTHERWISE)
    return "edges", rows[0].at


def _guess(rows: Sequence[Line]) -> str | None:
    """The layout that a table's first rows suggest, if they do not look like edges."""
    if _looks_like_matrix(rows):
        return "matrix"
    if _has_colons(rows) and any(row.filled > 2 for row in rows):
        return "lists"
    body = rows[1:] if is_header(rows) else rows
    if any(not all(row.cells[: row.filled]) for row in body):
        return None
    firsts = [row.cell(0) for row in body]
    early = {cell for row in body for cell in row.cells[:2]}
    late = [cell for row in body for cell in row.cells[2:] if cell and not is_number(cell)]
    shared = len(body) > 2 and len(late) > 2 and 3 * sum(c in early for c in late) > len(late)
    lengths = {row.filled for row in body}
    numbered = body is not rows and _are_numbered(rows[0].cells[1:])
    # A weight and a time that some rows lack explain three lengths, and a header explains any.
    if (len(lengths - {1}) > 3 and body is rows) or (
        len(lengths) > 1 and (shared or numbered or _share_numbers(body))
    ):
        return "lists" if len(set(firsts)) == len(firsts) else "baskets"
    in_first = sum(cell in firsts for cell in late)
    return "baskets" if shared and body is rows and _share_words(body) and in_first else None


def _is_plain_matrix(rows: Sequence[Line]) -> bool:
    """Whether a table that looks like a matrix has only ticks, and so can be nothing else."""
    return len(rows[0].cells) > 3 and all(_are_ticks(row.cells[1:]) for row in rows[1:])


def _are_ticks(cells: Sequence[str]) -> bool:
    return all(cell.lower() in _TICKS for cell in cells)


def are_values(cells: Sequence[str]) -> bool:
    """Whether cells are numbers or ticks of which some repeat, and so are no names."""
    return len(set(cells)) < len(cells) and all(is_number(c) or c.lower() in _TICKS for c in cells)


def _looks_like_matrix(rows: Sequence[Line]) -> bool:
    """Whether all columns but the first hold numbers or ticks, with zeros among the first two."""
    width, body = commonest(len(row.cells) for row in rows), rows[1:]
    if max(width, len(rows[0].cells)) < 3 or len(body) < 2:
        return False
    values = {cell for row in body for cell in row.cells[1:64]}
    if not all(is_number(cell) or cell.lower() in _TICKS for cell in values):
        return False
    firsts = [row.cell(0) for row in body]
    if _are_ticks([*values, *firsts]):
        return len(body) > 3 or width > 3
    if is_usual_name(rows[0].cell(1)):
        return False
    gaps = [sum(not is_edge(row.cell(at)) for row in body) for at in range(min(width, 64))]
    if len(set(firsts)) < len(firsts):
        return width > 3 and len(body) > 3 and 4 * min(gaps[:4]) >= len(body)
    if rows[0].filled < max(row.filled for row in body) - 1 or are_values(rows[0].cells[1:]):
        return _are_ticks(list(values)) and width > 3 and len(values) > 1
    if not rows[0].cell(0) and _are_numbered(rows[0].cells[1:]) and width > 4:
        return True
    packed = all(all(row.cells[: row.filled]) for row in body)
    has_zeros = any(cell and not is_edge(cell) for cell in values)
    return (has_zeros or not packed) and min(gaps[1:3], default=0) * 5 >= len(body)


def _has_colons(rows: Sequence[Line]) -> bool:
    return len(rows) > 1 and all(COLON.fullmatch(row.cell(0)) or row.cell(1) == ":" for row in rows)


def _are_numbered(names: Sequence[str]) -> bool:
    """Whether names count up, as `item 1`, `item 2` do."""
    parts = [re.fullmatch(r"(\D*)([0-9]{1,9})", name) for name in names if name]
    steps = {part and (part[1], int(part[2]) - at) for at, part in enumerate(parts)}
    return len(parts) > 1 and len(steps) == 1 and None not in steps


def _share_numbers(rows: Sequence[Line]) -> bool:
    """Whether later fields are ids like the second, with more values than ratings have."""
    seconds = {row.cell(1) for row in rows}
    late = {cell for row in rows for cell in row.cells[2:] if cell}
    once = all(len(set(row.cells[1 : row.filled])) == row.filled - 1 for row in rows)
    return once and len(late) > 10 and 2 * len(late & seconds) > len(late)


def _share_words(rows: Sequence[Line]) -> bool:
    """Whether the first two columns draw on the same words, as two layers do not."""
    firsts, seconds = ({row.cell(at) for row in rows} for at in (0, 1))
    return 3 * len(firsts & seconds) > min(len(firsts), len(seconds))


def is_header(rows: Sequence[Line]) -> bool:
    """Whether the first row names columns, in a table whose rows have no fixed length."""
    first = [cell for cell in rows[0].cells if cell]
    below = {cell for row in rows[1:] for cell in row.cells}
    if not first or any(map(is_number, first)) or below.intersection(first):
        return False
    above_numbers = bool(below) and all(is_number(cell) for cell in below if cell)
    usual = 2 * sum(map(is_usual_name, first)) > len(first) or all(map(is_usual_name, first[:2]))
    return above_numbers or usual or _are_numbered(first[1:]) or _are_numbered(first)
