"""Files and bytes to edges: the one reading path of library, command line and server.

`opening` loads and unwraps the bytes, `formats` picks the parser that gives `Rows`, with the help
of `text` and `table`, and `edges` sorts those into header, edges and rows to skip. `stages` runs
them in turn.
"""

from tiecore.core.reading.read_options import FORMATS, LAYOUTS, ReadLimits, ReadOptions
from tiecore.core.reading.read_report import FilterReport, ReadReport
from tiecore.core.reading.stages import read_source

__all__ = [
    "FORMATS",
    "LAYOUTS",
    "FilterReport",
    "ReadLimits",
    "ReadOptions",
    "ReadReport",
    "read_source",
]
