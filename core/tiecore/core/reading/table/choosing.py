"""Columns, chosen by name or position."""

import re
from collections.abc import Sequence

from tiecore.core.errors import ReadError
from tiecore.core.reading.read_options import Column, ReadOptions
from tiecore.core.reading.read_report import counted, listed, shown


def asked_names(options: ReadOptions) -> list[str]:
    """The columns that the options give by name."""
    asked = [*(options.columns or ()), *([options.min_value[0]] if options.min_value else ())]
    return [column for column in asked if isinstance(column, str) and _number(column) is None]


def has_names(names: Sequence[str], wanted: Sequence[str]) -> bool:
    return set(map(folded, wanted)) <= set(map(folded, names))


def folded(name: str) -> str:
    """A name without the letter case, quotes, spaces and comment marks that users do not type."""
    return re.sub(r"[\s_\"'`\ufeff-]", "", name.casefold()).lstrip("#%")


def choose(
    names: Sequence[str], width: int, options: ReadOptions, default: Sequence[int] = (0, 1)
) -> list[int]:
    """The positions, from 0, of the upper, the lower and any `min_value` column."""
    if width < 2:
        raise ReadError("it has only one column, and an edge needs two")
    positions = [_position(c, names, width) for c in options.columns or ()] or list(default)
    if positions[0] == positions[1]:
        raise ReadError(f"both layers are given column {positions[0] + 1}; choose two columns")
    if options.min_value is not None:
        positions.append(_position(options.min_value[0], names, width))
    return positions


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
                    f"columns {found[0] + 1} and {found[1] + 1} are both named {shown(column)};"
                    " choose one by position"
                )
    if number is not None:
        raise ReadError(f"no column {number}: it has {counted(width, 'column')}, counted from 1")
    if not names:
        raise ReadError(f"no column {shown(str(column))}: it has no header, so give positions")
    raise ReadError(f"no column {shown(str(column))} among {listed(names)}")
