"""Finding a text's delimiter from its first lines."""

import re
from collections import deque
from dataclasses import dataclass, replace
from itertools import islice

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.table.heading import (
    SAMPLE_ROWS,
    WIDEST,
    Line,
    comes_again,
    commonest,
    is_number,
)
from tiecore.core.reading.text.quoting import BACKSLASH, has_escapes
from tiecore.core.reading.text.splitting import SPACES, WIDE_SPACES, Dialect, lines, records

_SAMPLE_BYTES = 1 << 20
_WORDS = {
    b"\x01": "Ctrl-A",
    b"\t": "tab",
    b";": "semicolon",
    b",": "comma",
    b"|": "pipe",
    b"::": "'::'",
    SPACES: "space",
    WIDE_SPACES: "space",
}
# Two strokes of the rule that a shell draws under a header.
_STROKES = re.compile(rb"[-=]{2}[+ ] *[-=]{2}|\xe2[\x94\x95]")
_EXCEL_HINT = re.compile(rb'"?sep=([^\r\n"\x80-\xff])"?[\t,;]*(?:\r\n?|\n)', re.IGNORECASE)


def in_words(delimiter: bytes) -> str:
    return _WORDS.get(delimiter) or repr(delimiter.decode())


@dataclass(frozen=True)
class _Trial:
    """The top of a text, split one way."""

    dialect: Dialect
    sample: list[Line]
    rows: list[Line]
    broken: bool

    @property
    def table(self) -> list[Line]:
        """The rows from the first that splits."""
        return next((self.rows[i:] for i, row in enumerate(self.rows) if len(row.cells) > 1), [])

    @property
    def width(self) -> int:
        return commonest(len(row.cells) for row in self.rows if len(row.cells) > 1)

    @property
    def split(self) -> int:
        return sum(len(row.cells) > 1 for row in self.rows)

    @property
    def even(self) -> int:
        """How many rows have the usual width, and no quoted field cut in two."""
        width = self.width
        return sum(
            len(row.cells) == width and sum(cell.count('"') % 2 for cell in row.cells) < 2
            for row in self.rows
        )

    @property
    def plausible(self) -> bool:
        return self.split > 0 and (
            2 * self.split >= len(self.rows) or self.even == len(self.table) > 2
        )

    @property
    def fit(self) -> float:
        """The share of rows that split, and split evenly. A title counts for little."""
        weight = len(self.table) + (len(self.rows) - len(self.table)) / 2
        tab = self.dialect.delimiter in b"\t\x01"
        return (self.split + (self.split if tab else self.even)) / weight


def sniff(text: Text, reading: Reading) -> tuple[Dialect, list[Line]]:
    """The text's dialect, and its first lines in it."""
    options = reading.options
    start = 0
    for _, end, _ in islice(lines(text, 0, reading.job), options.skip_rows or 0):
        start = end
    delimiter = None if options.delimiter is None else options.delimiter.encode()
    if hint := _EXCEL_HINT.match(text.data, start):
        start, delimiter = hint.end(), delimiter or hint[1]
    quote = b'"' if options.quote is None else options.quote.encode()
    comment = None if options.comment is None else options.comment.encode()

    escape = (options.escape or "").encode()

    def attempt(delimiter: bytes) -> _Trial:
        trial = _attempt(text, start, Dialect(delimiter, quote, comment, escape), reading)
        if options.escape is None and has_escapes(text.data, trial.dialect, trial.rows):
            return _attempt(text, start, replace(trial.dialect, escape=BACKSLASH), reading)
        return trial

    if delimiter is None and _STROKES.search(text.data, start, start + 4096):
        from tiecore.core.reading.text.drawn import find_drawn

        if drawn := find_drawn(text, start, reading):
            return drawn, _sample(text, start, drawn, reading)
    ragged = options.layout in ("lists", "baskets")
    if delimiter is not None:
        best = attempt(delimiter)
    else:
        spaces = attempt(SPACES)
        top = text.data[start : (spaces.rows[-1].at if spaces.rows else 0) + _SAMPLE_BYTES]
        trials = [attempt(d) for d in _WORDS if d != SPACES and d in top]
        best = _best_for_lists(trials, spaces) if ragged else _best(trials, spaces, reading)
    if best.rows and not ragged and not (best.split if delimiter else best.plausible):
        raise ReadError(
            f"{text.place(best.rows[0].at)}: only one column, and an edge needs two; if there are"
            " more, name what separates them with --delimiter"
            + ", or give --layout baskets if rows have any number of items"
            * bool(best.split)
        )
    if best.broken:
        _sample(text, start, best.dialect, reading)
    if best.dialect.escape and options.escape is None:
        reading.remark("backslashes read as escapes (--escape '' overrides)")
    return best.dialect, best.sample


