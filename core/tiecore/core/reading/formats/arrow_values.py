"""Arrow columns of any type, nested ones too, as columns of text."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tiecore.core.arrays import Longs, to_arrow
from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Mask, Reading, text_array, text_chunks
from tiecore.core.reading.read_report import named

Path = tuple[str, ...]

_DEEPEST = 8
_EXACT_FLOATS = {16: 2.0**11, 32: 2.0**24, 64: 2.0**53}


def is_list(kind: pa.DataType) -> bool:
    types = pa.types
    return bool(
        types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)
    ) and not types.is_map(kind)


def leaf_type(kind: pa.DataType) -> pa.DataType:
    """The type inside any lists and dictionaries."""
    while is_list(kind) or pa.types.is_dictionary(kind):
        kind = kind.value_type
    return kind


def nested_fields(path: Path, kind: pa.DataType) -> Iterator[tuple[Path, pa.DataType]]:
    """The fields of a record, or of the records in a list, at any depth."""
    if pa.types.is_struct(kind := leaf_type(kind)) and len(path) < _DEEPEST:
        for field in kind:
            yield (*path, field.name), field.type
            yield from nested_fields((*path, field.name), field.type)


def values_at(batch: pa.RecordBatch, path: Path, reading: Reading) -> tuple[pa.Array, Longs | None]:
    """A field's values and, if they come out of lists, the row of each."""
    values, rows, steps = batch[path[0]], None, list(path[1:])
    while is_list(values.type) or steps:
        if is_list(values.type):
            lengths = pc.list_value_length(values).fill_null(0).to_numpy()
            reading.check(int(lengths.sum()))
            rows = np.repeat(np.arange(len(values)) if rows is None else rows, lengths)
            values = values.flatten()
        else:
            values = pc.struct_field(values, [steps.pop(0)])
    return values, rows


def as_text(
    values: pa.Array, name: str, reading: Reading, *, is_label: bool, picks: Longs | None = None
) -> pa.ChunkedArray:
    """The values, or those at `picks`, with "" for null."""
    if pa.types.is_dictionary(values.type):
        indices = values.indices.cast(pa.int64()).fill_null(len(values.dictionary)).to_numpy()
        picks = indices if picks is None else indices[picks]
        text = _spelled(values.dictionary, name, is_label, reading)
        text = pa.concat_arrays([text, text_array([b""]).cast(text.type)])
    else:
        text = _spelled(values, name, is_label, reading)
    if picks is None and text.nbytes < 2**31:
        return pa.chunked_array([text.cast(pa.string())])
    return pa.chunked_array(
        text_chunks(text, np.arange(len(text)) if picks is None else picks, reading)
    )


def as_times(values: pa.Array, picks: Longs | None) -> pa.ChunkedArray:
    return pa.chunked_array([values if picks is None else values.take(to_arrow(picks))])


def kept_rows(table: Any, rows: Mask) -> Any:
    """Some rows of an Arrow table or batch. Views, which Arrow cannot filter, are cut out."""
    mask = to_arrow(rows)
    runs = np.flatnonzero(np.diff(rows, prepend=False, append=False)).reshape(-1, 2)

    def kept(column: Any) -> Any:
        try:
            return column.filter(mask)
        except pa.ArrowNotImplementedError:
            whole = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
            return pa.concat_arrays([whole[:0], *(whole[a:b] for a, b in runs.tolist())])

    return type(table).from_arrays(list(map(kept, table.columns)), schema=table.schema)


def _spelled(values: pa.Array, name: str, is_label: bool, reading: Reading) -> pa.Array:
    if pa.types.is_string_view(values.type) or pa.types.is_binary_view(values.type):
        # Many views may show the same bytes. Each starts with its length.
        views = np.frombuffer(values.buffers()[1] or b"", np.uint32)[4 * values.offset :: 4]
        reading.limits.check_unpacked(int(views[: len(values)].sum(dtype=np.int64)))
    if is_label and pa.types.is_floating(values.type):
        values = _float_labels(values, name)
    if getattr(values.type, "extension_name", None) == "arrow.uuid":
        values = pa.array([value and str(value) for value in values.to_pylist()], pa.string())
    try:
        text = values.cast(pa.large_string())
        text.validate(full=True)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise ReadError(f"column {named(name)} holds bytes that are not UTF-8 text") from None
    return text.fill_null("") if text.null_count else text


def _float_labels(values: pa.Array, name: str) -> pa.Array:
    """Whole numbers again for ids that a missing value turned into floats."""
    exact = _EXACT_FLOATS[values.type.bit_width]
    values = values.cast(pa.float64())
    values = pc.if_else(pc.is_nan(values), None, values)
    if (pc.max(pc.abs(values)).as_py() or 0) > exact:
        raise ReadError(
            f"column {named(name)} holds floats too large to be exact ids; store it as text"
        )
    whole = values.cast(pa.int64(), safe=False).cast(pa.string())
    return pc.if_else(pc.equal(pc.floor(values), values), whole, values.cast(pa.string()))
