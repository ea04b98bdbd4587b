"""Delimited text, one record at a time: slow, but at home with every irregular row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tiecore.core.errors import ReadError
from tiecore.core.job import Job
from tiecore.core.reading.file_rows import ROWS_PER_CHECK
from tiecore.core.reading.opening.decoding import Text

SPACES = b" "
# Columns lined up with two spaces or more, whose labels may hold single ones.
WIDE_SPACES = b"  "
LONGEST_RECORD = 1 << 24
USUAL_COMMENTS = b"#%"

_LINE = re.compile(rb"([^\r\n]*+)(?:\r\n?|\n)?")
_GAPS = {SPACES: rb"[ \t]+", WIDE_SPACES: rb"(?:  | ?\t)[ \t]*"}


class OpenQuoteError(ReadError):
    """A quote is not closed. In a pipe, its end may be yet to come."""


class Record(NamedTuple):
    """A row or a comment: its bytes, line end included, and its fields."""

    start: int
    end: int
    cells: list[bytes]
    comment: bool
    tall: bool = False  # It spans several lines.


@dataclass(frozen=True)
class Dialect:
    """How a text is split.

    With `comment` as `None`, only `#`, `%` and `//` before a space surely start a comment:
    `#python` may be a label. An `escape` takes the meaning from a quote, a delimiter or a line's
    end after it.
    """

    delimiter: bytes
    quote: bytes = b'"'
    comment: bytes | None = None
    escape: bytes = b""

    @cached_property
    def spaced(self) -> bool:
        return self.delimiter in _GAPS

    @cached_property
    def gap(self) -> re.Pattern[bytes]:
        return re.compile(_GAPS.get(self.delimiter) or re.escape(self.delimiter))

    @cached_property
    def comment_start(self) -> re.Pattern[bytes]:
        indent = rb"[ \t]" if self.spaced else rb" "
        if self.comment is None:
            return re.compile(rb"%b*+(?:[#%%]++|//)(?:%b|(?![^\r\n]))" % (indent, indent))
        marks = b"[%b]" % re.escape(self.comment) if self.comment else b"(?!)"
        return re.compile(indent + b"*+" + marks)

    @cached_property
    def quoted(self) -> re.Pattern[bytes]:
        """An opening quote, the field's text, and the closing quote if there is one."""
        inner = rb'[^"\\]++|""|(?s:\\.)' if self.escape else rb'[^"]++|""'
        return re.compile((rb' *+"((?:%b)*+)(")?' % inner).replace(b'"', re.escape(self.quote)))

    @cached_property
    def _ends(self) -> re.Pattern[bytes]:
        escaped = rb"|(\\(?:\r\n|[\s\S]))" if self.escape else b""
        return re.compile(rb"(\r\n?|\n|\Z)|" + self.gap.pattern + escaped)

    @cached_property
    def _escaped(self) -> re.Pattern[bytes]:
        return re.compile(rb"\\([\\\r\n%b])" % re.escape(self.quote + self.delimiter[:1]))

    def field_end(self, data: bytes, at: int) -> re.Match[bytes]:
        """The next delimiter, or as the first group a line's end."""
        return next(end for end in self._ends.finditer(data, at) if end.lastindex != 2)

    def unescape(self, field: bytes, *, quoted: bool) -> bytes:
        pieces = self._escaped.split(field) if self.escape else [field]
        if quoted:
            pieces[::2] = [piece.replace(self.quote * 2, self.quote) for piece in pieces[::2]]
        return b"".join(pieces)

    def split(self, line: bytes) -> list[bytes]:
        if self.delimiter == SPACES:
            return line.split()
        return self.gap.split(line.strip()) if self.spaced else line.split(self.delimiter)


def lines(text: Text, start: int, job: Job) -> Iterator[tuple[int, int, bytes]]:
    """The start, end and content of each line from `start` on."""
    for count, match in enumerate(_LINE.finditer(text.data, start)):
        start, end = match.span()
        if count % ROWS_PER_CHECK == 0:
            job.check()
        if end - start > LONGEST_RECORD:
            raise _too_long(text, start)
        if end > start:
            yield start, end, match[1]


def records(text: Text, start: int, dialect: Dialect, job: Job) -> Iterator[Record]:
    """The records from `start` on. An empty line is one too."""
    quote, is_comment, split = dialect.quote, dialect.comment_start.match, dialect.split
    reached, escape = start, dialect.escape
    for start, end, line in lines(text, reached, job):
        if start < reached:
            continue
        if is_comment(line):
            yield Record(start, end, split(line), True)
        elif (quote and quote in line) or (escape and escape in line):
            cells, reached = _split_quoted(text, start, dialect)
            yield Record(start, reached, cells, False, reached > end)
        else:
            yield Record(start, end, split(line), False)


def _split_quoted(text: Text, start: int, dialect: Dialect) -> tuple[list[bytes], int]:
    data, cells, at = text.data, [], start
    while dialect.spaced and data[at] in b" \t":
        at += 1
    while True:
        cell, end = _quoted_field(text, at, dialect) or _plain_field(data, at, dialect)
        cells.append(cell)
        at = end.end()
        if end[1] is not None:
            return (cells[:-1] if dialect.spaced and not cell else cells), at
        if at - start > LONGEST_RECORD:
            raise _too_long(text, start)


def _too_long(text: Text, start: int) -> ReadError:
    return ReadError(
        f"{text.place(start)}: longer than {LONGEST_RECORD:,} bytes; put one edge on a line"
    )


def _plain_field(data: bytes, at: int, dialect: Dialect) -> tuple[bytes, re.Match[bytes]]:
    end = dialect.field_end(data, at)
    return dialect.unescape(data[at : end.start()], quoted=False), end


def _quoted_field(text: Text, at: int, dialect: Dialect) -> tuple[bytes, re.Match[bytes]] | None:
    """The field at `at`, unless quotes are only part of it, as in `"Weird Al" Yankovic`."""
    match = dialect.quoted.match(text.data, at, at + LONGEST_RECORD) if dialect.quote else None
    if match is None:
        return None
    inner = match[1]
    if match[2]:
        rest, end = _plain_field(text.data, match.end(), dialect)
        if not rest.strip():
            return dialect.unescape(inner, quoted=True), end
        if b"\n" not in inner and b"\r" not in inner:
            return None
    raise OpenQuoteError(
        f"{text.place(at)}: a quote opens and is never closed; close it, or give --quote ''"
        " if quotes are part of the labels"
    )
