"""The pairs of one update, checked and packed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
import pyarrow as pa

from tiecore.core.errors import InvalidArgumentError, LimitError
from tiecore.core.interop.from_frames import end_columns
from tiecore.core.interop.from_sequences import label_column
from tiecore.core.kernels.adjacency import MOST_EDGES
from tiecore.core.live.keys import Keys
from tiecore.core.live.packing import TEXT, add_column, texts_of

Column: TypeAlias = list[Any] | pa.Array

_TITLES = (
    "the upper end of `add`",
    "the lower end of `add`",
    "the upper end of `remove`",
    "the lower end of `remove`",
)
_INT64, _UINT64 = pa.int64(), pa.uint64()
# Four keys a pair must be numbered in 32 bits.
_MOST_PAIRS = MOST_EDGES // 2


class Batch:
    """Pairs to add and pairs to remove. Labels match by their text, so 12 and "12" are one.

    Attributes:
        keys: The labels of the four columns, one column after the other.
        as_text: Whether a label that is no integer turns a layer of integers into one of text.
            If not, it is refused.
    """

    __slots__ = ("_is_integer", "add_count", "as_text", "keys", "remove_count")

    def __init__(
        self,
        add_upper: Column,
        add_lower: Column,
        remove_upper: Column,
        remove_lower: Column,
        as_text: bool = False,
    ) -> None:
        self.add_count = adds = len(add_upper)
        self.remove_count = removes = len(remove_upper)
        if adds != len(add_lower) or removes != len(remove_lower):
            raise InvalidArgumentError("each pair needs both an upper and a lower label")
        if adds + removes > _MOST_PAIRS:
            raise LimitError(f"an update can have {_MOST_PAIRS:,} pairs; split it")
        self.as_text = as_text
        self.keys = keys = Keys()
        self._is_integer = self._pack(add_upper, 0), self._pack(add_lower, 1)
        self._pack(remove_upper, 2)
        self._pack(remove_lower, 3)
        if adds and removes and (at := keys.first_in_both(adds, removes)) >= 0:
            pair = keys.text(2 * adds + at), keys.text(2 * adds + removes + at)
            raise InvalidArgumentError(
                f"the pair {pair!r} is both to add and to remove; keep it in one list,"
                " or make two updates"
            )

    @classmethod
    def of(cls, add: Any = None, remove: Any = None) -> Self:
        """From what users give: pairs, a table of two columns, or None."""
        return cls(*_columns(add, "add"), *_columns(remove, "remove"))

    @property
    def longest_label(self) -> int:
        return self.keys.longest

    @property
    def nbytes(self) -> int:
        return self.keys.nbytes

    def columns(self) -> list[pa.Array]:
        """The four columns: as integers where that is how labels to add came, else as text."""
        adds, removes = self.add_count, self.remove_count
        stops = np.cumsum([adds, adds, removes, removes])
        parts = np.split(np.arange(self.keys.count, dtype=np.int32), stops[:3])
        kinds = self.kind_for(0, None), self.kind_for(1, None), TEXT, TEXT
        texts = (texts_of(self.keys, part) for part in parts)
        return [
            text if kind is TEXT else text.cast(kind)
            for text, kind in zip(texts, kinds, strict=True)
        ]

    def kind_for(self, layer: int, kind: pa.DataType | None) -> pa.DataType:
        """The type that a layer (0 is upper) of this type, or an empty one, has after the batch."""
        first, stop = layer * self.add_count, (layer + 1) * self.add_count
        if kind is None:
            if not self._is_integer[layer]:
                return TEXT
            return _INT64 if self.keys.first_non_integer(first, stop, True) < 0 else _UINT64
        if kind is TEXT:
            return kind
        at = self.keys.first_non_integer(first, stop, kind.id != _UINT64.id)
        return kind if at < 0 else TEXT

    def refusal(self, layer: int, kind: pa.DataType) -> InvalidArgumentError:
        """The error for a layer of integers that cannot take the batch's labels."""
        first = layer * self.add_count
        at = self.keys.first_non_integer(first, first + self.add_count, kind != _UINT64)
        return InvalidArgumentError(
            f"the {('upper', 'lower')[layer]} labels of the graph are integers ({kind}), and"
            f" {self.keys.text(at)!r} is not one; check the order of the pair, or make the graph"
            " with labels of text"
        )

    def _pack(self, column: Column, position: int) -> bool:
        """Append a column to the keys, and say whether it has integers."""
        is_upper = position % 2 == 0
        if type(column) is list and (not column or self.keys.add_objects(is_upper, column)):
            return bool(column) and type(column[0]) is int
        labels = label_column(column, _TITLES[position])
        if labels.null_count:
            raise InvalidArgumentError(
                f"{_TITLES[position]} lacks a label (None or NaN) at position"
                f" {labels.is_null().index(True).as_py()}; drop that pair, or fill it in"
            )
        add_column(self.keys, is_upper, labels)
        return bool(pa.types.is_integer(labels.type))


def _columns(given: Any, name: str) -> tuple[Column, Column]:
    if given is None:
        return [], []
    if type(given) is not list:
        if isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1] == 2:
            return label_column(given[:, 0], name), label_column(given[:, 1], name)
        if isinstance(given, Mapping) or _is_table(given):
            return end_columns(given, None)[:2]
        if isinstance(given, str | bytes) or not isinstance(given, Iterable):
            raise InvalidArgumentError(
                f"{name} must be pairs such as [('ann', 'jam')], or a table of two columns,"
                f" not {type(given).__name__}"
            )
    upper, lower = [], []
    for pair in given:
        if type(pair) is not tuple or len(pair) != 2:
            _check_pair(pair, name)
        upper.append(pair[0])
        lower.append(pair[1])
    return upper, lower


def _is_table(given: Any) -> bool:
    return hasattr(type(given), "columns") and not hasattr(given, "upper")


def _check_pair(pair: Any, name: str) -> None:
    is_row = isinstance(pair, Sequence | np.ndarray) and not isinstance(pair, str | bytes)
    is_edge = getattr(pair, "_fields", ())[:2] == ("upper", "lower")
    if not (is_edge or (is_row and len(pair) == 2)):
        raise InvalidArgumentError(
            f"{name} must hold pairs of an upper and a lower label, such as [('ann', 'jam')],"
            f" but it holds {pair!r}"
        )
