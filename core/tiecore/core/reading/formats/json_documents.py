"""Where the rows are in a JSON object that is a whole file."""

from collections.abc import Iterable
from typing import Any

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.read_report import listed, named
from tiecore.core.reading.table.column_choice import asked_names, has_names
from tiecore.core.reading.table.heading import is_usual_name

_WRAPPERS = ("data", "result", "results", "response", "graph", "elements")
_EDGE_KEYS = ("links", "edges")


def rows_of(document: dict[str, Any], reading: Reading) -> list[Any] | None:
    """The rows of a document, or `None` if it is a row itself."""
    values = list(document.values())
    if _holds(document.get("data"), list) and isinstance(names := document.get("columns"), list):
        return [dict(zip(map(str, names), row, strict=False)) for row in document["data"]]
    tables = {key: rows for key, rows in document.items() if _holds(rows, dict | list)}
    if tables and not _is_row(document, reading):
        return _one_of(tables, reading)
    for key, inner in document.items():
        is_wrapper = key.casefold() in _WRAPPERS and not _is_row(document, reading)
        if is_wrapper and isinstance(inner, dict) and (rows := rows_of(inner, reading)):
            return rows
    if not _holds(values, dict | list):
        return None
    wanted = asked_names(reading)
    by_column = has_names(list(document), wanted) if wanted else any(map(is_usual_name, document))
    if by_column and len(set(map(len, values))) == 1 and len(values) > 1:
        return _from_columns(document)
    if _holds(values, dict) and _are_records(values, wanted):
        return values
    if any("." in name for name in wanted):
        return None
    reading.remark("each key read as an upper vertex, with its neighbours")
    return [
        {"upper": key, "lower": list(ties), "value": _values(ties)}
        for key, ties in document.items()
    ]


def _holds(values: Any, kind: Any) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(v, kind) for v in values)


def _values(ties: dict[str, Any] | list[Any]) -> list[Any] | None:
    return list(ties.values()) if isinstance(ties, dict) else None


def _is_row(document: dict[str, Any], reading: Reading) -> bool:
    """Whether the columns that were asked for start at the document's own keys."""
    roots = [name.partition(".")[0] for name in asked_names(reading)]
    return bool(roots) and has_names(list(document), roots)


def _one_of(tables: dict[str, list[Any]], reading: Reading) -> list[Any]:
    member = reading.options.member
    keys = [key for key in tables if key == member] or [k for k in tables if k in _EDGE_KEYS]
    keys = keys or list(tables)
    if len(keys) > 1:
        raise ReadError(f"the JSON object holds {listed(keys)}; choose one with --member")
    reading.remark(f"{named(keys[0])} taken from the JSON object")
    rows = tables[keys[0]]
    if keys[0] in _EDGE_KEYS and _holds(rows, dict) and {"source", "target"} <= rows[0].keys():
        return [{"source": None, "target": None} | row for row in rows]
    return rows


def _from_columns(document: dict[str, Any]) -> list[Any]:
    first = next(iter(document.values()))
    keys: Iterable[Any] = first if isinstance(first, dict) else range(len(first))
    try:
        return [{name: column[key] for name, column in document.items()} for key in keys]
    except (KeyError, TypeError):
        raise ReadError("the JSON object's columns do not have the same rows") from None


def _are_records(values: list[dict[str, Any]], wanted: list[str]) -> bool:
    """Whether the inner keys name columns, as pandas writes with `orient="index"`."""
    keys = list(values[0])
    if wanted:
        return has_names(keys, wanted)
    same = all(value.keys() == values[0].keys() for value in values)
    return same and any(map(is_usual_name, keys))
