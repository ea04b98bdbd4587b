"""Cells that hold several labels."""

import re
from array import array

import numpy as np

from tiecore.core.arrays import Longs
from tiecore.core.reading.file_rows import ROWS_PER_CHECK, Mask, Reading, text_array
from tiecore.core.reading.table.cells import Cells

# A list as Python, JSON, PostgreSQL or R prints it. Plain parentheses may be part of a label.
PRINTED_LIST = re.compile(
    r"""\[(.*)\]|\{(.*)\}|c?\((\s*+u?['"].*|[\d\s]*+,[\d\s,]*+)\)""", re.DOTALL
)

_QUOTED = re.compile(r"""\s*+u?(?:'((?:[^'\\]|\\.)*+)'|"((?:[^"\\]|\\.)*+)")\s*+""", re.DOTALL)


def labels_in(cell: str, separator: str) -> list[str]:
    """A cell's labels, without the brackets and quotes of a printed list."""
    printed = PRINTED_LIST.fullmatch(cell)
    if printed is None:
        pieces = cell.split(None if separator == " " else separator)
    else:
        pieces, inner, at = [], printed[printed.lastindex or 0], 0
        while at < len(inner):
            if quoted := _QUOTED.match(inner, at):
                pieces.append(re.sub(r"""\\(['"\\])""", r"\1", quoted[quoted.lastindex or 0]))
                at = quoted.end() + len(separator) * inner.startswith(separator, quoted.end())
            else:
                end = inner.find(separator, at)
                end = len(inner) if end < 0 else end
                pieces.append(inner[at:end])
                at = end + len(separator)
    return list(filter(None, map(str.strip, pieces)))


def spread(cells: Cells, rows: Mask, separator: str, reading: Reading) -> tuple[Cells, Longs]:
    """The labels in these rows' cells, and the row of each."""
    seen: dict[str, int] = {}
    codes, counts = array("i"), np.zeros(len(cells.values), np.int64)
    for at in np.flatnonzero(cells.used(rows)).tolist():
        if at % ROWS_PER_CHECK == 0:
            reading.job.check()
        cell = cells.values[at].as_py()
        reading.limits.check_edges(len(codes) + cell.count(separator) // 2)
        labels = [x for x in labels_in(cell, separator) if x not in reading.options.missing]
        codes.extend(seen.setdefault(label, len(seen)) for label in labels)
        counts[at] = len(labels)
    each = np.where(rows, counts[cells.codes], 0)
    reading.limits.check_edges(int(each.sum()))
    origin = np.repeat(np.arange(len(each)), each)
    shift = (np.cumsum(counts) - counts)[cells.codes] - (np.cumsum(each) - each)
    picked = np.array(codes, np.int32)[np.arange(len(origin)) + shift[origin]]
    return Cells(text_array([label.encode() for label in seen]), picked), origin
