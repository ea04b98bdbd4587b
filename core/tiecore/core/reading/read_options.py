"""What a caller can say about a file, and the limits under which it is read."""

import math
import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from tiecore.core.errors import InvalidArgumentError, LimitError
from tiecore.core.parameters import check_choice, check_whole

FORMATS = ("text", "konect", "mtx", "pajek", "parquet", "jsonl", "xlsx")

# A column's name, or its position counted from 1 (as an integer or as digits).
Column = str | int

_DELIMITER_NAMES = {
    "comma": ",",
    "tab": "\t",
    "\\t": "\t",
    "semicolon": ";",
    "pipe": "|",
    "space": " ",
    "spaces": " ",
}


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for the reader's guesses. `None` leaves a guess to the reader.

    Attributes:
        columns: The upper and the lower layer's column. The default is the first two.
        format: One of `FORMATS`.
        delimiter: What separates fields, or its name, such as "tab". A space means runs of them.
        header: Whether the first row names the columns.
        encoding: The text encoding, by any name that Python knows.
        skip_rows: How many lines stand above the table. No title is looked for once it is given.
        comment: The characters that start a comment line; "" for none.
        quote: The character that quotes a field; "" for none.
        member: The file to read from an archive.
        sheet: The sheet to read from a workbook.
        min_value: A column and a number. Rows with less in that column are left out.
        strict: Refuse a row that lacks a label, instead of skipping it.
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
    min_value: tuple[Column, float] | None = None
    strict: bool = False

    def __post_init__(self) -> None:
        for name in ("delimiter", "encoding", "comment", "quote", "member", "sheet"):
            if not isinstance(getattr(self, name), str | None):
                raise InvalidArgumentError(f"{name} must be text, not {getattr(self, name)!r}")
        if self.format is not None:
            check_choice("format", self.format, FORMATS)
        if self.header not in (None, True, False) or type(self.header) is int:
            raise InvalidArgumentError(f"header must be True, False or None, not {self.header!r}")
        if self.skip_rows is not None:
            check_whole("skip_rows", self.skip_rows, 0)
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.columns is not None:
            object.__setattr__(self, "columns", _columns(self.columns))
        if self.min_value is not None:
            object.__setattr__(self, "min_value", _min_value(self.min_value))
        if self.delimiter is not None:
            named = _DELIMITER_NAMES.get(self.delimiter.lower(), self.delimiter)
            object.__setattr__(self, "delimiter", named)
        self._check_marks()

    def _check_marks(self) -> None:
        quote = '"' if self.quote is None else self.quote
        delimiter, comment = self.delimiter, self.comment or ""
        if len(quote) > 1 or not _visible_ascii(quote):
            raise InvalidArgumentError(f"quote must be one ASCII character or '', not {quote!r}")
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
    """

    unpacked_bytes: int | None = None
    edges: int | None = None
    label_bytes: int | None = None

    def check_unpacked(self, size: int) -> None:
        if self.unpacked_bytes is not None and size > self.unpacked_bytes:
            raise LimitError(
                f"it unpacks to more than the limit of {self.unpacked_bytes:,} unpacked bytes"
            )

    def check_edges(self, count: int) -> None:
        if self.edges is not None and count > self.edges:
            raise LimitError(f"it has more than the limit of {self.edges:,} edges")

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


def _min_value(value: Any) -> tuple[Column, float]:
    if (
        not isinstance(value, tuple | list)
        or len(value) != 2
        or not isinstance(value[1], Real)
        or not math.isfinite(value[1])
    ):
        raise InvalidArgumentError(
            f"min_value must be a column and a number, such as ('rating', 4), not {value!r}"
        )
    return _column(value[0]), float(value[1])
