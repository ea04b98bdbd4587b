"""JSON Lines: an object or an array on each line.

pyarrow's reader is not used: it turns `1e5` and 20-digit ids into floats.
"""

import json
import re
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from tiecore.core.arrays import Longs
from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Collector, Reading
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.table.choosing import choose, folded
from tiecore.core.reading.table.heading import SAMPLE_ROWS
from tiecore.core.reading.text.delimited import LineRows
from tiecore.core.reading.text.splitting import lines

# Not `{5E1F...},tea` or `[deleted],tea`, which start rows of delimited text.
BANNER = re.compile(
    rb"""\s*+(?:\{\s*+(?:"(?:[^"\\]|\\.)*+"\s*+:|\}[ \t]*[\r\n])|\[\s*+[{\[]"""
    rb"""|\[\s*+["\d-][^\r\n\],]*+,[^\r\n]*\][ \t]*(?![^\r\n]))"""
)

_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)

Row = dict[str, Any] | list[Any]


class JsonRows(LineRows):
    format = "JSON Lines"

    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(text, reading)
        sample = [row for _, _, row in islice(self._rows(), SAMPLE_ROWS)]
        if not sample:
            raise ReadError("it holds no rows")
        keys = (key for row in sample if isinstance(row, dict) for key in row)
        self.names = list(dict.fromkeys(keys))
        width = len(self.names) or max(map(len, sample))
        self.positions = choose(self.names, width, reading.options)
        self._folded = [folded(name) for name in self.names]
        self._spans = array("q")
        rows = Collector(len(self.positions), reading)
        for start, end, row in self._rows():
            rows.add([self._cell(row, position, start) for position in self.positions])
            self._spans.extend((start, end))
        self.columns = rows.finish()

    @property
    def spans(self) -> Longs:
        return np.frombuffer(self._spans, np.int64).reshape(-1, 2)

    def _rows(self) -> Iterator[tuple[int, int, Row]]:
        for start, end, line in lines(self._text, 0, self._reading.job):
            if not line.strip():
                continue
            try:
                row = _DECODER.decode(line.decode())
            except json.JSONDecodeError as error:
                raise self._error(start, f"not JSON: {error.msg} (column {error.colno})") from None
            except RecursionError:
                raise self._error(start, "JSON nested too deeply") from None
            if not isinstance(row, dict | list):
                raise self._error(start, "neither an object nor an array")
            yield start, end, row

    def _cell(self, row: Row, position: int, start: int) -> bytes:
        value = self._value(row, position)
        if isinstance(value, dict | list):
            raise self._error(start, "an object or array stands where a label should")
        if not isinstance(value, str):
            return b"" if value is None else json.dumps(value).encode()
        try:
            return value.encode()
        except UnicodeEncodeError:
            raise self._error(start, "a label holds half of a \\u surrogate pair") from None

    def _value(self, row: Row, position: int) -> Any:
        if isinstance(row, list):
            return row[position] if position < len(row) else None
        if not self.names:
            return row
        name = self.names[position]
        if name in row:
            return row[name]
        return next((row[key] for key in row if folded(key) == self._folded[position]), None)

    def _error(self, start: int, cause: str) -> ReadError:
        return ReadError(
            f"{self._text.place(start)}: {cause}; JSON Lines has one flat object or array on each"
            " line (`jq -c '.[]'` makes that from a JSON array)"
        )
