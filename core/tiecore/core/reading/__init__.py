"""Files and bytes to graphs: the one reading path of library, command line and server.

`sources` loads the bytes, `unpacking` unwraps them, `formats` picks the parser that gives `Rows`,
and `selection` sorts those into header, edges and rows to skip.
"""

from tiecore.core.reading.graphs import read, read_graph
from tiecore.core.reading.options import FORMATS, ReadLimits, ReadOptions
from tiecore.core.reading.report import FilterReport, ReadReport

__all__ = [
    "FORMATS",
    "FilterReport",
    "ReadLimits",
    "ReadOptions",
    "ReadReport",
    "read",
    "read_graph",
]
