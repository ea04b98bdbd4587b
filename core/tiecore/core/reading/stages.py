"""The stages of a reading, in turn."""

from tiecore.core.reading.edges.selection import Selection, select
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.formats.detection import read_rows
from tiecore.core.reading.opening.archives import unpack
from tiecore.core.reading.opening.sources import Source, load


def read_source(source: Source, reading: Reading) -> Selection:
    return select(read_rows(unpack(load(source, reading), reading), reading), reading)
