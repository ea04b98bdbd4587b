"""Delimited text, a block at a time, by pyarrow: for blocks that it is sure to read rightly."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from tiecore.core.arrays import Longs
from tiecore.core.reading.file_rows import Mask
from tiecore.core.reading.text.splitting import SPACES, USUAL_COMMENTS, Dialect
from tiecore.core.threads import thread_count

# One irregular row sends its whole block down the slow path, which takes under a second for this.
BLOCK_BYTES = 1 << 22

_STAND_IN = b"\x1f"
_LINE_END = re.compile(rb"\r\n?|\n|\Z")

Bytes = NDArray[np.uint8]


def block_end(data: bytes, start: int, dialect: Dialect) -> int:
    """The end of the block at `start`: a line's end, outside quotes if they are regular."""
    end = _line_end(data, start + BLOCK_BYTES)
    if dialect.quote and data.find(dialect.quote, start, end) >= 0:
        quotes = data.count(dialect.quote, start, end)
        for _ in range(1000):
            if quotes % 2 == 0:
                break
            start, end = end, _line_end(data, end)
            quotes += data.count(dialect.quote, start, end)
    return end


def parse_block(
    block: bytes, dialect: Dialect, width: int, positions: Sequence[int], whole: bool = False
) -> list[pa.ChunkedArray] | None:
    """The columns at `positions`, or `None` unless every line is a plain row of `width` fields.

    With `whole`, pyarrow takes it in one piece. Between two, it drops the LF of a quoted CR LF.
    """
    quoted = bool(dialect.quote) and dialect.quote in block
    delimiter = dialect.delimiter
    if type(dialect) is not Dialect or (dialect.escape and dialect.escape in block):
        return None
    if max(positions) >= width or _has_comment(block, dialect) or block.startswith(b"\xef\xbb\xbf"):
        return None
    if delimiter == SPACES:
        squeezed = _squeeze(block)
        if squeezed is None or (quoted and squeezed is not block):
            return None
        block = squeezed
    elif len(delimiter) > 1:
        if quoted or dialect.spaced or _STAND_IN in block:
            return None
        block, delimiter = block.replace(delimiter, _STAND_IN), _STAND_IN
    if quoted and not _quotes_are_regular(block, delimiter, dialect.quote):
        return None
    wanted = dict.fromkeys(map(str, positions), pa.string())
    try:
        table = pa.csv.read_csv(
            pa.BufferReader(block),
            pa.csv.ReadOptions(
                column_names=list(map(str, range(width))),
                use_threads=len(block) > 1 << 20 and thread_count() > 1,
                block_size=len(block) + 1 if whole else None,
            ),
            pa.csv.ParseOptions(
                delimiter=delimiter.decode(),
                quote_char=dialect.quote.decode() if quoted else False,
                newlines_in_values=quoted,
            ),
            pa.csv.ConvertOptions(
                column_types=wanted, include_columns=list(wanted), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [table[str(position)] for position in positions]


def row_spans(block: bytes, dialect: Dialect) -> Longs:
    """The start and end of each row that `parse_block` gave, as an array of pairs."""
    values = np.frombuffer(block, np.uint8)
    breaks = _any_of(values, b"\r\n")
    filler = breaks | _any_of(values, b" \t") if dialect.spaced else breaks.copy()
    breaks[:-1] &= (values[:-1] != ord("\r")) | (values[1:] != ord("\n"))
    if dialect.quote and dialect.quote in block:
        breaks &= ~np.logical_xor.accumulate(values == ord(dialect.quote))
    breaks[-1] = True
    ends = np.flatnonzero(breaks) + 1
    starts = np.concatenate(([0], ends[:-1]))
    spans: Longs = np.column_stack((starts, ends))[~np.logical_and.reduceat(filler, starts)]
    return spans


def tall_rows(block: bytes, dialect: Dialect, rows: int) -> list[int]:
    """The starts of those of a regular block's `rows` that have a line break inside quotes."""
    if not dialect.quote or dialect.quote not in block:
        return []
    values = np.frombuffer(block, np.uint8)
    breaks = values == ord("\n")
    if b"\r" in block:
        breaks |= (values == ord("\r")) & ~np.append(breaks[1:], False)
    if np.count_nonzero(breaks[:-1]) + 1 == rows:
        return []
    breaks &= np.logical_xor.accumulate(values == ord(dialect.quote))
    starts = row_spans(block, dialect)[:, 0]
    return sorted(set(starts[np.searchsorted(starts, np.flatnonzero(breaks)) - 1].tolist()))


def _line_end(data: bytes, at: int) -> int:
    match = _LINE_END.search(data, at)
    return match.end() if match else len(data)


def _any_of(values: Bytes, wanted: bytes) -> Mask:
    found: Mask = values == wanted[0]
    for value in wanted[1:]:
        found |= values == value
    return found


def _has_comment(block: bytes, dialect: Dialect) -> bool:
    marks = USUAL_COMMENTS + b"/" if dialect.comment is None else dialect.comment
    if not any(mark in block for mark in marks):
        return False
    start = dialect.comment_start
    return bool(start.match(block) or re.search(rb"[\r\n]" + start.pattern, block))


def _squeeze(block: bytes) -> bytes | None:
    """The block with one space between fields and none around them."""
    if b"\v" in block or b"\f" in block:
        return None
    if b"\t" in block:
        block = block.replace(b"\t", b" ")
    values = np.frombuffer(block, np.uint8)
    spaces = values == ord(" ")
    spaces[:-1] &= _any_of(values[1:], b" \r\n")
    if spaces.any():
        values = values[~spaces]
    spaces = values == ord(" ")
    spaces[1:] &= _any_of(values[:-1], b"\r\n")
    if spaces.any():
        values = values[~spaces]
    return block if len(values) == len(block) else values.tobytes()


def _quotes_are_regular(block: bytes, delimiter: bytes, quote: bytes) -> bool:
    """Whether every quote opens a field, closes one or is doubled. pyarrow does not check."""
    values = np.frombuffer(b"\n%b\n" % block, np.uint8)
    quotes = np.flatnonzero(values == ord(quote))
    borders = delimiter + quote + b"\r\n"
    return bool(
        len(quotes) % 2 == 0
        and _any_of(values[quotes[::2] - 1], borders).all()
        and _any_of(values[quotes[1::2] + 1], borders).all()
    )
