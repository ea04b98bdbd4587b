"""Named columns as an aligned table, CSV, JSON or Parquet."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from tiecore.core.labels import Labels
from tiecore.core.parameters import check_choice
from tiecore.core.writing.conversions import to_table
from tiecore.core.writing.destination import (
    ROW_FORMATS,
    Output,
    is_terminal,
    open_output,
    write_text,
)
from tiecore.core.writing.documents import Rows, write_json
from tiecore.core.writing.escaping import csv_field, display_width, is_formula, printable
from tiecore.core.writing.rendering import Cells, Columns, cells_of, lines

# A longer cell sticks out, so that one long label does not pad every row.
_WIDEST_COLUMN = 60
# Fewer integers than this, of up to 20 characters, fit text with 32-bit offsets.
_MOST_NARROW_ROWS = 2**31 // 20


def write_rows(
    columns: Columns, format: str, output: Output = None, *, exact_csv: bool = False
) -> int:
    """Write columns of equal length in one of `ROW_FORMATS`.

    Returns how many CSV values got a leading apostrophe to keep a spreadsheet from running them.
    """
    check_choice("format", format, ROW_FORMATS)
    if format == "csv":
        return _write_csv(columns, output, exact_csv)
    if format == "table":
        write_text(table_lines(columns), output)
    elif format == "json":
        write_json(Rows(columns), output)
    else:
        _write_parquet(columns, output)
    return 0


def table_lines(columns: Columns) -> Iterator[str]:
    """A header and the rows, in blocks of lines. Numbers stand to the right."""
    titles, rendered = [], []
    for at, (name, column) in enumerate(columns.items(), 1):
        title, cells = _aligned(name, cells_of(column), is_last=at == len(columns))
        titles.append(title)
        rendered.append(cells)
    yield "  ".join(titles) + "\n"
    yield from lines(rendered, ["", *["  "] * (len(rendered) - 1), "\n"])


def shown(value: Any) -> str:
    """A value as people read it."""
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if abs(float(value)) >= 1000 else f"{value:.4g}"
    return "-" if value is None else printable(str(value))


def _aligned(name: str, cells: Cells, is_last: bool) -> tuple[str, Cells]:
    texts = [printable(name), *map(shown, cells.values)]
    is_numeric = bool(cells.values) and not any(isinstance(v, str | bool) for v in cells.values)
    if is_numeric or not is_last:
        widths = list(map(display_width, texts))
        width = min(max(widths), _WIDEST_COLUMN)
        pad = str.rjust if is_numeric else str.ljust
        texts = [pad(t, width + len(t) - w) for t, w in zip(texts, widths, strict=True)]
    return texts[0], Cells(texts[1:], cells.places)


def _write_csv(columns: Columns, output: Output, exact: bool) -> int:
    on_terminal = is_terminal(output)
    guarded = 0

    def field(value: Any) -> str:
        nonlocal guarded
        if not isinstance(value, str):
            return "" if value is None else str(value).lower()
        if not exact and is_formula(value):
            guarded += 1
            value = "'" + value
        return csv_field(printable(value) if on_terminal else value)

    header = ",".join(map(field, columns)) + "\n"
    rendered = [cells_of(column).render(field) for column in columns.values()]
    write_text(chain([header], lines(rendered, ["", *"," * (len(rendered) - 1), "\n"])), output)
    return guarded


def _write_parquet(columns: Columns, output: Output) -> None:
    import pyarrow.parquet as pq

    table = to_table(columns)
    for at, (name, column) in enumerate(columns.items()):
        kind = table[at].type
        if pa.types.is_null(kind) or (isinstance(column, Labels) and pa.types.is_integer(kind)):
            text = pa.string() if table.num_rows < _MOST_NARROW_ROWS else pa.large_string()
            table = table.set_column(at, name, table[at].cast(text))
    with open_output(output) as file:
        pq.write_table(table, file)
