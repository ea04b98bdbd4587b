"""Parquet files, read a batch at a time so that the limits hold before values are spelled out."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.formats.arrow_rows import BATCH_ROWS, ArrowRows
from tiecore.core.reading.read_report import named


class ParquetRows(ArrowRows):
    format = "Parquet"

    def __init__(self, data: bytes, reading: Reading) -> None:
        super().__init__(data, reading)
        file = self._open()
        self.schema, self._metadata = file.schema_arrow, file.metadata
        self._leaves = [file.schema.column(at) for at in range(len(file.schema))]

    def batches(self, names: list[str], size: int) -> Iterator[pa.RecordBatch]:
        """Text comes as dictionaries where it can; where not, in batches that must fit."""
        limits, metadata = self._reading.limits, self._metadata
        self._reading.check(metadata.num_rows)
        groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
        wanted = set(names)
        chunks = []
        for at, leaf in enumerate(self._leaves):
            if _is_under(leaf.path, wanted):
                column = [group.column(at) for group in groups]
                self._reading.check(sum(chunk.num_values for chunk in column))
                chunks += column
        limits.check_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
        spelled = [
            chunk
            for chunk in chunks
            if chunk.physical_type == "FIXED_LEN_BYTE_ARRAY"
            or any(encoding.endswith("_BYTE_ARRAY") for encoding in chunk.encodings)
        ]
        if spelled and limits.unpacked_bytes is not None:
            longest = max(1, *(chunk.total_uncompressed_size for chunk in spelled))
            size = min(size, max(limits.unpacked_bytes // longest, 1))
        paths = {chunk.path_in_schema for chunk in chunks}
        as_dictionary = paths - {chunk.path_in_schema for chunk in spelled}
        for chunk in spelled:
            if chunk.path_in_schema not in wanted:
                limits.check_unpacked(self._spelled_size(chunk))
        file = self._open(read_dictionary=list(as_dictionary), page_checksum_verification=True)
        # pyarrow cannot carry a nested dictionary from one row group to the next.
        for group in range(len(groups)):
            yield from file.iter_batches(size, [group], names)

    def _spelled_size(self, chunk: Any) -> int:
        """The most that a nested chunk can come to. One row's list may hold all of it."""
        size: int = chunk.total_uncompressed_size
        if chunk.physical_type == "FIXED_LEN_BYTE_ARRAY":
            size = next(leaf.length for leaf in self._leaves if leaf.path == chunk.path_in_schema)
        elif "DELTA_BYTE_ARRAY" not in chunk.encodings:
            return size
        return size * int(chunk.num_values)

    def whole(self) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
        coarse = self._open()
        old = {leaf.path for leaf in self._leaves if leaf.physical_type == "INT96"}
        names = [name for name in self.schema.names if any(_is_under(p, {name}) for p in old)]
        fine = [name for name in names if self._needs_nanoseconds(name)]
        if not fine:
            return self.schema, coarse.iter_batches(BATCH_ROWS)
        table = coarse.read()
        for name in fine:
            column = self._open("ns").read([name])
            table = table.set_column(table.column_names.index(name), column.field(0), column[0])
        return table.schema, iter(table.to_batches(BATCH_ROWS))

    def writer(self, output: IO[bytes], schema: pa.Schema) -> Any:
        """INT96 stays INT96, for old readers, unless that would change other timestamps."""
        is_old = any(leaf.physical_type == "INT96" for leaf in self._leaves)
        is_new = any(leaf.logical_type.type == "TIMESTAMP" for leaf in self._leaves)
        return pq.ParquetWriter(output, schema, use_deprecated_int96_timestamps=is_old > is_new)

    def _finished(self, table: pa.Table) -> pa.Table:
        fields = [_writable(field, nested=False) for field in table.schema]
        return super()._finished(table.cast(pa.schema(fields, table.schema.metadata)))

    def _open(self, unit: str = "us", **more: Any) -> pq.ParquetFile:
        """In nanoseconds, INT96 times outside the years 1677 to 2262 would wrap round."""
        return pq.ParquetFile(pa.BufferReader(self._data), coerce_int96_timestamp_unit=unit, **more)

    def _needs_nanoseconds(self, name: str) -> bool:
        micros, nanos = (
            np.concatenate(
                [
                    np.empty(0, np.int64),
                    *(t for c in self._open(unit).read([name])[0].chunks for t in _ticks(c)),
                ]
            )
            for unit in ("us", "ns")
        )
        # A product that overflows wraps round just as the nanoseconds did.
        if not ((nanos != micros) & (nanos != micros * 1000)).any():
            return False
        # Older pyarrow gives times before 1970 a negative time of day, and then it is the
        # microseconds that wrap round.
        has_wrapped = (nanos % 1000 == 0) & (micros - nanos // 1000 == 2**64 // 1000)
        if (abs(micros[(nanos != micros) & ~has_wrapped]) > np.iinfo(np.int64).max // 1000).any():
            raise ReadError(
                f"column {named(name)} has both nanoseconds and years outside 1677 to 2262, which"
                " cannot be written together; round it to microseconds first"
            )
        return True


def _writable(field: pa.Field, *, nested: bool = True) -> pa.Field:
    """The field with plain text for any views inside it, which pyarrow may fail to write."""
    kind, types = field.type, pa.types
    if nested and (types.is_string_view(kind) or types.is_binary_view(kind)):
        kind = pa.large_string() if types.is_string_view(kind) else pa.large_binary()
    elif types.is_struct(kind):
        kind = pa.struct(map(_writable, kind))
    elif types.is_map(kind):
        kind = pa.map_(_writable(kind.key_field), _writable(kind.item_field), kind.keys_sorted)
    elif types.is_list(kind) or types.is_large_list(kind):
        kind = (pa.list_ if types.is_list(kind) else pa.large_list)(_writable(kind.value_field))
    return field.with_type(kind)


def _is_under(path: str, names: set[str]) -> bool:
    """Whether a leaf's dotted path lies in one of these columns, whose names may hold dots."""
    return path in names or any(path[:at] in names for at, mark in enumerate(path) if mark == ".")


def _ticks(values: pa.Array) -> Iterator[Any]:
    """Every timestamp in a column, at any depth, as integers."""
    if pa.types.is_timestamp(values.type):
        yield values.drop_null().cast(pa.int64()).to_numpy()
    elif pa.types.is_struct(values.type):
        for field in values.flatten():
            yield from _ticks(field)
    elif pa.types.is_nested(values.type):
        yield from _ticks(values.values)
