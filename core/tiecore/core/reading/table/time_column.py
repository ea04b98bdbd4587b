"""A column of times, as microseconds since 1970 in UTC."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tiecore.core.arrays import Longs
from tiecore.core.errors import ReadError
from tiecore.core.reading import times
from tiecore.core.reading.file_rows import ROWS_PER_CHECK, Mask, Reading
from tiecore.core.reading.read_report import shown
from tiecore.core.reading.table.cells import NO_VALUE, encode

NO_TIME = np.iinfo(np.int64).min

_LONGEST = 80
# Every zone changes its offset at a whole quarter of an hour.
_QUARTER = 900 * times.SECOND
_DAY_AND_MONTH = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|[0-9]{2})(?:,?[ T](.+))?")
_HALF_DAY = re.compile(r"(\d\d?)(:.*?)? ?([ap])\.?m\.?", re.IGNORECASE)
_WITH_MONTH_NAMES = (
    "%d %b %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%B %d, %Y",
    "%d %B %Y",
    "%d/%b/%Y:%H:%M:%S %z",
    "%a %b %d %H:%M:%S %z %Y",
    "%a, %d %b %Y %H:%M:%S %z",
)

Refuse = Callable[[int, str], ReadError]


def read_times(
    column: pa.ChunkedArray, rows: Mask, place: Callable[[int], str], reading: Reading
) -> Longs:
    """Each row's time, or `NO_TIME`. Other text in one of `rows` is refused."""
    if pa.types.is_timestamp(column.type):
        return _from_timestamps(column, reading)
    found = np.full(len(column), NO_TIME, np.int64)
    cells = encode(column)
    blank = pc.is_in(pc.utf8_lower(cells.values), pa.array(NO_VALUE))
    rows = rows & ~blank.to_numpy(zero_copy_only=False)[cells.codes]
    if rows.any():
        cells = cells.only(rows)

        def refuse(value: int, cause: str) -> ReadError:
            row = int(np.flatnonzero(rows)[(cells.codes == value).argmax()])
            return ReadError(f"{place(row)}: {shown(cells.values[value].as_py())} {cause}")

        found[rows] = _from_text(cells.values, refuse, reading)[cells.codes]
    return found


def _from_timestamps(column: pa.Array | pa.ChunkedArray, reading: Reading) -> Longs:
    micros = column.cast(pa.timestamp("us", column.type.tz), safe=False).cast(pa.int64())
    found: Longs = micros.fill_null(NO_TIME).to_numpy().copy()
    if column.type.tz is None:
        _leave_zone(found, found != NO_TIME, reading)
    return found


def _leave_zone(micros: Longs, local: Mask, reading: Reading) -> None:
    """Turn readings of a wall clock into UTC. An hour that comes twice is taken as its first."""
    zone = times.time_zone(reading.options.time_zone)
    if zone is not UTC:
        quarters, which = np.unique(micros[local] // _QUARTER, return_inverse=True)
        starts = (times.within_calendar(quarter * _QUARTER) for quarter in quarters.tolist())
        offsets = (zone.utcoffset(times.EPOCH + start * times.MICROSECOND) for start in starts)
        sizes = [offset // times.MICROSECOND if offset else 0 for offset in offsets]
        micros[local] -= np.array(sizes, np.int64)[which]


def _from_text(values: pa.Array, refuse: Refuse, reading: Reading) -> Longs:
    form = reading.options.time_format
    if form in times.UNITS or (form is None and _are_unix_times(values)):
        return _from_unix(values, form, refuse)
    if form is None:
        for zone in (None, "UTC"):
            with suppress(pa.ArrowInvalid):
                return _from_timestamps(values.cast(pa.timestamp("us", zone)), reading)
    texts = values.to_pylist()
    pattern = form if form and "%" in form else None
    day_first = pattern is None and _is_day_first(texts, refuse, reading)
    micros, local = np.empty(len(texts), np.int64), np.empty(len(texts), np.bool_)
    for at, text in enumerate(texts):
        if at % ROWS_PER_CHECK == 0:
            reading.job.check()
        moment = _moment(text, pattern, day_first) if len(text) <= _LONGEST else None
        if moment is None:
            raise refuse(
                at,
                f"is not a time{f' written as {form}' if form else ''}; check --time, or give the"
                " column's pattern, as in --time-format '%d.%m.%Y %H:%M'",
            )
        micros[at], local[at] = times.to_micros(moment), moment.tzinfo is None
    _leave_zone(micros, local, reading)
    return micros


def _matching(values: pa.Array, pattern: re.Pattern[str]) -> Mask:
    found: Mask = pc.match_substring_regex(values, f"^(?:{pattern.pattern})$").to_numpy(False)
    return found


def _are_unix_times(values: pa.Array) -> bool:
    return (
        bool(_matching(values, times.UNIX_TIME).all())
        and not _matching(values, times.COMPACT).all()
    )


def _from_unix(values: pa.Array, unit: str | None, refuse: Refuse) -> Longs:
    if not (fitting := _matching(values, times.UNIX_TIME)).all():
        raise refuse(int(fitting.argmin()), f"is not a number of {unit}; check --time-format")
    numbers = values.cast(pa.float64()).to_numpy()
    if unit is None:
        finer = np.searchsorted(times.NEXT_UNIT * 1000.0 ** np.arange(3), abs(numbers), "right")
        micros = numbers * times.SECOND / 1000.0**finer
    else:
        micros = numbers * times.UNITS[unit]
    if (beyond := abs(micros) > times.NEXT_UNIT * times.SECOND).any():
        raise refuse(int(beyond.argmax()), "is too large for a time; check --time and its format")
    found: Longs = np.rint(micros).astype(np.int64)
    return found


def _is_day_first(texts: list[str], refuse: Refuse, reading: Reading) -> bool:
    """The order that was given, or that a number above 12 shows, here or in an earlier batch."""
    order = reading.options.time_format or reading.day_order
    if order is not None:
        return order == "day-first"
    unclear = None
    for at, text in enumerate(texts):
        if match := _DAY_AND_MONTH.fullmatch(text):
            first, second = int(match[1]), int(match[2])
            if max(first, second) > 12:
                reading.day_order = times.DAY_ORDERS[first <= 12]
                reading.remark(f"dates read {reading.day_order}, as {shown(text)} shows")
                return first > 12
            if unclear is None and first != second:
                unclear = at
    if unclear is not None:
        raise refuse(
            unclear,
            "may have the day or the month first; give --time-format day-first or month-first",
        )
    return False


def _moment(text: str, pattern: str | None, day_first: bool) -> datetime | None:
    if pattern is None:
        if match := _DAY_AND_MONTH.fullmatch(text):
            day, month = (match[1], match[2]) if day_first else (match[2], match[1])
            century = "" if len(match[3]) == 4 else "19" if match[3] >= "69" else "20"
            text = f"{century}{match[3]}-{month}-{day} {match[4] or '0:00'}"
        day, _, clock = text.partition(" ")
        if (half := _HALF_DAY.fullmatch(clock)) and int(half[1]) <= 12:
            text = f"{day} {int(half[1]) % 12 + 12 * (half[3] in 'pP')}{half[2] or ':00'}"
        if (moment := times.from_iso(text)) is not None:
            return moment
    for candidate in (pattern,) if pattern else _WITH_MONTH_NAMES:
        with suppress(ValueError, re.error):
            return datetime.strptime(text.replace(" GMT", " +0000"), candidate)
    return None
