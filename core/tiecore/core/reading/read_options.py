"""What a caller can say about a file, and the limits under which it is read."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from tiecore.core.errors import InvalidArgumentError, LimitError
from tiecore.core.parameters import check_choice, check_whole
from tiecore.core.reading import times

FORMATS = ("text", "konect", "mtx", "pajek", "parquet", "arrow", "json", "jsonl", "xlsx")
LAYOUTS = ("edges", "matrix", "lists", "baskets")

# A column's name, or its position counted from 1 (as an integer or as digits).
Column = str | int
Minimums = tuple[Column, float] | Sequence[tuple[Column, float]] | Mapping[Any, float]
Names = tuple[Column, Column] | Sequence[tuple[Column, Column]] | Mapping[Any, Column] | str

_MOST_REPEATS = 64
_TEXTS = ("delimiter", "encoding", "comment", "quote", "escape", "member", "sheet", "split")

_DELIMITER_NAMES = {
    "comma": ",",
    "tab": "\t",
    "\\t": "\t",
    "semicolon": ";",
    "pipe": "|",
    "space": " ",
    "spaces": " ",
    "ctrl-a": "\x01",
    "\\x01": "\x01",
    "\\001": "\x01",
}


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for the reader's guesses, as `tiecore.read` describes them.

    `None` leaves a guess to the reader. Once made, `min_value` and `names` are tuples of pairs,
    `missing` is a tuple, and `since` and `until` are text.
    """

    columns: tuple[Column, Column] | None = None
    format: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    comment: str | None = None
    quote: str | None = None
    member: str | None = None
    sheet: str | None = None
    min_value: Any = ()
    strict: bool = False
    escape: str | None = None
    layout: str | None = None
    split: str | None = None
    missing: Any = ()
    names: Any = ()
    keep_types: bool = False
    time: Column | None = None
    since: times.When | None = None
    until: times.When | None = None
    time_format: str | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        for name in (*_TEXTS, "time_format", "time_zone"):
            if not isinstance(getattr(self, name), str | None):
                raise InvalidArgumentError(f"{name} must be text, not {getattr(self, name)!r}")
        if self.layout is not None:
            check_choice("layout", self.layout, LAYOUTS)
        if self.format is not None:
            check_choice("format", self.format, FORMATS)
        if self.header not in (None, True, False) or type(self.header) is int:
            raise InvalidArgumentError(f"header must be True, False or None, not {self.header!r}")
        if self.skip_rows is not None:
            check_whole("skip_rows", self.skip_rows, 0)
        if self.encoding is not None:
            _check_encoding(self.encoding)
        for name, tidy in _TIDIED.items():
            if getattr(self, name) is not None or name in ("min_value", "names", "missing"):
                object.__setattr__(self, name, tidy(getattr(self, name)))
        self._check_marks()
        self._check_times()

    @property
    def further_columns(self) -> list[Column]:
        """The columns after the labels: each minimum's, the time, then each pair of `names`."""
        return [
            *(column for column, _ in self.min_value),
            *([] if self.time is None else [self.time]),
            *(column for pair in self.names for column in pair),
        ]

    @property
    def period(self) -> tuple[int | None, int | None]:
        """`since` and `until`, in microseconds."""
        since, until = (
            None if when is None else times.parse_time(when, self.time_zone, self.time_format)
            for when in (self.since, self.until)
        )
        return since, until

    def _check_times(self) -> None:
        for name in ("since", "until", "time_format", "time_zone"):
            if self.time is None and getattr(self, name) is not None:
                raise InvalidArgumentError(
                    f"--{name.replace('_', '-')} needs the column of times; name it with --time"
                )
        form, forms = self.time_format, (*times.DAY_ORDERS, *times.UNITS)
        if form is not None and form not in forms and ("%" not in form or len(form) > 80):
            raise InvalidArgumentError(
                f"a time format is one of {', '.join(forms)}, or a pattern such as '%d.%m.%Y',"
                f" not {form!r:.90}"
            )
        times.time_zone(self.time_zone)
        since, until = self.period
        if since is not None and until is not None and since >= until:
            raise InvalidArgumentError(
                f"--since {self.since} must be before --until {self.until}, which is left out"
            )

    def _check_marks(self) -> None:
        quote = '"' if self.quote is None else self.quote
        delimiter, comment = self.delimiter, self.comment or ""
        if len(quote) > 1 or not _visible_ascii(quote):
            raise InvalidArgumentError(f"quote must be one ASCII character or '', not {quote!r}")
        if self.escape not in (None, "", "\\"):
            raise InvalidArgumentError(f"escape must be a backslash or '', not {self.escape!r}")
        if self.split == "":
            raise InvalidArgumentError("split must be what separates labels, such as '|' or ','")
        if not _visible_ascii(comment):
            raise InvalidArgumentError(f"comment must be ASCII characters or '', not {comment!r}")
        if delimiter is not None and (
            not delimiter or re.search(f"[\r\n\0\ud800-\udfff{re.escape(quote)}]", delimiter)
        ):
            raise InvalidArgumentError(
                f"{delimiter!r} cannot be a delimiter; give characters such as ';' or '::', or one"
                " of comma, tab, semicolon, pipe and spaces"
            )


