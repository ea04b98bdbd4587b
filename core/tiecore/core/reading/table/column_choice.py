"""Columns, chosen by name or position."""

import re
from collections.abc import Sequence

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.read_options import Column
from tiecore.core.reading.read_report import counted, listed, named

LAYERS = ("upper", "lower")
# RecBole writes each column's type after its name.
TYPE_SUFFIX = re.compile(r":(?:token|float)(?:_seq)?$")


def asked_names(reading: Reading) -> list[str]:
    """The file's columns that the options give by name."""
    options = reading.options
    aliases = [layer for layer, _ in options.names if layer in LAYERS]
    return [
        column
        for column in (*(options.columns or ()), *options.further_columns)
        if isinstance(column, str)
        and _number(column) is None
        and column not in aliases
        and partition_of(column, reading.partitions) is None
    ]


def partition_of(column: Column, partitions: dict[str, str]) -> str | None:
    """The name of the column, if the file's folders give its value."""
    return next((key for key in partitions if folded(key) == folded(str(column))), None)


def has_names(names: Sequence[str], wanted: Sequence[str]) -> bool:
    return set(map(folded, wanted)) <= set(map(folded, names))


def folded(name: str) -> str:
    """A name without the letter case, quotes, spaces and comment marks that users do not type."""
    return re.sub(r"[\s_\"'`\ufeff-]", "", TYPE_SUFFIX.sub("", name.casefold())).lstrip("#%")


def choose(
    names: Sequence[str], width: int, reading: Reading, default: Sequence[int] = (0, 1)
) -> list[int]:
    """The positions, from 0, of the upper, the lower and the further columns.

    A column that comes from the file's folders gets the first position as a stand-in.
    """
    options = reading.options
    from_folders = any(partition_of(column, reading.partitions) for column in options.columns or ())
    if width < 2 - from_folders:
        folders = f"; add one of {listed(list(reading.partitions))} with --columns"
        raise ReadError(
            f"it has only one column, and an edge needs two{folders if reading.partitions else ''}"
        )

    def position(column: Column) -> int:
        return 0 if partition_of(column, reading.partitions) else _position(column, names, width)

    layers = list(map(position, options.columns or ())) or list(default)
    if layers[0] == layers[1] and not from_folders:
        raise ReadError(f"both layers are given column {layers[0] + 1}; choose two columns")
    aliases = {
        layer: layers[LAYERS.index(layer)]
        for layer, _ in options.names
        if layer in LAYERS and not has_names(names, [layer])
    }
    return layers + [aliases[c] if c in aliases else position(c) for c in options.further_columns]


def _number(column: Column) -> int | None:
    if isinstance(column, int):
        return column
    return int(column) if re.fullmatch(r"\s*[0-9]{1,9}\s*", column) else None


def _position(column: Column, names: Sequence[str], width: int) -> int:
    number = _number(column)
    if number is not None and 1 <= number <= width:
        return number - 1
    if isinstance(column, str):
        for form in (str.strip, lambda name: name.strip().casefold(), folded):
            found = [at for at, name in enumerate(names) if form(name) == form(column)]
            if len(found) == 1:
                return found[0]
            if found:
                raise ReadError(
                    f"columns {found[0] + 1} and {found[1] + 1} are both named {named(column)};"
                    " choose one by position"
                )
    if number is not None:
        raise ReadError(f"no column {number}: it has {counted(width, 'column')}, counted from 1")
    if not names:
        raise ReadError(f"no column {named(str(column))}: it has no header, so give positions")
    raise ReadError(f"no column {named(str(column))} among {listed(names)}")
