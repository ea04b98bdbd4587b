"""Tables that an SQL shell or Spark drew with lines."""

import re
from dataclasses import dataclass
from functools import cached_property

from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.text.splitting import Dialect

_STROKE = "(?:[-=]|─|━|═)"
_JOINT = "(?:\\+|" + "|".join("┌┬┐├┼┤└┴┘╔╦╗╠╬╣╚╩╝╞╪╡╟╫╢╤╧╭╮╰╯┏┳┓┡╇┩") + ")"
_RULE = f" *+{_JOINT}?{_STROKE}++(?:(?:{_JOINT}| ++){_STROKE}++)*+{_JOINT}? *+(?![^\r\n])"
_FOOTER = (
    r"\(\d++ (?:rows?|Zeilen?|lignes?|filas?)[^\r\n|]*+|\d++ rows? (?:in set|selected)[^\r\n|]*+"
    r"|only showing top \d++ rows?|Time(?: taken)?: [^\r\n|]*+"
    r"|│ ++(?:\d++ rows|\d++ columns|\(\d++ shown\))(?:[ \w()]++)?│"
)
# DuckDB gives the types under the names, and dots for rows that it leaves out.
_TYPE = r"varchar|u?int\d++|double|float|boolean|date|uuid|time[a-z ]*[a-z]|decimal\S++|·"
_TYPES = f"(?:│ ++(?:{_TYPE}) ++)++│"
_NOT_A_ROW = f"{_RULE}|(?:{_FOOTER}|{_TYPES})(?![^\r\n])"
_CUT_SHORT = r"only showing top \d+|\(\d+ shown\)|(?:\.\.\.|…) ?(?:\||│)"
_BARS = ("│", "║", "┃", "|")


@dataclass(frozen=True)
class Drawn(Dialect):
    """Fields between bars, or else above the strokes of the rule. Rules count as comments."""

    rule: str = ""

    @cached_property
    def comment_start(self) -> re.Pattern[bytes]:
        return re.compile(_NOT_A_ROW.encode())

    @cached_property
    def _starts(self) -> list[int]:
        return [match.start() for match in re.finditer(f"{_STROKE}+", self.rule)]

    @cached_property
    def _framed(self) -> bool:
        return re.match(f" *{_JOINT}", self.rule) is not None

    def split(self, line: bytes) -> list[bytes]:
        starts, has_bars = self._starts, not self.spaced
        cells = line.split(self.delimiter)[slice(1, -1) if self._framed else slice(None)]
        if has_bars and len(cells) <= len(starts):
            return cells
        # A label holds a bar, or there are none, so the rule says where the columns are.
        text = line.decode()
        ends = [start - has_bars for start in starts[1:]] + [len(text.rstrip()) - self._framed]
        return [text[start:end].encode() for start, end in zip(starts, ends, strict=True)]


def find_drawn(text: Text, start: int, reading: Reading) -> Drawn | None:
    """The dialect of a table that has a rule of several strokes near its top."""
    top = text.data[start : start + (1 << 14)].decode(errors="ignore").splitlines()[:12]
    lines = [line for line in top if line.strip()]
    for at, rule in enumerate(lines):
        if not re.match(_RULE, rule) or len(re.findall(f"{_STROKE}{{2,}}", rule)) < 2:
            continue
        near = "".join(lines[max(at - 1, 0) : at + 3])
        bar = next((bar for bar in _BARS if bar in near and re.search(_JOINT, rule)), None)
        if bar is None and (at == 0 or "\t" in near or not _stand_over(rule, lines[at - 1 :])):
            return None
        if re.search(_CUT_SHORT.encode(), text.data):
            reading.note(
                "the shell that drew this table left out rows or cut labels short; export the"
                " whole table as CSV"
            )
        return Drawn((bar or " ").encode(), b"", b"", rule=rule)
    return None


def _stand_over(rule: str, lines: list[str]) -> bool:
    """Whether the header and the first row leave a space wherever the rule does."""
    gaps = [at for at, mark in enumerate(rule.rstrip()) if mark == " "]
    return bool(gaps) and all(line[at : at + 1] in " " for line in lines[:3] for at in gaps)
