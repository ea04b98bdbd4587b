"""What all results have in common, and the ways out that those with rows have."""

import os
from abc import ABC, abstractmethod
from typing import Any, TypeVar

import pyarrow as pa

from tiecore.core.writing import conversions
from tiecore.core.writing.columns import Columns
from tiecore.core.writing.destination import ROW_FORMATS, Output, choose_format
from tiecore.core.writing.documents import Rows, write_json
from tiecore.core.writing.rows import write_rows


class Result:
    """The answer to a call.

    Attributes:
        revision: The revision of the graph that it comes from.
    """

    revision: int = 0

    def _document(self) -> Any:
        return {name: value for name, value in vars(self).items() if name != "revision"}


R = TypeVar("R", bound=Result)


def stamped(result: R, revision: int) -> R:
    """The result with its revision set. That is no field, so records compare without it."""
    object.__setattr__(result, "revision", revision)
    return result


class Exportable(Result, ABC):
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


def columns_of(result: Exportable) -> Columns:
    return result._columns()


def document_of(result: Result) -> Any:
    """What the result's JSON file holds, for `write_json`."""
    return result._document()


def write_result(result: Exportable, output: Output, format: str, exact_csv: bool) -> int:
    """Like `write`, but also to standard output. Returns how many labels got an apostrophe."""
    return result._write(output, format, exact_csv)
