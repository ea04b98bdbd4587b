"""What Parquet and Feather share: typed columns that come a batch at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

import numpy as np
import pyarrow as pa

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Collector, Mask, NoRowsError, Reading, Rows
from tiecore.core.reading.formats import arrow_values
from tiecore.core.reading.formats.arrow_values import Path, kept_rows, leaf_type
from tiecore.core.reading.read_report import listed, named
from tiecore.core.reading.table import layouts
from tiecore.core.reading.table.column_choice import choose
from tiecore.core.reading.table.heading import SAMPLE_ROWS, Line
from tiecore.core.reading.table.laid_out import LaidOutRows

BATCH_ROWS = 1 << 18


class ArrowRows(Rows):
    """A subclass opens the file, and gives its schema and batches."""

    schema: pa.Schema

    def __init__(self, data: bytes, reading: Reading) -> None:
        self._data, self._reading = data, reading
        self._partitions = dict(reading.partitions)

    def in_layout(self) -> Rows:
        """The file's rows, in whichever layout it has."""
        layout = self._reading.options.layout or self._guess_layout()
        if layout != "edges":
            return LaidOutRows(
                self._lines(), layout, self._reading, format=self.format, header=True
            )
        self._collect()
        return self

    def batches(self, names: list[str], size: int) -> Iterator[pa.RecordBatch]:
        """Some columns, within the limits, in batches of about `size` rows."""
        raise NotImplementedError

    def whole(self) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
        """All columns, with every value as it is stored."""
        raise NotImplementedError

    def writer(self, output: IO[bytes], schema: pa.Schema) -> Any:
        raise NotImplementedError

    def write(self, rows: Mask, output: IO[bytes]) -> None:
        self.write_joined([(self, rows)], output)

    def write_joined(self, parts: Sequence[tuple[Rows, Mask]], output: IO[bytes]) -> None:
        tables = (
            table
            for part, rows in parts
            if isinstance(part, ArrowRows)
            for table in part.kept(rows)
        )
        first = next(tables)
        with self.writer(output, first.schema) as writer:
            for table in tables:
                if not table.schema.equals(first.schema):
                    raise ReadError("the files' columns differ in type; filter them one by one")
                if len(table):
                    writer.write_table(table)

    def kept(self, rows: Mask) -> Iterator[pa.Table]:
        """An empty table, and then these rows, with the columns that folders gave them."""
        with _clear_errors(self.format):
            schema, batches = self.whole()
            at = 0
            yield self._finished(pa.Table.from_batches([], schema))
            for batch in batches:
                self._reading.job.check()
                table = pa.Table.from_batches([batch])
                yield self._finished(kept_rows(table, rows[at : at + len(batch)]))
                at += len(batch)

    def _finished(self, table: pa.Table) -> pa.Table:
        for name, value in self._partitions.items():
            if name not in table.column_names:
                column = pa.repeat(pa.scalar(value or None, pa.string()), len(table))
                table = table.append_column(name, column)
        return table

    def _collect(self) -> None:
        reading, options = self._reading, self._reading.options
        fields: list[tuple[Path, Any]] = [((field.name,), field.type) for field in self.schema]
        fields += [inner for field in fields for inner in arrow_values.nested_fields(*field)]
        self.names, self.width = [".".join(path) for path, _ in fields], len(self.schema)
        self.positions = choose(self.names, len(fields), reading)
        paths = [self._plain(*fields[position]) for position in self.positions]
        self.quoted = [not _is_number(fields[at][1]) for at in self.positions[:2]]
        time_at = None if options.time is None else 2 + len(options.min_value)
        rows, origins, size, done = Collector(len(paths), reading), [], 0, 0
        for batch in self.batches(list(dict.fromkeys(path[0] for path in paths)), BATCH_ROWS):
            found = [arrow_values.values_at(batch, path, reading) for path in paths]
            spread = _spread(paths, [origin for _, origin in found])
            columns = []
            for at, (values, origin) in enumerate(found):
                picks, name = spread if origin is None else None, ".".join(paths[at])
                if at == time_at and pa.types.is_timestamp(values.type):
                    columns.append(arrow_values.as_times(values, picks))
                else:
                    text = arrow_values.as_text(values, name, reading, is_label=at < 2, picks=picks)
                    columns.append(text)
                size += columns[-1].nbytes - 4 * len(columns[-1])
                reading.limits.check_unpacked(size)
            rows.extend(columns)
            if spread is not None:
                origins.append(spread + done)
            done += len(batch)
        self.columns = rows.finish()
        self.origin = np.concatenate(origins) if origins else None

    def _plain(self, path: Path, kind: pa.DataType) -> Path:
        """The path, if it leads to single values or to lists of them."""
        name, kind = ".".join(path), leaf_type(kind)
        if pa.types.is_nested(getattr(kind, "storage_type", kind)):
            inner = [other for other in self.names if other.startswith(f"{name}.")]
            raise ReadError(
                f"column {named(name)} holds records; choose with --columns"
                + f" among its fields, {listed(inner)}" * bool(inner)
            )
        if self.schema.names.count(path[0]) > 1:
            raise ReadError(f"two columns are named {named(path[0])}; rename one")
        return path

    def _guess_layout(self) -> str:
        kinds = self.schema.types
        if self._reading.options.columns or len(kinds) < 3 or any(map(pa.types.is_nested, kinds)):
            return "edges"
        if sum(not _is_number(kind) for kind in kinds) > 1 or len(set(self.schema.names)) < len(
            kinds
        ):
            return "edges"
        try:
            sample = list(islice(self._lines(SAMPLE_ROWS), SAMPLE_ROWS))
        except ReadError:
            return "edges"
        return layouts.settle(sample, self._reading)[0]

    def _lines(self, most: int = BATCH_ROWS) -> Iterator[Line]:
        """The names, and then every row's cells, with pandas's index first."""
        reading, names = self._reading, self.schema.names
        if not names:
            raise NoRowsError
        index = _index_names(self.schema)
        names = index + [name for name in names if name not in index]
        for field in self.schema:
            self._plain((field.name,), field.type)
        yield Line(0, ["" if name.startswith("__index_level_") else name for name in names])
        done = size = 0
        for batch in self.batches(names, min(most, BATCH_ROWS // len(names) + 1)):
            size += len(batch) * len(names)
            reading.limits.check_unpacked(size)
            for start in range(0, len(batch), step := min(most, BATCH_ROWS // len(names) + 1)):
                piece = batch.slice(start, step)
                rows: list[list[str]] = [[] for _ in range(len(piece))]
                for name in names:
                    values, origin = arrow_values.values_at(piece, (name,), reading)
                    is_label = name == names[0] or reading.options.layout in ("lists", "baskets")
                    texts = arrow_values.as_text(values, name, reading, is_label=is_label)
                    reading.limits.check_unpacked(size := size + texts.nbytes - 4 * len(texts))
                    for at, text in enumerate(texts.to_pylist()):
                        rows[at if origin is None else origin[at]].append(text.strip())
                reading.job.check()
                yield from (Line(at, cells or [""]) for at, cells in enumerate(rows, done + 1))
                done += len(piece)


def read_arrow(kind: type[ArrowRows], data: bytes, reading: Reading) -> Rows:
    with _clear_errors(kind.format):
        return kind(data, reading).in_layout()


@contextmanager
def _clear_errors(format: str) -> Iterator[None]:
    try:
        yield
    except (MemoryError, pa.ArrowCapacityError):
        raise
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise ReadError(f"the {format} file is damaged or cut short ({cause})") from None


def _is_number(kind: pa.DataType) -> bool:
    types, kind = pa.types, leaf_type(kind)
    checks = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean)
    return any(check(kind) for check in checks)


def _index_names(schema: pa.Schema) -> list[str]:
    try:
        return [name for name in schema.pandas_metadata["index_columns"] if name in schema.names][
            :1
        ]
    except (TypeError, KeyError, ValueError, RecursionError):
        return []


def _spread(paths: list[Path], origins: list[Any]) -> Any:
    """The row of each edge, if some columns hold lists. These must run side by side."""
    lists = [origin for origin in origins if origin is not None]
    apart = origins[0] is not None and origins[1] is not None and paths[0][0] != paths[1][0]
    if apart or any(not np.array_equal(origin, lists[0]) for origin in lists[1:]):
        names = [".".join(path) for path, o in zip(paths, origins, strict=True) if o is not None]
        raise ReadError(f"{listed(names)} hold lists that do not pair up; choose with --columns")
    return lists[0] if lists else None
