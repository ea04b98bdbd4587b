"""The ways out that every result with rows has."""

import os
from abc import ABC, abstractmethod
from typing import Any

import pyarrow as pa

from tiecore.core.writing import conversions
from tiecore.core.writing.columns import Columns
from tiecore.core.writing.destination import ROW_FORMATS, Output, choose_format
from tiecore.core.writing.documents import Rows, write_json
from tiecore.core.writing.rows import write_rows


class Exportable(ABC):
    """Rows that can leave as a data frame or a file."""

    _formats: tuple[str, ...] = ROW_FORMATS

    @abstractmethod
    def _columns(self) -> Columns: ...

    def _document(self) -> Any:
        return Rows(self._columns())

    def to_arrow(self) -> pa.Table:
        """The rows as an Arrow table."""
        return conversions.to_table(self._columns())

    def to_pandas(self) -> Any:
        """The rows of `to_arrow` as a pandas DataFrame."""
        conversions.require("pandas")
        return self.to_arrow().to_pandas()

    def to_polars(self) -> Any:
        """The rows of `to_arrow` as a polars DataFrame."""
        return conversions.require("polars").from_arrow(self.to_arrow())

    def write(
        self, path: str | os.PathLike[str], format: str | None = None, *, exact_csv: bool = False
    ) -> None:
        """Write a "table", "csv", "json" or "parquet" file; by default, by the path's suffix.

        A core, its edges and a bitruss can also be "graphml". In CSV, a label that a spreadsheet
        would run as a formula gets a leading apostrophe, unless `exact_csv` is set.
        """
        self._write(path, choose_format(format, path, self._formats), exact_csv)

    def _write(self, output: Output, format: str, exact_csv: bool) -> int:
        """Returns how many labels got an apostrophe."""
        if format != "json":
            return write_rows(self._columns(), format, output, exact_csv=exact_csv)
        write_json(self._document(), output)
        return 0
