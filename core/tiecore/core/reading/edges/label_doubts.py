"""Labels that show a misreading. A clean layer costs a look at each label's first and last byte."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.reading.file_rows import Mask, text_ends
from tiecore.core.reading.read_report import counted, named, shown
from tiecore.core.reading.table.cells import Cells

_SAMPLE = 1000
# Words that stand for no value. The second kind are also names, such as NA for Namibia.
_SURELY_MISSING = ("\\n", "#n/a", "<na>", "(null)", "<null>", "[null]", "#value!", "#ref!", "nat")
_MAYBE_MISSING: tuple[str, ...] = (
    "null",
    "nan",
    "none",
    "na",
    "n/a",
    "nil",
    "undefined",
    "unknown",
    "missing",
)
_MAYBE_MISSING += ("-", "?", ".", "-1", "(blank)", "(not set)", "[deleted]", "anonymous", "guest")
_TOTALS = ("total", "grand total", "all", "sum")
_MARKS = _SURELY_MISSING + _MAYBE_MISSING + _TOTALS
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?[eE]\+(?:0[6-9]|[1-9]\d)")
_KEPT_DIGITS = 15
# The first byte of the usual combining accents in UTF-8.
_COMBINING = 0xCC
# What the no-break space, the soft hyphen, the zero-width space and the direction marks look like.
_INVISIBLE = {"\u00a0": " ", "\u00ad": "", "\u200b": "", "\u200e": "", "\u200f": ""}
_PRINTED_LIST = re.compile(r"""(?s)(?:[\[{]|c?\((?=['"]))(?:u?['"].*|.*,.*|[\d ]*)[\]})]""")
_SEPARATORS = "|;,\x02"


class Layer:
    """A layer's labels, each on an edge, and what messages call it."""

    def __init__(self, cells: Cells, title: str, fallback: str) -> None:
        self.cells, self.title, self.size = cells, title, len(cells.values)
        self.name = f"column {named(title)}" if title else f"the {fallback} column"
        self.is_text = not pa.types.is_integer(cells.values.type)

    @cached_property
    def sample(self) -> list[str]:
        return list(map(str, self.cells.values[:_SAMPLE].to_pylist()))

    @cached_property
    def degrees(self) -> NDArray[np.intp]:
        return np.bincount(self.cells.codes)

    @cached_property
    def lengths(self) -> NDArray[np.int32]:
        return self.cells.lengths()

    @cached_property
    def firsts(self) -> NDArray[np.uint8]:
        return self.bytes_at(slice(None), 0)

    @cached_property
    def is_mostly_numbers(self) -> bool:
        others = sum(not label.replace(".", "", 1).isdigit() for label in self.sample)
        return others <= 2 < len(self.sample) - others

    def bytes_at(self, codes: NDArray[np.intp] | slice, at: int) -> NDArray[np.uint8]:
        """One byte of each of these labels, counted from its start or, below 0, from its end."""
        ends = text_ends(self.cells.values)
        data = np.frombuffer(self.cells.values.buffers()[2] or b"\0", np.uint8)
        return data.take((ends[1:] if at < 0 else ends[:-1])[codes] + at, mode="clip")

    def holding(self, byte: int) -> NDArray[np.intp]:
        """The label of each occurrence of a byte."""
        ends, found = text_ends(self.cells.values), np.flatnonzero(self.cells.data() == byte)
        return np.searchsorted(ends, found + ends[0], "right") - 1 if len(found) else found

    def labels(self, codes: NDArray[np.intp]) -> Iterator[tuple[int, str]]:
        return ((code, self.cells.values[code].as_py()) for code in codes[:_SAMPLE].tolist())


def doubt_labels(layer: Layer, other: Layer, *, marks: bool) -> Iterator[str]:
    if layer.is_text:
        yield from _missing_values(layer, other) if marks else ()
        yield from _rounded(layer)
        yield from _swallowed(layer)
        yield from _lookalikes(layer)


def several_in_a_cell(layer: Layer, is_lower: bool) -> Iterator[str]:
    swap = "" if is_lower else ", with it as the second of --columns"
    lists = [label for label in layer.sample if _PRINTED_LIST.fullmatch(label)]
    if 2 * len(lists) > len(layer.sample):
        separator = "," if any("," in label for label in lists) else " "
        yield (
            f"{layer.name} holds lists, such as {shown(lists[0])}, and each was read as one label;"
            f" give --split {separator!r}{swap}"
        )
        return
    for separator in _SEPARATORS:
        joined = [label for label in layer.sample if separator in label]
        if len(joined) > max(1, len(layer.sample) // 8) and _trade_places(layer.sample, separator):
            yield (
                f"{layer.name} seems to hold several labels in a cell, such as {shown(joined[0])};"
                f" give --split {separator!r}{swap}, or --layout edges if that is one label"
            )
            return


def _trade_places(labels: list[str], separator: str) -> bool:
    """Whether the same pieces come first and later, as tags do and surnames do not."""
    cells = [[piece.strip() for piece in label.split(separator)] for label in labels]
    leading = {pieces[0] for pieces in cells}
    later = Counter(piece for pieces in cells for piece in pieces[1:] if piece)
    return 5 * sum(count for piece, count in later.items() if piece in leading) > 2 * later.total()


def _among(values: NDArray[np.uint8], wanted: str) -> Mask:
    table = np.zeros(256, np.bool_)
    table[list((wanted + wanted.upper()).encode())] = True
    return table[values]


def _missing_values(layer: Layer, other: Layer) -> Iterator[str]:
    near = np.flatnonzero(_among(layer.firsts, "".join(mark[0] for mark in _MARKS)))
    near = near[layer.lengths[near] <= max(map(len, _MARKS))]
    ends = (layer.firsts[near] | 32).astype(np.int32) << 8 | layer.bytes_at(near, -1) | 32
    keys = [len(mark) << 16 | (ord(mark[0]) | 32) << 8 | ord(mark[-1]) | 32 for mark in _MARKS]
    for code in near[np.isin(layer.lengths[near] << 16 | ends, keys, kind="table")].tolist():
        label = layer.cells.values[code].as_py()
        if (word := label.lower()) not in _MARKS:
            continue
        degree, degrees = int(layer.degrees[code]), layer.degrees
        is_hub = degree > 2 and 100 * np.count_nonzero(degrees > degree) < layer.size
        if word in _TOTALS:
            doubtful = degree >= other.size > 2 and code == layer.size - 1
        elif word in _SURELY_MISSING:
            doubtful = word != "nat" or label == "NaT"
        else:
            doubtful = is_hub or (layer.is_mostly_numbers and word != "-1")
            doubtful = doubtful or (label in ("NULL", "NaN") and degree > 2)
        if doubtful:
            yield (
                f"'{label}' is a vertex of {layer.name}, on {counted(degree, 'row')}, but"
                f" looks like {'a total' if word in _TOTALS else 'a missing value'}; skip its rows"
                f" with --missing '{label}', or give --missing '' if it is a label"
            )


def _rounded(layer: Layer) -> Iterator[str]:
    numbers = np.flatnonzero((layer.lengths > 4) & (layer.firsts - np.uint8(ord("0")) < 10))
    signed = numbers[layer.bytes_at(numbers, -3) == ord("+")]
    found = [label for _, label in layer.labels(signed) if _SCIENTIFIC.fullmatch(label)]
    long = [label for _, label in layer.labels(numbers[layer.lengths[numbers] > _KEPT_DIGITS])]
    tails = "".join(label[_KEPT_DIGITS:] for label in long if label.isdigit())
    if len(tails) > 2 and not tails.strip("0"):
        found += [label for label in long if label.isdigit()]
    if found:
        yield (
            f"{layer.name} has ids that a spreadsheet has rounded, such as {shown(found[0])}, so"
            " different ones may have merged; export them again, with the column as text"
        )
    points = np.flatnonzero(layer.lengths > 2)
    points = points[layer.bytes_at(points, -2) == ord(".")]
    floats = [label for _, label in layer.labels(points) if re.fullmatch(r"\d+\.0", label)]
    for label in floats[:20] if len(points) < layer.size else ():
        if layer.cells.find(label[:-2]) is not None:
            yield (
                f"{layer.name} has both {label[:-2]} and {label}, which are two vertices; write"
                " the ids alike, as whole numbers"
            )
            return


def _swallowed(layer: Layer) -> Iterator[str]:
    breaks = Counter(layer.holding(ord("\n")).tolist())
    for code, count in breaks.most_common(1):
        if count > 4 and 2 * len(breaks) <= layer.size:
            yield (
                f"a label of {layer.name}, {shown(layer.cells.values[code].as_py())}, spans"
                f" {count + 1:,} lines; if a stray quote made it swallow them, give --quote ''"
            )


def _lookalikes(layer: Layer) -> Iterator[str]:
    """One label that is written in two ways, which look the same."""
    if layer.cells.data().max(initial=0) < 0x80:
        return
    for mark, look in _INVISIBLE.items():
        for _, label in layer.labels(layer.holding(mark.encode()[-1])[:20]):
            if mark in label and layer.cells.find(plain := label.replace(mark, look)) is not None:
                yield (
                    f"{layer.name} has {shown(plain)} with and without the invisible character"
                    f" U+{ord(mark):04X}, which are two vertices; replace that character"
                )
                return
    for _, label in layer.labels(layer.holding(_COMBINING)[:20]):
        composed = unicodedata.normalize("NFC", label)
        if composed != label and layer.cells.find(composed) is not None:
            yield (
                f"{layer.name} has {shown(composed)} in two Unicode forms, which are two vertices;"
                " normalise the text to NFC"
            )
            return
