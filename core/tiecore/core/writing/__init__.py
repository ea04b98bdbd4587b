"""Results on their way out: to files, terminals, notebooks and other libraries."""

from tiecore.core.writing.destination import FORMATS, ROW_FORMATS
from tiecore.core.writing.documents import Rows, write_json
from tiecore.core.writing.escaping import printable
from tiecore.core.writing.rendering import Column, Columns
from tiecore.core.writing.row_formats import write_rows

__all__ = [
    "FORMATS",
    "ROW_FORMATS",
    "Column",
    "Columns",
    "Rows",
    "printable",
    "write_json",
    "write_rows",
]