def _best_for_lists(trials: list[_Trial], spaces: _Trial) -> _Trial:
    """Rows of any length say little, so the mark that splits most of them is taken."""
    marked = [t for t in trials if not t.dialect.spaced and 10 * t.split > len(t.rows)]
    return max(marked, key=lambda trial: trial.split, default=spaces)


def _best(trials: list[_Trial], spaces: _Trial, reading: Reading) -> _Trial:
    marked = [trial for trial in trials if trial.plausible and not trial.dialect.spaced]
    # The files of one graph keep to one delimiter, which a short one may not show.
    for trial in marked:
        if trial.dialect.delimiter == reading.delimiter and trial.split == len(trial.rows):
            return trial
    inside = (reading.options.split or "").encode()
    others = [trial for trial in marked if trial.dialect.delimiter != inside]
    tight = not any(row.cell(0).endswith(inside.decode()) for row in spaces.rows)
    if others or (tight and spaces.even == len(spaces.rows) and spaces.width == 2):
        marked = others
    if not marked:
        wide = [t for t in trials if t.dialect.spaced and t.even == len(t.table) and t.plausible]
        return wide[0] if wide and _has_phrases(wide[0]) else spaces
    best = max(marked, key=_rank)
    if best.split < len(best.table) and spaces.even == len(spaces.rows):
        return spaces
    for other in marked:
        if other is not best and other.fit == best.fit and best.dialect.delimiter not in b"\t\x01":
            rival = in_words(other.dialect.delimiter)
            reading.remark(f"{rival} could also be the delimiter (--delimiter overrides)")
    return best


def _rank(trial: _Trial) -> tuple[float, bool, bool, bool, int]:
    delimiter = trial.dialect.delimiter
    in_prose = delimiter == b"," and trial.sample[-1].spaced_out
    return trial.fit, not trial.broken, delimiter in b"\t\x01", not in_prose, trial.width


def _has_phrases(trial: _Trial) -> bool:
    """Whether single spaces join words, as in "green tea", and not just numbers."""
    phrases = (cell.split() for row in trial.table for cell in row.cells if " " in cell)
    return trial.split == len(trial.rows) and any(not any(map(is_number, p)) for p in phrases)


def _attempt(text: Text, start: int, dialect: Dialect, reading: Reading) -> _Trial:
    try:
        sample, broken = _sample(text, start, dialect, reading), False
    except ReadError:
        sample, broken = _sample(text, start, replace(dialect, quote=b""), reading), True
    if dialect.comment is None:
        sample = _settle_marked(sample)
    return _Trial(dialect, sample, [line for line in sample if not line.comment], broken)


def _sample(text: Text, start: int, dialect: Dialect, reading: Reading) -> list[Line]:
    """The first rows, after the last of the comments that stand above them."""
    comments: deque[Line] = deque(maxlen=SAMPLE_ROWS)
    rows: list[Line] = []
    after_blank, size = False, 0
    for record in records(text, start, dialect, reading.job):
        cells = [cell.decode().strip() for cell in record.cells[: WIDEST + 1]]
        # A row of empty fields is blank under any delimiter, the wrong ones included.
        if not any(cell.strip(',;|"') for cell in cells):
            after_blank = True
            continue
        spaced_out = all(cell.startswith(b" ") for cell in record.cells[1:])
        quoted = text.data.startswith(b'"', record.start)
        line = Line(record.start, cells, record.comment, after_blank, spaced_out, quoted)
        after_blank = False
        if not record.comment:
            rows.append(line)
            size += record.end - record.start
        elif len(rows) < 30:
            comments.append(line)
        if len(rows) == SAMPLE_ROWS or (size > _SAMPLE_BYTES and len(rows) > 2):
            break
    return sorted([*comments, *rows], key=lambda line: line.at)


def _settle_marked(sample: list[Line]) -> list[Line]:
    """Tell comments like `#made today` from rows like `#python,ann`, which fit the table."""
    rows = [line for line in sample if not line.comment]
    marked = [row for row in rows if row.cells[0].startswith(("#", "%"))]
    if not marked:
        return sample
    plain = [row for row in rows if not row.cells[0].startswith(("#", "%"))]
    width = commonest(len(row.cells) for row in plain or rows)
    fitting = [row for row in marked if len(row.cells) == width > 1]
    tagged = len(plain) < 2 and len(fitting) > 1
    tagged = tagged or any(
        not plain or row.at > plain[0].at or comes_again(row, rows) for row in fitting
    )
    kept = {row.at for row in fitting if tagged or row.cells[0] in ("#", "%")}
    comments = {row.at for row in marked} - kept
    return [replace(line, comment=True) if line.at in comments else line for line in sample]
