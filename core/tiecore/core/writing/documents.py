"""JSON, written piece by piece so that a large answer is never one string."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from tiecore.core.labels import Labels
from tiecore.core.writing.destination import Output, write_text
from tiecore.core.writing.escaping import escape_unprintable
from tiecore.core.writing.rendering import Columns, cells_of, lines

_INDENT = "  "


class Rows:
    """Columns that stand in a document as a list with an object for each row."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns


def write_json(document: Any, output: Output = None) -> None:
    """Write mappings, lists and plain values, among which may be `Rows` and `Labels`."""
    write_text(_document(document), output)


def _document(document: Any) -> Iterator[str]:
    yield from _pieces(document, "\n")
    yield "\n"


def _pieces(value: Any, margin: str) -> Iterator[str]:
    inner = margin + _INDENT
    if isinstance(value, Rows):
        yield from _enclosed("[", _objects(value.columns, inner), margin, "]")
    elif isinstance(value, Labels):
        yield "[" + ", ".join([_scalar(str(label)) for label in value]) + "]"
    elif isinstance(value, Mapping):
        members = [(f"{_scalar(str(key))}: ", item) for key, item in value.items()]
        yield from _enclosed("{", _members(members, inner), margin, "}")
    elif isinstance(value, list | tuple):
        yield from _enclosed("[", _members([("", item) for item in value], inner), margin, "]")
    else:
        yield _scalar(value)


def _members(members: list[tuple[str, Any]], margin: str) -> Iterator[str]:
    for key, value in members:
        yield f",{margin}{key}"
        yield from _pieces(value, margin)


def _objects(columns: Columns, margin: str) -> Iterator[str]:
    first, *others = (f"{_scalar(name)}: " for name in columns)
    joints = [f",{margin}{{{first}", *(f", {key}" for key in others), "}"]
    return lines([cells_of(column).render(_scalar) for column in columns.values()], joints)


def _enclosed(opening: str, items: Iterator[str], margin: str, closing: str) -> Iterator[str]:
    """Brackets around items that each start with a comma, which the first one loses."""
    first = next(items, None)
    if first is None:
        yield opening + closing
    else:
        yield opening + first[1:]
        yield from items
        yield margin + closing


def _scalar(value: Any) -> str:
    if isinstance(value, str):
        return escape_unprintable(json.encoder.encode_basestring(value), _unicode_escape)
    return json.dumps(plain(value))


def _unicode_escape(character: str) -> str:
    return json.dumps(character)[1:-1]


def plain(value: Any) -> Any:
    """A document as the dicts, lists and scalars that `json` takes. Labels keep their type."""
    if isinstance(value, Rows):
        rows = zip(*map(plain, value.columns.values()), strict=True)
        return [dict(zip(value.columns, row, strict=True)) for row in rows]
    if isinstance(value, Labels) or (isinstance(value, np.ndarray) and value.dtype.kind in "biu"):
        return value.tolist()
    if isinstance(value, Mapping) or is_dataclass(value):
        items = value.items() if isinstance(value, Mapping) else vars(value).items()
        return {str(key): plain(item) for key, item in items}
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(plain, value))
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
