"""Which of a file's rows are edges: not its header, nor those that lack a label or a value."""

import re
from dataclasses import dataclass

import numpy as np

from tiecore.core.edge_list import EdgeList
from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import FirstRow, Mask, Reading, Rows
from tiecore.core.reading.read_report import ReadReport, counted, shown
from tiecore.core.reading.table.cells import FEW, Cells, encode, numbers
from tiecore.core.threads import thread_count

# The line of dashes that Markdown and SQL shells draw under a header.
_RULE = re.compile(r":?[-=]{3,}:?")


@dataclass
class Selection:
    """A file's rows, sorted out.

    Attributes:
        upper, lower: Every row's labels.
        header: Whether the first row is a header.
        usable: The rows that have both labels and pass `min_value`.
        edges: Those of them that are edges of the graph.
    """

    rows: Rows
    upper: Cells
    lower: Cells
    header: bool
    usable: Mask
    edges: Mask
    incomplete: int
    below_min: int

    def edge_list(self) -> EdgeList:
        upper, lower = self.upper, self.lower
        if not self.edges.all():
            upper, lower = upper.only(self.edges), lower.only(self.edges)
        return EdgeList(upper.values, lower.values, upper.codes, lower.codes)

    def report(self, name: str, edge_count: int, notes: list[str]) -> ReadReport:
        rows = self.rows
        return ReadReport(
            name=name,
            format=rows.format,
            columns=(self._column_name(0), self._column_name(1)),
            header=None if rows.first_row is None else self.header or bool(rows.names),
            edges=edge_count,
            repeats=int(np.count_nonzero(self.edges)) - edge_count,
            incomplete=self.incomplete,
            below_min=self.below_min,
            notes=tuple(notes),
        )

    def _column_name(self, layer: int) -> str:
        position, names = self.rows.positions[layer], self.rows.names
        if self.header:
            name = (self.upper, self.lower)[layer].text(0)
        else:
            name = names[position] if position < len(names) else ""
        return shown(name) if name else str(position + 1)


def select(rows: Rows, reading: Reading) -> Selection:
    if len(rows.columns[0]) == 0:
        raise ReadError("it holds no edges")
    upper, lower = _encode_labels(rows)
    reading.job.check()
    usable = np.ones(len(upper.codes), np.bool_)
    header = _drop_header(rows, upper, lower, usable, reading)
    if rows.titled and not header and not rows.names and reading.options.strict:
        raise ReadError(
            "its first line is a title or an incomplete row; with --strict, pass over a title"
            " with --skip-rows"
        )
    incomplete = _drop_unlabelled(rows, upper, lower, usable, reading)
    edges = rows.standing(upper.codes, lower.codes, usable)
    below_min = 0
    if reading.options.min_value is not None:
        values = numbers(rows.columns[2], edges, rows.place)
        lacking, below = edges & np.isnan(values), edges & (values < reading.options.min_value[1])
        _refuse_if_strict(rows, lacking, "value for --min-value", reading)
        incomplete, below_min = incomplete + int(lacking.sum()), int(below.sum())
        usable, edges = usable & ~(lacking | below), edges & ~(lacking | below)
    selection = Selection(rows, upper, lower, header, usable, edges, incomplete, below_min)
    _check(selection, reading)
    return selection


def _encode_labels(rows: Rows) -> tuple[Cells, Cells]:
    upper, lower = rows.columns[:2]
    if len(upper) <= FEW or thread_count() == 1:
        return encode(upper), encode(lower)

    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(encode, lower)
        return encode(upper), other.result()


def _drop_header(rows: Rows, upper: Cells, lower: Cells, usable: Mask, reading: Reading) -> bool:
    """Whether the first row is a header. If so it goes, with its copies in joined files."""
    if rows.first_row in (None, FirstRow.DATA):
        return False
    same_upper, same_lower = upper.codes == upper.codes[0], lower.codes == lower.codes[0]
    copies = same_upper & same_lower
    count = int(np.count_nonzero(copies))
    elsewhere = bool((same_upper != same_lower).any())
    if rows.first_row is not FirstRow.HEADER and elsewhere:
        if rows.first_row is FirstRow.LOOKS_LIKE_HEADER:
            reading.note("the first row is data, as a label of it comes again (--header overrides)")
        return False
    if rows.first_row is FirstRow.MAY_BE_HEADER and count > 1:
        return False
    usable[0] = False
    if len(usable) > 1 and all(_RULE.fullmatch(cells.text(1)) for cells in (upper, lower)):
        usable[1] = False
        reading.note("the rule under the header skipped")
    if count > 1 and not elsewhere:
        usable &= ~copies
        reading.note(f"{counted(count - 1, 'repeated header')} skipped")
    return True


def _drop_unlabelled(rows: Rows, upper: Cells, lower: Cells, usable: Mask, reading: Reading) -> int:
    """Drop the rows that lack a label, and count those of them that are not just blank."""
    empties = [empty for empty in (upper.empty(), lower.empty()) if empty is not None]
    if not empties:
        return 0
    lacking = usable & (empties[0] | empties[-1])
    usable &= ~lacking
    if len(empties) == 2:
        for row in np.flatnonzero(lacking & empties[0] & empties[1]):
            lacking[row] = not rows.is_blank(int(row))
    _refuse_if_strict(rows, lacking, "label", reading)
    return int(lacking.sum())


def _refuse_if_strict(rows: Rows, lacking: Mask, what: str, reading: Reading) -> None:
    if reading.options.strict and lacking.any():
        raise ReadError(
            f"{rows.place(int(lacking.argmax()))}: a {what} is missing; fill it in, or leave out"
            " --strict to skip such rows"
        )


def _check(selection: Selection, reading: Reading) -> None:
    count = int(np.count_nonzero(selection.edges))
    if count == 0:
        raise ReadError(f"it holds no edges{_why_none(selection)}")
    reading.limits.check_edges(count)
    if selection.edges[-1] and selection.upper.text(-1).casefold() in ("total", "grand total"):
        reading.note("its last row looks like a total, but was read as an edge")
    for cells in (selection.upper, selection.lower):
        if reading.limits.label_bytes is not None:
            reading.limits.check_label(int(cells.lengths()[cells.used(selection.edges)].max()))
        if selection.rows.first_row is not None and cells.has_line_break():
            reading.note("some labels hold line breaks")


def _why_none(selection: Selection) -> str:
    if selection.below_min:
        return f": {counted(selection.below_min, 'row')} below --min-value, and none that reach it"
    if selection.incomplete:
        return ": every row is incomplete; check --columns and --delimiter"
    return ", only a header; if that is an edge, give --no-header" if selection.header else ""
