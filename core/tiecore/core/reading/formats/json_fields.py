"""The wanted fields of JSON rows, which may be nested or hold lists."""

import json
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.table.column_choice import choose, folded
from tiecore.core.reading.table.heading import WIDEST

Row = dict[str, Any] | list[Any]
Path = tuple[str, ...]

_DEEPEST = 8


class Number(str):
    """A JSON number, as it is written."""

    __slots__ = ()


def as_text(value: Any) -> bytes:
    if isinstance(value, str):
        try:
            return value.encode()
        except UnicodeEncodeError:
            raise ReadError("a label holds half of a \\u surrogate pair") from None
    if isinstance(value, dict | list):
        raise ReadError(
            "an object or array stands where a label should; name a field inside it with a dot, as"
            " in --columns actor.login,repo.name"
        )
    return b"" if value is None else json.dumps(value).encode()


class Fields:
    """The columns of rows like those of a sample. The nested ones follow those at the top."""

    def __init__(self, sample: list[Row], reading: Reading) -> None:
        found = dict.fromkeys(p for row in sample if isinstance(row, dict) for p in _paths(row, ()))
        self._paths = sorted(found, key=lambda path: len(path) > 1)[:WIDEST]
        self.names = [".".join(path).encode(errors="replace").decode() for path in self._paths]
        self.width = sum(len(path) == 1 for path in self._paths) or max(map(len, sample))
        self.positions = choose(self.names, len(self.names) or self.width, reading)
        self.quoted = [
            any(type(value) is str for row in sample for value in _flat(self._value(row, at)))
            for at in self.positions[:2]
        ]

    def edges(self, row: Row) -> Iterator[Sequence[bytes]]:
        """The row's cells: once, or once for each element of its lists."""
        values = [self._value(row, position) for position in self.positions]
        lengths = {len(value) for value in values if isinstance(value, list)}
        if not lengths:
            yield list(map(as_text, values))
            return
        if len(lengths) > 1 or self._are_apart(values):
            raise ReadError("its lists do not pair up; choose other fields with --columns")
        count = max(*lengths, 1)
        columns = [
            map(as_text, value or [None])
            if isinstance(value, list)
            else repeat(as_text(value), count)
            for value in values
        ]
        yield from zip(*columns, strict=True)

    def _are_apart(self, values: list[Any]) -> bool:
        """Whether both layers are lists, and not fields of one list of records."""
        roots = {self._paths[at][0] if self._paths else at for at in self.positions[:2]}
        return len(roots) > 1 and all(isinstance(value, list) for value in values[:2])

    def _value(self, row: Row, position: int) -> Any:
        if isinstance(row, list):
            return row[position] if position < len(row) else None
        value: Any = row
        for key in self._paths[position] if self._paths else ():
            if isinstance(value, list):
                value = [inner for element in value for inner in _flat(_field(element, key))]
            else:
                value = _field(value, key)
        return value


def _flat(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _field(record: Any, name: str) -> Any:
    if not isinstance(record, dict):
        return None
    if name in record:
        return record[name]
    wanted = folded(name)
    return next((record[key] for key in record if folded(key) == wanted), None)


def _paths(record: dict[str, Any], above: Path) -> Iterator[Path]:
    for key, value in record.items():
        yield (*above, key)
        for element in _flat(value)[:8] if len(above) < _DEEPEST else ():
            if isinstance(element, dict):
                yield from _paths(element, (*above, key))
