"""Telling formats apart by their content, since uploaded bytes have no name to go by."""

import re
from collections.abc import Callable

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading, Rows
from tiecore.core.reading.opening.decoding import Text, decode
from tiecore.core.reading.text.plain_table import TableRows

_BINARY = {
    "parquet": re.compile(rb"PAR1[\x00-\x08\x15]"),
    "xlsx": re.compile(rb"PK\x03\x04"),
}
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as xlsx or CSV",
    rb"\x28\xb5\x2f\xfd": "packed with Zstandard; pipe it in through `zstd -dc`",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive; unpack it first",
    rb"%PDF-\d": "a PDF; export the table as CSV",
    rb"ARROW1\x00": "an Arrow file; save it as Parquet",
    rb"(?i)(?:\xef\xbb\xbf)?\s*+<(?:\?xml|!doctype|html|graphml|gexf)\b": (
        "XML or a web page, not a table; if it was downloaded, fetch the raw file"
    ),
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}


def read_rows(data: bytes, reading: Reading) -> Rows:
    options = reading.options
    kind = options.format or next((k for k, mark in _BINARY.items() if mark.match(data)), None)
    if kind == "parquet":
        from tiecore.core.reading.formats.parquet import ParquetRows

        return ParquetRows(data, reading)
    if kind == "xlsx":
        from tiecore.core.reading.formats.workbook import SheetRows

        return SheetRows(data, reading)
    for mark, what in _FOREIGN.items():
        if kind is None and re.match(mark, data[:256]):
            raise ReadError(f"it is {what}")
    text = decode(data, reading)
    if kind == "text" or (kind is None and not re.match(rb"\s*+[%*{\[]", text.data)):
        return TableRows(text, reading)
    return _read_marked(kind, text, reading)


def _read_marked(kind: str | None, text: Text, reading: Reading) -> Rows:
    """The text formats that start with a banner. A plain table is spared their import."""
    from tiecore.core.reading.formats import json_lines, konect, matrix_market, pajek

    top = text.data[: 1 << 16]
    formats: dict[str, tuple[re.Pattern[bytes], Callable[[Text, Reading], Rows]]] = {
        "mtx": (matrix_market.BANNER, matrix_market.MatrixRows),
        "konect": (konect.BANNER, konect.KonectRows),
        "pajek": (pajek.BANNER, pajek.PajekRows),
        "jsonl": (json_lines.BANNER, json_lines.JsonRows),
    }
    if kind is None:
        kind = next((name for name, (banner, _) in formats.items() if banner.match(top)), None)
        # KONECT's banner also heads files that were saved again with another delimiter.
        if kind is None or (kind == "konect" and konect.is_resaved(top, reading.options)):
            return TableRows(text, reading)
    return formats[kind][1](text, reading)
