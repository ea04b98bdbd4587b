"""Which of a file's rows are edges: not its header, nor those that lack a label or a value."""

from functools import cached_property

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Longs
from tiecore.core.edge_list import EdgeList
from tiecore.core.errors import ReadError
from tiecore.core.reading.edges.first_rows import drop_header
from tiecore.core.reading.file_rows import Mask, Reading, Rows
from tiecore.core.reading.read_report import ReadReport, counted, named, shown
from tiecore.core.reading.table.cells import FEW, Cells, encode, numbers
from tiecore.core.reading.table.column_choice import LAYERS, TYPE_SUFFIX
from tiecore.core.reading.times import SECOND, format_time
from tiecore.core.threads import thread_count

_LONGEST_TITLE = 200
_YEAR = 365 * 86_400 * SECOND


class Selection:
    """A file's rows, sorted out. The first `known` are passed over.

    Attributes:
        upper, lower: Every row's labels.
        header: Whether the first row is a header.
        labelled: The rows that have both labels.
        usable: Those of them that pass `min_value` and lie in the period.
        edges: Those of them that are edges of the graph.
        times: Every row's time, if a column of times is given.
    """

    def __init__(self, rows: Rows, reading: Reading, known: int = 0) -> None:
        self.rows, self.reading = rows, reading
        self.incomplete = self.below_min = self.outside = 0
        self.times: Longs | None = None
        self.upper, self.lower = _encode_labels(rows)
        reading.job.check()
        self.usable: Mask = np.ones(len(self.upper.codes), np.bool_)
        self.usable[:known] = self.usable[list(rows.headers)] = False
        self.header = drop_header(rows, self.upper, self.lower, self.usable, reading)
        if rows.titled and not self.header and not rows.names and reading.options.strict:
            raise ReadError(
                "its first line is a title or an incomplete row; with --strict, pass over a title"
                " with --skip-rows"
            )
        self._drop_unlabelled()
        self.labelled = self.usable
        if reading.options.time is not None:
            self._keep_period()
        self.edges = rows.standing(self.upper.codes, self.lower.codes, self.usable)
        self._keep_minimums()

    @property
    def split(self) -> str | None:
        return self.reading.options.split or self.rows.split

    @cached_property
    def ends(self) -> tuple[Cells, Cells, Longs | Mask]:
        """Each edge's upper and lower label, and what picks the edges' rows from a column."""
        return self.ends_of(self.edges)

    def ends_of(self, rows: Mask) -> tuple[Cells, Cells, Longs | Mask]:
        if self.split is not None:
            from tiecore.core.reading.edges.spreading import spread

            lower, origin = spread(self.lower, rows, self.split, self.reading)
            return self.upper.only(origin), lower, origin
        if rows.all():
            return self.upper, self.lower, rows
        return self.upper.only(rows), self.lower.only(rows), rows

    @cached_property
    def titles(self) -> tuple[str, str]:
        """The names of the two columns, or "" where there is none."""
        upper, lower = (TYPE_SUFFIX.sub("", self.rows.title(at, self.header)) for at in (0, 1))
        return upper, lower

    @property
    def columns(self) -> tuple[str, str]:
        """What to call the two layers."""
        upper, lower = (title[:_LONGEST_TITLE] for title in self.titles)
        return LAYERS if upper == lower else (upper or LAYERS[0], lower or LAYERS[1])

    def edge_list(self) -> EdgeList:
        upper, lower, _ = self.ends
        labels = self.typed(0, upper.values), self.typed(1, lower.values)
        return EdgeList(
            *labels,
            upper.codes,
            lower.codes,
            self.columns,
            *self._names(),
            tuple(self.reading.notes),
        )

    def typed(self, layer: int, labels: pa.Array) -> pa.Array:
        if not self.reading.options.keep_types or (self.rows.quoted[layer] and not self.split):
            return labels

        from tiecore.core.reading.edges.label_forms import as_integers

        return as_integers(labels)

    def report(self, name: str, edge_count: int) -> ReadReport:
        rows = self.rows
        upper, lower = (
            shown(title) if title else str(position + 1)
            for title, position in zip(self.titles, rows.positions, strict=False)
        )
        return ReadReport(
            name=name,
            format=rows.format,
            columns=(upper, lower),
            header=None if rows.first_row is None else self.header or bool(rows.names),
            edges=edge_count,
            repeats=len(self.ends[0].codes) - edge_count,
            incomplete=self.incomplete,
            below_min=self.below_min,
            outside=self.outside,
            remarks=tuple(self.reading.remarks),
            notes=tuple(self.reading.notes),
        )

    def check(self) -> None:
        """Refuse a graph that is empty or passes a limit."""
        upper, lower, _ = self.ends
        if len(upper.codes) == 0:
            raise ReadError(f"it holds no edges{self._why_none()}")
        limits = self.reading.limits
        limits.check_edges(len(upper.codes))
        if limits.label_bytes is not None:
            limits.check_label(max(int(cells.lengths().max()) for cells in (upper, lower)))

    def _names(self) -> tuple[pa.Array | None, pa.Array | None]:
        found: list[pa.Array | None] = [None, None]
        rows, pairs = self.rows, self.reading.options.names
        for at, (column, _) in enumerate(pairs):
            from tiecore.core.reading.edges.label_forms import display_names

            own = len(rows.columns) - 2 * (len(pairs) - at)
            layers = [n for n in (0, 1) if rows.positions[n] == rows.positions[own]]
            layers = [
                n for n in layers if rows.title(n, self.header) == rows.title(own, self.header)
            ]
            if not layers or found[layers[0]] is not None:
                raise ReadError(
                    f"--names takes each layer's column once, before the '=', and"
                    f" {named(str(column))} is {'given twice' if layers else 'neither'}"
                )
            if layers == [1] and self.split is not None:
                raise ReadError("a cell of several labels has no one name; leave out --names")
            cells, names = (
                self.ends[:2][layers[0]],
                encode(rows.columns[own + 1]).only(self.ends[2]),
            )
            self.reading.limits.check_label(int(names.lengths().max()))
            self.reading.limits.check_unpacked(int(names.lengths()[names.codes].sum(dtype=int)))
            found[layers[0]] = display_names(len(cells.values), cells.codes, names)
        return found[0], found[1]

    def _drop_unlabelled(self) -> None:
        """Drop the rows that lack a label, and count those of them that are not just blank."""
        marks = ("", *self.reading.options.missing)
        upper, lower = self.upper.holding(marks), self.lower.holding(marks)
        empties = [empty for empty in (upper, lower) if empty is not None]
        if not empties:
            return
        lacking = self.usable & (empties[0] | empties[-1])
        if len(empties) == 2:
            for row in np.flatnonzero(lacking & empties[0] & empties[1]):
                lacking[row] = self.usable[row] = not self.rows.is_blank(int(row))
        self._drop_incomplete(lacking, "label")

    def _drop_incomplete(self, lacking: Mask, what: str) -> None:
        if self.reading.options.strict and lacking.any():
            raise ReadError(
                f"{self.rows.place(int(lacking.argmax()))}: a {what} is missing; fill it in, or"
                " leave out --strict to skip such rows"
            )
        self.incomplete += int(lacking.sum())
        self.usable = self.usable & ~lacking

    def _keep_period(self) -> None:
        from tiecore.core.reading.table.time_column import NO_TIME, read_times

        options = self.reading.options
        column = self.rows.columns[2 + len(options.min_value)]
        self.times = times = read_times(column, self.usable, self.rows.place, self.reading)
        self._drop_incomplete(self.usable & (times == NO_TIME), "time")
        known = times[self.usable]
        self._span = (int(known.min()), int(known.max())) if len(known) else (0, 0)
        for bound in map(str, (options.since, options.until)):
            if len(bound) == 4 and bound.isdigit() and self._span[0] > _YEAR:
                raise ReadError(f"{bound} would be Unix seconds; for the year, write {bound}-01-01")
        since, until = options.period
        outside = np.zeros_like(self.usable)
        if since is not None:
            outside |= times < since
        if until is not None:
            outside |= times >= until
        self.outside = int((outside & self.usable).sum())
        self.usable = self.usable & ~outside

    def _keep_minimums(self) -> None:
        for column, (_, least) in zip(
            self.rows.columns[2:], self.reading.options.min_value, strict=False
        ):
            values = numbers(column, self.edges, self.rows.place)
            self._drop_incomplete(self.edges & np.isnan(values), "value for --min-value")
            below = self.edges & (values < least)
            self.below_min += int(below.sum())
            self.usable = self.usable & ~below
            self.edges = self.edges & self.usable

    def _why_none(self) -> str:
        if self.below_min:
            return f": {counted(self.below_min, 'row')} below --min-value, and none that reach it"
        if self.outside:
            first, last = (format_time(t, self.reading.options.time_zone) for t in self._span)
            return f" in that period: its times run from {first} to {last}"
        if self.incomplete:
            return ": every row is incomplete; check --columns and --delimiter"
        return ", only a header; if that is an edge, give --no-header" if self.header else ""


def _encode_labels(rows: Rows) -> tuple[Cells, Cells]:
    upper, lower = rows.columns[:2]
    if len(upper) <= FEW or thread_count() == 1:
        return encode(upper), encode(lower)

    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(encode, lower)
        return encode(upper), other.result()
