"""Single times and durations, as microseconds. Times count from 1970 in UTC."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import cache
from numbers import Real

from tiecore.core.errors import InvalidArgumentError

When = str | datetime | date | int | float

SECOND = 1_000_000
EPOCH = datetime(1970, 1, 1)
MICROSECOND = timedelta(microseconds=1)
DAY_ORDERS = ("day-first", "month-first")
# Microseconds in each unit of Unix time.
UNITS = {"seconds": SECOND, "milliseconds": 1000, "microseconds": 1}
# A Unix time this large is in the next finer unit: in seconds it would lie after the year 5000.
NEXT_UNIT = 10**11
UNIX_TIME = re.compile(r"[-+]?[0-9]{1,20}(?:\.[0-9]*)?(?:[eE]\+?[0-9]{1,2})?")
# ISO 8601 without its dashes, which as a Unix time would lie in the 1970s or after 2500.
COMPACT = re.compile(
    r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d(?:[0-5]\d){1,2})?"
)

_SPANS = {"us": 1, "ms": 1000, "s": SECOND, "m": 60 * SECOND, "min": 60 * SECOND}
_SPANS |= {"h": 3600 * SECOND, "d": 86_400 * SECOND, "w": 7 * 86_400 * SECOND}
_SPAN = re.compile(r"\s*([0-9]{1,15}(?:\.[0-9]+)?)\s*(us|ms|min|[smhdw])\s*")
_LATEST = (datetime.max - EPOCH) // MICROSECOND
_EARLIEST = (datetime.min - EPOCH) // MICROSECOND


def parse_time(value: When, zone: str | None = None, unit: str | None = None) -> int:
    """A time in ISO 8601 or Unix time. One that names no zone is in `zone`, or else in UTC.

    >>> parse_time("1970-01-02"), parse_time("1970-01-01T02:00", "+02:00"), parse_time(60)
    (86400000000, 0, 60000000)
    """
    text = time_text(value)
    if UNIX_TIME.fullmatch(text) and (unit in UNITS or not COMPACT.fullmatch(text)):
        if _EARLIEST <= (micros := _from_unix(Decimal(text), unit)) <= _LATEST:
            return micros
    elif (moment := from_iso(text)) is not None:
        return to_micros(moment if moment.tzinfo else moment.replace(tzinfo=time_zone(zone)))
    raise InvalidArgumentError(
        f"{text!r:.60} is not a time; write one such as 2024-03-01, 2024-03-01T09:30:00+01:00 or"
        " 1709285400 (Unix seconds or milliseconds)"
    )


def parse_duration(value: str | timedelta) -> int:
    """A length of time above zero. A day is 24 hours.

    >>> parse_duration("1m30s")
    90000000
    """
    micros = 0
    if isinstance(value, timedelta):
        micros = value // MICROSECOND
    elif isinstance(value, str) and not _SPAN.sub("", value):
        micros = int(sum(Decimal(count) * _SPANS[unit] for count, unit in _SPAN.findall(value)))
    if not 0 < micros <= _LATEST:
        raise InvalidArgumentError(
            f"{value!r:.60} is not a length of time; write one such as 30d or 1h30m, in w (weeks),"
            " d, h, m (minutes), s or ms"
        )
    return micros


def format_time(micros: int, zone: str | None = None) -> str:
    """A time in ISO 8601, with the offset of `zone`, or else in UTC.

    >>> format_time(0)
    '1970-01-01T00:00:00Z'
    """
    moment = EPOCH.replace(tzinfo=UTC) + within_calendar(micros) * MICROSECOND
    return moment.astimezone(time_zone(zone)).isoformat().replace("+00:00", "Z")


def within_calendar(micros: int) -> int:
    """The nearest time that `datetime` can show in every zone."""
    return min(max(int(micros), _EARLIEST + _SPANS["d"]), _LATEST - _SPANS["d"])


def time_text(value: object) -> str:
    """A time as the text that stands for it."""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bool) or not (isinstance(value, str | Real) or hasattr(value, "dtype")):
        raise InvalidArgumentError(f"a time is text, a datetime or a number, not {value!r:.60}")
    return str(value).strip()


def from_iso(text: str) -> datetime | None:
    """ISO 8601, and its near relatives such as `2024/3/1 9:30 UTC`."""
    text = re.sub(r" ?(?:UTC|GMT|z)$", "Z", text)
    if COMPACT.fullmatch(text) and len(text) > 8:
        text = f"{text[:8]}T{text[8:]}"
    elif loose := re.fullmatch(r"(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?)(?:[ T](\d\d?)(:.*))?)?", text):
        year, month, day, hour, rest = loose.groups()
        text = f"{year}-{month:0>2}-{day or 1:0>2}T{hour or 0:0>2}{(rest or '').replace(' ', '')}"
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def to_micros(moment: datetime) -> int:
    """A time's distance from 1970. One without a zone is taken as it stands."""
    offset = moment.utcoffset() or timedelta()
    return (moment.replace(tzinfo=None) - EPOCH - offset) // MICROSECOND


@cache
def time_zone(name: str | None) -> tzinfo:
    """The zone of this name or offset."""
    if name is None or name.upper() in ("UTC", "Z"):
        return UTC
    if offset := re.fullmatch(r"([-+])([01][0-9]|2[0-3])(?::?([0-5][0-9]))?", name):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)

    import zoneinfo

    # Only a listed name is opened, since it may come from a server's client.
    if name not in zoneinfo.available_timezones():
        raise InvalidArgumentError(
            f"unknown time zone {name!r:.60}; give one such as UTC, Europe/Berlin or +02:00"
        )
    return zoneinfo.ZoneInfo(name)


def _from_unix(number: Decimal, unit: str | None) -> int:
    if unit in UNITS:
        return round(number * UNITS[unit])
    finer = sum(abs(number) >= NEXT_UNIT * 1000**step for step in range(3))
    return round(number * SECOND / 1000**finer)