@dataclass(frozen=True)
class ReadLimits:
    """The most that one file may hold. `None` is no limit.

    Attributes:
        unpacked_bytes: Its size, after each step of unpacking.
        edges: Its edges, before repeats are merged.
        label_bytes: The length of any one label, in UTF-8.
        on_growth: Told the unpacked bytes and the edges as either grows, to make room or refuse.
    """

    unpacked_bytes: int | None = None
    edges: int | None = None
    label_bytes: int | None = None
    on_growth: Callable[[int, int], None] | None = field(default=None, compare=False)

    def check_unpacked(self, size: int) -> None:
        if self.unpacked_bytes is not None and size > self.unpacked_bytes:
            raise LimitError(
                f"it unpacks to more than the limit of {self.unpacked_bytes:,} unpacked bytes"
            )
        if self.on_growth is not None:
            self.on_growth(size, 0)

    def check_edges(self, count: int) -> None:
        if self.edges is not None and count > self.edges:
            raise LimitError(f"it has more than the limit of {self.edges:,} edges")
        if self.on_growth is not None:
            self.on_growth(0, count)

    def check_label(self, size: int) -> None:
        if self.label_bytes is not None and size > self.label_bytes:
            raise LimitError(
                f"a label of {size:,} bytes passes the limit of {self.label_bytes:,} label bytes"
            )


def _visible_ascii(text: str) -> bool:
    return all("!" <= character <= "~" for character in text)


def _check_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InvalidArgumentError(
            f"unknown encoding {name!r}; try one such as utf-8, utf-16 or cp1252"
        ) from None


def _column(value: Any) -> Column:
    if isinstance(value, str):
        return value
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1:
        return int(value)
    raise InvalidArgumentError(f"a column is a name or a position counted from 1, not {value!r}")


def _columns(value: Any) -> tuple[Column, Column]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InvalidArgumentError(
            f"columns must be two names or positions, such as ('user', 'item'), not {value!r}"
        )
    return _column(value[0]), _column(value[1])


def _pairs(value: Any, wanted: str) -> list[Sequence[Any]]:
    """One pair, several, or a mapping, as a list of pairs."""
    pairs = list(value.items()) if isinstance(value, Mapping) else () if value is None else value
    if isinstance(pairs, tuple | list):
        if pairs and not isinstance(pairs[0], tuple | list):
            pairs = [pairs]
        if len(pairs) <= _MOST_REPEATS and all(
            isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs
        ):
            return list(pairs)
    raise InvalidArgumentError(f"{wanted}, not {value!r:.200}")


def _minimums(value: Any) -> tuple[tuple[Column, float], ...]:
    wanted = "min_value must be a column and a number, such as ('rating', 4), or a few such pairs"
    pairs = _pairs(value, wanted)
    if not all(isinstance(least, Real) and math.isfinite(least) for _, least in pairs):
        raise InvalidArgumentError(f"{wanted}, not {value!r:.200}")
    return tuple((_column(column), float(least)) for column, least in pairs)


def name_pairs(value: Any) -> list[Sequence[Any]]:
    """`names` in any of its forms, as pairs of a layer's column and the column to show."""
    wanted = "names must map a layer's column to another, such as {'sku': 'title'}"
    return _pairs(value.split("=", 1) if isinstance(value, str) else value, wanted)


def _missing(value: Any) -> tuple[str, ...]:
    marks = () if value is None else (value,) if isinstance(value, str) else value
    if not isinstance(marks, tuple | list | set) or not all(isinstance(m, str) for m in marks):
        raise InvalidArgumentError(f"missing must be text or a list of it, not {value!r:.200}")
    if len(marks) > _MOST_REPEATS:
        raise InvalidArgumentError(f"missing takes up to {_MOST_REPEATS} values")
    return tuple(marks)


def separator(value: str) -> str:
    """A separator, given as it is or by its name."""
    return _DELIMITER_NAMES.get(value.lower(), value)


_TIDIED: dict[str, Callable[[Any], Any]] = {
    "columns": _columns,
    "min_value": _minimums,
    "names": lambda value: tuple(map(_columns, name_pairs(value))),
    "missing": _missing,
    "delimiter": separator,
    "split": separator,
    "time": _column,
    "since": times.time_text,
    "until": times.time_text,
}
