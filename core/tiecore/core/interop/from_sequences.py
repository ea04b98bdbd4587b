"""Columns of labels, in whatever container, to an edge list."""

import sys
from collections.abc import Iterable, Mapping, MappingView, Set
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Ints, to_ints
from tiecore.core.edge_list import EdgeList
from tiecore.core.errors import InvalidArgumentError

_NOT_CONVERTIBLE = (pa.ArrowException, OverflowError, TypeError, ValueError)
_NUMPY_TIMES = (np.datetime64, np.timedelta64)
_TO_TEXT = "convert them to str first"


def edges_from_sequences(upper: Iterable[Any], lower: Iterable[Any]) -> EdgeList:
    """The edges `zip(upper, lower)`. Each layer is numbered in order of first appearance."""
    return edges_from_columns(label_column(upper, "upper"), label_column(lower, "lower"))


def edges_from_columns(
    upper: pa.Array, lower: pa.Array, names: tuple[str, str] = ("upper", "lower")
) -> EdgeList:
    """The same for two results of `label_column`, which errors call by `names`."""
    if len(upper) != len(lower):
        raise InvalidArgumentError(
            f"{names[0]} has {len(upper):,} labels and {names[1]} has {len(lower):,};"
            " give one of each for every edge"
        )
    upper_labels, upper_ids = _number(upper, names[0])
    lower_labels, lower_ids = _number(lower, names[1])
    return EdgeList(upper_labels, lower_labels, upper_ids, lower_ids)


def label_column(values: Any, name: str) -> pa.Array:
    """`values` as text or 64-bit integers, with null for None, NaN and their like."""
    column = _as_arrow(values, name)
    if pa.types.is_dictionary(column.type):
        column = _decode(column)
    if len(column) == column.null_count:
        is_integer = pa.types.is_integer(column.type)
        return pa.nulls(len(column), pa.int64() if is_integer else pa.string())
    column = _as_labels(column, name)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def is_instance(value: object, module: str, *classes: str) -> bool:
    """`isinstance` for a class of an optional package, without importing it."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, c, ()) for c in classes))


def _number(column: pa.Array, name: str) -> tuple[pa.Array, Ints]:
    if column.null_count:
        first = column.is_null().index(True).as_py()
        raise InvalidArgumentError(
            f"{name} lacks {column.null_count:,} of its {len(column):,} labels (None or NaN),"
            f" first at position {first}; drop those rows, or fill them in"
        )
    encoded = column.dictionary_encode()
    labels = encoded.dictionary
    if pa.types.is_large_string(labels.type) and labels.nbytes < 2**31:
        labels = labels.cast(pa.string())
    return labels, to_ints(encoded.indices)


def _as_arrow(values: Any, name: str) -> Any:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    _check_flat(values, name)
    with suppress(*_NOT_CONVERTIBLE):
        if is_instance(values, "polars", "Series") and not values.dtype.is_object():
            return values.to_arrow()
        if is_instance(values, "pandas", "Series", "Index") and values.dtype != object:
            return pa.array(values, from_pandas=True)
        if isinstance(values, np.ndarray) and values.dtype.kind in "biufmM":
            native = values.astype(values.dtype.newbyteorder("="), copy=False)
            return pa.array(native, from_pandas=True)
    # Fixed-width NumPy text goes this way too, since Arrow would cut it at a NUL.
    return _from_objects(values.tolist() if hasattr(values, "tolist") else list(values), name)


def _check_flat(values: Any, name: str) -> None:
    unordered = isinstance(values, Set | Mapping) and not isinstance(values, MappingView)
    if unordered or isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InvalidArgumentError(
            f"{name} must be a sequence with one label for each edge, not {type(values).__name__}"
        )
    shape = getattr(values, "shape", (0,))
    if len(shape) != 1:
        raise InvalidArgumentError(f"{name} must be a single column, but its shape is {shape}")


def _from_objects(values: list[Any], name: str) -> pa.Array:
    kinds = set(map(type, values))
    if any(issubclass(kind, np.generic) and kind not in _NUMPY_TIMES for kind in kinds):
        values = [value.item() if isinstance(value, np.generic) else value for value in values]
        kinds = set(map(type, values))
    # Arrow would quietly make True the same label as 1.0, and b"a" the same as "a".
    if not ({bool, float} <= kinds or {bytes, str} <= kinds):
        with suppress(*_NOT_CONVERTIBLE):
            return pa.array(values, from_pandas=True)
    kinds = {type(v) for v in values if v is not None and not (isinstance(v, float) and v != v)}
    if kinds == {int}:
        with suppress(*_NOT_CONVERTIBLE):
            return pa.array(values, pa.uint64(), from_pandas=True)
        raise InvalidArgumentError(f"{name} has integers that do not fit 64 bits; {_TO_TEXT}")
    if kinds == {str}:
        raise InvalidArgumentError(f"{name} has text that is not valid Unicode; decode it again")
    found = " and ".join(sorted(kind.__name__ for kind in kinds))
    raise InvalidArgumentError(
        f"the labels of {name} must be all text or all integers, not {found}; {_TO_TEXT}"
    )


def _decode(column: Any) -> Any:
    kind = column.type.value_type
    if pa.types.is_string_view(kind):  # Arrow cannot pick from views.
        kind = pa.large_string()
        column = column.cast(pa.dictionary(column.type.index_type, kind))
    return column.cast(kind)


def _as_labels(column: Any, name: str) -> Any:
    kind, types = column.type, pa.types
    if types.is_floating(kind):
        return _whole_numbers(column, name)
    if types.is_integer(kind) or (types.is_decimal(kind) and kind.scale == 0):
        targets = [pa.int64(), pa.uint64()]
    elif "string" in str(kind).split("_") or "binary" in str(kind).split("_"):
        targets = [pa.large_string()]
    else:
        targets = []
    for target in targets:
        try:
            return column.cast(target)
        except pa.ArrowException:
            continue
    raise InvalidArgumentError(
        f"the labels of {name} must be text or integers of up to 64 bits, not {kind}; {_TO_TEXT}"
    )


def _whole_numbers(column: Any, name: str) -> pa.Array:
    """Integer ids that a missing value once turned into floats, if none can have been rounded."""
    values = column.to_numpy(zero_copy_only=False)
    missing = np.isnan(values)
    values = np.where(missing, 0, values)
    exact = 2.0 ** (np.finfo(values.dtype).nmant + 1)
    for wrong, cause in (
        (values != np.trunc(values), "is not a whole number"),
        (np.abs(values) >= exact, f"is too large for {values.dtype} to hold exactly"),
    ):
        if wrong.any():
            raise InvalidArgumentError(
                f"{name} has the label {values[wrong.argmax()]}, which {cause};"
                " check that this is the right column, and load it as text or integers"
            )
    return pa.array(values.astype(np.int64), mask=missing)
