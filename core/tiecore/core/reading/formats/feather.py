"""Feather files, which are Arrow's own format, and Arrow streams."""

import re
from collections.abc import Iterator
from typing import IO, Any

import pyarrow as pa

from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.formats.arrow_rows import ArrowRows

# A packed buffer is its unpacked length in eight bytes, and then a frame of LZ4 or zstd.
_FRAME = re.compile(rb"\x04\x22\x4d\x18|\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")
_MORE_THAN_ANY_MEMORY = 1 << 44


class FeatherRows(ArrowRows):
    format = "Feather"

    def __init__(self, data: bytes, reading: Reading) -> None:
        super().__init__(data, reading)
        if reading.limits.unpacked_bytes is not None:
            reading.limits.check_unpacked(_declared_size(data))
        self.schema = self._open().schema

    def batches(self, names: list[str], size: int) -> Iterator[pa.RecordBatch]:
        rows = 0
        for batch in self._batches([self.schema.get_field_index(name) for name in names]):
            self._reading.check(rows := rows + len(batch))
            yield batch

    def whole(self) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
        return self.schema, self._batches([])

    def writer(self, output: IO[bytes], schema: pa.Schema) -> Any:
        return (pa.ipc.new_file if self._is_file() else pa.ipc.new_stream)(output, schema)

    def _is_file(self) -> bool:
        return self._data.startswith(b"ARROW1")

    def _open(self, fields: list[int] | None = None) -> Any:
        opener = pa.ipc.open_file if self._is_file() else pa.ipc.open_stream
        return opener(self._data, options=pa.ipc.IpcReadOptions(included_fields=fields))

    def _batches(self, fields: list[int]) -> Iterator[pa.RecordBatch]:
        file = self._open(fields)
        for batch in (
            map(file.get_batch, range(file.num_record_batches)) if self._is_file() else file
        ):
            # The reader trusts every offset in the file.
            batch.validate(full=True)
            yield batch


def _declared_size(data: bytes) -> int:
    """What the packed buffers say that they hold, which pyarrow would allocate unasked."""
    starts = (frame.start() for frame in _FRAME.finditer(data, 8))
    sizes = (int.from_bytes(data[start - 8 : start], "little") for start in starts)
    return sum(size for size in sizes if size < _MORE_THAN_ANY_MEMORY)
