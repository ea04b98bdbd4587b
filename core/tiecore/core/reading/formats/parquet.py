"""Parquet files, read a batch at a time so that the limits hold before values are spelled out."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tiecore.core.arrays import to_arrow
from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Collector, Mask, Reading, Rows
from tiecore.core.reading.read_report import shown
from tiecore.core.reading.table.choosing import choose

_BATCH_ROWS = 1 << 18
_EXACT_FLOATS = {16: 2.0**11, 32: 2.0**24, 64: 2.0**53}


class ParquetRows(Rows):
    format = "Parquet"

    def __init__(self, data: bytes, reading: Reading) -> None:
        self._data, self._reading = data, reading
        with _clear_errors():
            file = pq.ParquetFile(pa.BufferReader(data))
            self.names = file.schema_arrow.names
            self.positions = choose(self.names, len(self.names), reading.options)
            wanted = [self._flat_name(file.schema_arrow.field(at)) for at in self.positions]
            reading.check(file.metadata.num_rows)
            rows, size = Collector(len(wanted), reading), 0
            for batch in self._batches(file.metadata, list(dict.fromkeys(wanted))):
                size += sum(map(_spelled_size, batch.columns))
                reading.limits.check_unpacked(size)
                texts = [
                    _as_text(batch[name], name, is_label=at < 2) for at, name in enumerate(wanted)
                ]
                rows.extend([pa.chunked_array([text]) for text in texts])
            self.columns = rows.finish()

    def write(self, rows: Mask, output: IO[bytes]) -> None:
        with _clear_errors():
            file, at = pq.ParquetFile(pa.BufferReader(self._data)), 0
            schema = file.schema_arrow
        with pq.ParquetWriter(output, schema) as writer:
            for batch in _checked(file.iter_batches(_BATCH_ROWS)):
                self._reading.job.check()
                writer.write_batch(batch.filter(to_arrow(rows[at : at + len(batch)])))
                at += len(batch)

    def _flat_name(self, field: pa.Field) -> str:
        name: str = field.name
        if pa.types.is_nested(getattr(field.type, "storage_type", field.type)):
            raise ReadError(f"column {shown(name)} holds lists or records; choose with --columns")
        if self.names.count(name) > 1:
            raise ReadError(f"two columns are named {shown(name)}; rename one")
        return name

    def _batches(self, metadata: Any, wanted: list[str]) -> Iterator[pa.RecordBatch]:
        """Text comes as dictionaries where it can; where not, in batches that must fit."""
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
        chunks = [chunk for chunk in chunks if chunk.path_in_schema in wanted]
        limits = self._reading.limits
        limits.check_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
        spelled = [
            chunk
            for chunk in chunks
            if chunk.physical_type == "FIXED_LEN_BYTE_ARRAY"
            or any(encoding.endswith("_BYTE_ARRAY") for encoding in chunk.encodings)
        ]
        size = _BATCH_ROWS
        if spelled and limits.unpacked_bytes is not None:
            longest = max(1, *(chunk.total_uncompressed_size for chunk in spelled))
            size = min(size, max(limits.unpacked_bytes // longest, 1))
        as_dictionary = set(wanted) - {chunk.path_in_schema for chunk in spelled}
        file = pq.ParquetFile(
            pa.BufferReader(self._data),
            read_dictionary=list(as_dictionary),
            page_checksum_verification=True,
        )
        yield from file.iter_batches(size, columns=wanted)


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise ReadError(f"the Parquet file is damaged or cut short ({cause})") from None


def _checked(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    with _clear_errors():
        yield from batches


def _spelled_size(values: pa.Array) -> int:
    if not pa.types.is_dictionary(values.type):
        return int(values.nbytes)
    lengths = pc.binary_length(values.dictionary).take(values.indices)
    return int(pc.sum(lengths).as_py() or 0)


def _as_text(values: pa.Array, name: str, *, is_label: bool) -> pa.Array:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if is_label and pa.types.is_floating(values.type):
        values = _float_labels(values, name)
    if getattr(values.type, "extension_name", None) == "arrow.uuid":
        values = pa.array([value and str(value) for value in values.to_pylist()], pa.string())
    try:
        text = values.cast(pa.string())
        text.validate(full=True)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise ReadError(f"column {shown(name)} holds bytes that are not UTF-8 text") from None
    return text.fill_null("") if text.null_count else text


def _float_labels(values: pa.Array, name: str) -> pa.Array:
    """Whole numbers again for ids that a missing value turned into floats."""
    exact = _EXACT_FLOATS[values.type.bit_width]
    values = values.cast(pa.float64())
    values = pc.if_else(pc.is_nan(values), None, values)
    if (pc.max(pc.abs(values)).as_py() or 0) > exact:
        raise ReadError(
            f"column {shown(name)} holds floats too large to be exact ids; store it as text"
        )
    whole = values.cast(pa.int64(), safe=False).cast(pa.string())
    return pc.if_else(pc.equal(pc.floor(values), values), whole, values.cast(pa.string()))
