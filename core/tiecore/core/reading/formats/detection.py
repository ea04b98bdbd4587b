"""Telling formats apart by their content, since uploaded bytes have no name to go by."""

import re
from collections.abc import Callable

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading, Rows
from tiecore.core.reading.opening import foreign
from tiecore.core.reading.opening.decoding import Text, decode
from tiecore.core.reading.text.plain_table import read_table

_BINARY = {
    "parquet": re.compile(rb"PAR1[\x00-\x08\x15]"),
    "arrow": re.compile(rb"ARROW1\x00|\xff\xff\xff\xff"),
    "xlsx": re.compile(rb"PK\x03\x04"),
}
# Two lines of plain labels start no other format, so they spare the search for one.
_PLAIN = re.compile(
    rb"(?:[#%][^\r\n]*+\r?\n)*+"
    rb'(?:["\w\x81-\xff][^\x00-\x1f,;|:=({]*+(?:[,;|\t][^\x00-\x08\n\r:]*+|(?<=\d) ?)\r?\n){2}'
)


def read_rows(data: bytes, reading: Reading) -> Rows:
    options = reading.options
    kind = options.format or next((k for k, mark in _BINARY.items() if mark.match(data)), None)
    if kind == "parquet":
        from tiecore.core.reading.formats.arrow_rows import read_arrow
        from tiecore.core.reading.formats.parquet import ParquetRows

        return read_arrow(ParquetRows, data, reading)
    if kind == "arrow":
        from tiecore.core.reading.formats.arrow_rows import read_arrow
        from tiecore.core.reading.formats.feather import FeatherRows

        return read_arrow(FeatherRows, data, reading)
    if kind == "xlsx":
        from tiecore.core.reading.formats.workbook import read_workbook

        return read_workbook(data, reading)
    is_open = kind is None and not _PLAIN.match(data[:4096])
    if is_open:
        foreign.refuse_binary(data)
    text = decode(data, reading)
    if is_open and not options.skip_rows:
        foreign.refuse_text(text.data)
    if kind == "text" or (kind is None and not re.match(rb"\s*+[%*{\[]", text.data)):
        return read_table(text, reading)
    return _read_marked(kind, text, reading)


def _read_marked(kind: str | None, text: Text, reading: Reading) -> Rows:
    """The text formats that start with a banner. A plain table is spared their import."""
    from tiecore.core.reading.formats import json_rows, konect, matrix_market, pajek

    top = text.data[: 1 << 16]
    formats: dict[str, tuple[re.Pattern[bytes], Callable[[Text, Reading], Rows]]] = {
        "mtx": (matrix_market.BANNER, matrix_market.MatrixRows),
        "konect": (konect.BANNER, konect.KonectRows),
        "pajek": (pajek.BANNER, pajek.PajekRows),
        "json": (json_rows.BANNER, json_rows.read_json),
        "jsonl": (json_rows.BANNER, json_rows.read_json),
    }
    if kind is None:
        kind = next((name for name, (banner, _) in formats.items() if banner.match(top)), None)
        # KONECT's banner also heads files that were saved again with another delimiter.
        if kind is None or (kind == "konect" and konect.is_resaved(top, reading.options)):
            return read_table(text, reading)
    if kind in ("mtx", "konect", "pajek") and reading.options.layout not in (None, "edges"):
        raise ReadError(f"a {kind} file says itself how it is laid out; leave out --layout")
    return formats[kind][1](text, reading)
