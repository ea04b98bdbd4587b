"""Checks on a table's rows: those that are no edges, and those that hold more than was read."""

import re
from collections.abc import Iterator

import numpy as np

from tiecore.core.reading.edges.doubts import Told
from tiecore.core.reading.edges.selection import Selection
from tiecore.core.reading.read_report import counted, named, shown
from tiecore.core.reading.table.cells import Cells
from tiecore.core.reading.table.heading import is_number

# A first edge is doubted if it stands alone by a smaller chance than this.
_RARE = 1e-3
# A table on its side has no more edges than the first, and at least as many columns as the second.
_TURNED_EDGES, _TURNED_WIDTH = 4, 30


def row_doubts(selection: Selection, upper: Cells, lower: Cells, told: Told) -> Iterator[str]:
    """The notes on the edges `upper` and `lower`, the likeliest first."""
    rows, options = selection.rows, selection.reading.options
    last = upper.text(-1)
    if last.casefold() in ("total", "grand total") and not told.missing:
        yield (
            f"its last row looks like a total, but was read as an edge; skip it with --missing"
            f" {shown(last)}, or give --missing '' if it is an edge"
        )
    if not (told.columns or told.layout):
        if len(upper.codes) <= _TURNED_EDGES and rows.width >= _TURNED_WIDTH:
            yield (
                f"it has {rows.width:,} columns and only {counted(len(upper.codes), 'edge')}, as if"
                " each column were an edge; transpose the table, or give --layout"
            )
        if all(title and list(rows.top).count(title) > 1 for title in selection.titles):
            yield (
                f"the columns {' and '.join(map(named, selection.titles))} come again further"
                " right, and only the first two were read; put the tables below one another, or"
                " choose one with --columns"
            )
    may_have_title = rows.first_row is not None or options.layout == "baskets"
    is_settled = options.skip_rows is not None or options.header is False
    if may_have_title and not is_settled and _first_is_foreign(upper, lower):
        yield (
            f"its first edge, {shown(upper.text(0))} and {shown(lower.text(0))}, has no tie to the"
            " rest, and may be a title or a second header; pass over it with --skip-rows, or keep"
            " it with --skip-rows 0"
        )


def _first_is_foreign(upper: Cells, lower: Cells) -> bool:
    """Whether the first edge stands alone where that is rare, and is not numbered like the next."""
    if len(upper.codes) < 2 or any((c.codes[1:] == c.codes[0]).any() for c in (upper, lower)):
        return False
    shapes = [[re.sub(r"\d+", "0", cells.text(row)) for row in (0, 1)] for cells in (upper, lower)]
    if all("0" in first and first == second for first, second in shapes):
        return False
    if all("0" not in first and second == "0" for first, second in shapes):
        return True  # Words above numbers.
    degrees = np.bincount(upper.codes), np.bincount(lower.codes)
    leaves = [int(np.count_nonzero(degree == 1)) for degree in degrees]
    if leaves[0] * leaves[1] > _RARE * len(upper.codes) ** 2:
        return False
    stands_alone = (degrees[0] == 1)[upper.codes] & (degrees[1] == 1)[lower.codes]
    return int(np.count_nonzero(stands_alone)) == 1


def note_broken_row(selection: Selection) -> None:
    """A row with too few fields, whose labels no whole row has, may be the end of another."""
    rows, short = selection.rows, dict(selection.rows.short)
    if not short or 3 * len(short) > len(selection.edges):
        return
    whole = selection.labelled.copy()
    whole[list(short)] = False
    upper, lower = selection.upper, selection.lower
    known_upper, known_lower = upper.used(whole)[upper.codes], lower.used(whole)[lower.codes]
    for row in (row for row in short if selection.edges[row] and not known_upper[row]):
        completes = rows.width > 3 and short.get(row - 1, 0) + short[row] == rows.width + 1
        numbered = is_number(upper.text(row)) and is_number(lower.text(row))
        misfit = is_number(upper.text(int(np.argmax(whole)))) > is_number(upper.text(row))
        if misfit or (not numbered and (completes or not known_lower[row])):
            selection.reading.note(
                f"{rows.place(row)} has too few fields ({short[row]} of {rows.width}), as if a line"
                " break had cut a row in two, but was read as an edge; join the two lines, or put"
                " quotes round the field"
            )
            return
