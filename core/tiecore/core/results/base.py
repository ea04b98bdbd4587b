"""What all results have in common, and the ways out that those with rows have."""

import os
from abc import ABC, abstractmethod
from typing import Any, TypeVar

import pyarrow as pa

from tiecore.core.writing import conversions
from tiecore.core.writing.destination import ROW_FORMATS, Output, choose_format
from tiecore.core.writing.documents import Rows, plain, write_json
from tiecore.core.writing.rendering import Columns
from tiecore.core.writing.row_formats import write_rows

_ABOUT_TABLES = ("sampled", "note")


class Result:
    """The answer to a call.

    Attributes:
        revision: The revision of the graph that it comes from.
    """

    revision: int

    def to_dict(self) -> dict[str, Any]:
        """The result in a form that `json` takes.

        Returns:
            Plain dicts, lists, text and numbers, with the keys of the result's JSON file and
            `revision`. A table's rows are under `rows`. Integer labels stay integers.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> import json
            >>> json.dumps(graph.query(2, 2, 1).to_dict())
            '{"revision": 1, "alpha": 2, "beta": 2, "tau": 1, ..., "lower": ["x", "y"]}'
        """
        document = plain(self._document())
        if isinstance(document, list):
            about = {name: getattr(self, name) for name in _ABOUT_TABLES if hasattr(self, name)}
            document = about | {"rows": document}
        return {"revision": self.revision, **document}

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
        """The rows for Arrow.

        Returns:
            A `pyarrow.Table`. Labels keep their type, unless one column has both layers' and those
            differ in it.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.bitruss(1).to_arrow().column_names
            ['upper', 'lower', 'number']
        """
        return conversions.to_table(self._columns())

    def to_pandas(self) -> Any:
        """The rows of `to_arrow` for pandas.

        Returns:
            A `pandas.DataFrame`.

        Raises:
            ModuleNotFoundError: pandas is not installed.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.bitruss(1).to_pandas().shape
            (4, 3)
        """
        conversions.require("pandas")
        return self.to_arrow().to_pandas()

    def to_polars(self) -> Any:
        """The rows of `to_arrow` for polars.

        Returns:
            A `polars.DataFrame`.

        Raises:
            ModuleNotFoundError: polars is not installed.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.bitruss(1).to_polars().shape
            (4, 3)
        """
        return conversions.require("polars").from_arrow(self.to_arrow())

    def write(
        self, path: str | os.PathLike[str], format: str | None = None, *, exact_csv: bool = False
    ) -> None:
        """Write the rows to a file, which appears only once it is whole.

        Args:
            path: The file, or "-" for standard output.
            format: "table", "csv", "json" or "parquet"; for a core, its edges and a bitruss also
                "graphml". The default goes by the path's suffix.
            exact_csv: Do not put an apostrophe before a label that a spreadsheet would run as a
                formula.

        Raises:
            InvalidArgumentError: The format is unknown, or the suffix does not tell it.
            OSError: The file cannot be written.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.query(2, 2, 1).edges().write("edges.csv")
            >>> from pathlib import Path
            >>> Path("edges.csv").read_text().splitlines()[:2]
            ['upper,lower,support,strong', 'a,x,1,true']
        """
        self._write(path, choose_format(format, path, self._formats), exact_csv)

    def _write(self, output: Output, format: str, exact_csv: bool) -> int:
        """Returns how many labels got an apostrophe."""
        if format != "json":
            return write_rows(self._columns(), format, output, exact_csv=exact_csv)
        write_json(self._document(), output)
        return 0


def columns_of(result: Exportable) -> Columns:
    return result._columns()  # noqa: SLF001


def document_of(result: Result) -> Any:
    """What the result's JSON file holds, for `write_json`."""
    return result._document()  # noqa: SLF001


def write_result(result: Exportable, output: Output, format: str, exact_csv: bool) -> int:
    """Like `write`, but also to standard output. Returns how many labels got an apostrophe."""
    return result._write(output, format, exact_csv)  # noqa: SLF001
