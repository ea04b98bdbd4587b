"""KONECT's `out.*` files: `% bip ...`, then upper, lower and perhaps a weight and a time."""

import re

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Mask, NoRowsError, Reading
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.read_options import ReadOptions
from tiecore.core.reading.table.cells import numbers
from tiecore.core.reading.table.column_choice import choose
from tiecore.core.reading.text.delimited import DelimitedRows, Layout
from tiecore.core.reading.text.splitting import SPACES, Dialect, records

BANNER = re.compile(rb"\s*+%[ \t]*(bip|a?sym)(?![^\s,])([^\r\n]*)", re.IGNORECASE)

_DIALECT = Dialect(SPACES, quote=b"", comment=b"%#")
_WEIGHT, _TIME = 2, 3


def is_resaved(top: bytes, options: ReadOptions) -> bool:
    """Whether a plain bipartite network's rows are not KONECT's numbers between spaces."""
    banner = BANNER.match(top)
    if banner is None or banner[1].lower() != b"bip" or b"dynamic" in banner[2].lower():
        return False
    rows = [line for line in top.splitlines() if line.strip()[:1] not in (b"", b"%", b"#")]
    told = options.delimiter is not None or options.header or options.skip_rows is not None
    return bool(told) or not all(
        re.match(rb"\s*\d+\s+\d+(?!\S)", row) for row in rows[:-1][:100] or rows
    )


class KonectRows(DelimitedRows):
    format = "KONECT"
    names = ("upper", "lower", "weight", "time")
    fixed_names = True

    def __init__(self, text: Text, reading: Reading) -> None:
        banner = BANNER.match(text.data)
        if banner and banner[1].lower() != b"bip":
            raise ReadError(
                f"{text.place(banner.start(1))}: KONECT marks this network {banner[1].decode()!r},"
                " not bipartite ('bip'); to take its two columns as two layers all the same, give"
                " --input-format text"
            )
        self._dynamic = bool(banner and b"dynamic" in banner[2].lower())
        found = (r for r in records(text, 0, _DIALECT, reading.job) if r.cells and not r.comment)
        first = next(found, None)
        if first is None:
            raise NoRowsError
        width = min(len(first.cells), 64)
        positions = choose(self.names, max(width, len(self.names)), reading)
        events = [_WEIGHT, _TIME][: max(width - 2, 1)] if self._dynamic else []
        super().__init__(text, Layout(_DIALECT, first.start, width, positions + events), reading)
        self.short = []
        self._events = self.columns[len(positions) :]
        self.columns = self.columns[: len(positions)]

    def standing(self, upper: Ints, lower: Ints, rows: Mask) -> Mask:
        """In a dynamic network, each edge's last event in time, if that adds it."""
        if not self._dynamic:
            return rows
        events = [numbers(column, rows, self.place) for column in self._events]
        for values, what in zip(events, ("+1 or -1", "a time"), strict=False):
            if (lacking := rows & np.isnan(values)).any():
                place = self.place(int(lacking.argmax()))
                raise ReadError(f"{place}: an event of a dynamic network needs {what}")
        order = np.flatnonzero(rows)
        edge = upper[order].astype(np.int64) << 32 | lower[order]
        by_time = np.lexsort([*(times[order] for times in events[1:]), edge])
        order, edge = order[by_time], edge[by_time]
        last = order[np.diff(edge, append=-1) != 0]
        standing = np.zeros_like(rows)
        standing[last] = events[0][last] >= 0
        self._reading.remark(f"dynamic, with {len(last) - standing.sum():,} removed edges left out")
        return standing
