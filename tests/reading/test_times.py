"""Rows kept by their time, from files and from pipes."""

import io
import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pyarrow as pa
import pytest

from tests.reading.files import PAIRS, edges, lines, parquet, read, workbook
from tiecore.core.errors import InvalidArgumentError, ReadError
from tiecore.core.reading import ReadOptions
from tiecore.core.reading.streaming import timed_rows
from tiecore.core.reading.times import format_time, parse_duration, parse_time

BERLIN = ZoneInfo("Europe/Berlin")
RNG = random.Random(2)
START = datetime(2024, 3, 1, tzinfo=UTC)
MOMENTS = [START + timedelta(minutes=RNG.randrange(60 * 24 * 60)) for _ in range(60)]
FORMS = {
    "ISO": (datetime.isoformat, {}),
    "offsets": (lambda t: t.astimezone(BERLIN).isoformat(), {"time_zone": "-08:00"}),
    "local": (lambda t: f"{t.astimezone(BERLIN):%F %T}", {"time_zone": "Europe/Berlin"}),
    "some offsets": (lambda t: f"{t:%F %T.%f}{['', 'Z', ' UTC', ' +0000'][t.minute % 4]}", {}),
    "seconds": (lambda t: int(t.timestamp()), {}),
    "fractions": (datetime.timestamp, {}),
    "milliseconds": (lambda t: int(t.timestamp()) * 1000, {}),
    "told": (lambda t: int(t.timestamp()) * 1000, {"time_format": "milliseconds"}),
    "compact": (lambda t: f"{t:%Y%m%d%H%M%S}", {}),
    "slashes": (lambda t: f"{t.year}/{t.month}/{t.day} {t.hour}:{t:%M}", {}),
    "day first": (lambda t: f"{t:%d.%m.%Y %H:%M}", {}),
    "month first": (lambda t: f"{t.month}/{t.day}/{t:%y %I:%M:%S %p}", {}),
    "web log": (lambda t: f"{t:%d/%b/%Y:%T %z}", {}),
    "pattern": (lambda t: f"{t:%H%M on %j %Y}", {"time_format": "%H%M on %j %Y"}),
}


def log(values):
    return "u,i,t\n" + "".join(f"{n},x,{value}\n" for n, value in enumerate(values))


def times_of(content, **options):
    data = content.encode() if isinstance(content, str) else content
    batches = timed_rows(data, ReadOptions(time="t", **options))
    return [time for batch in batches for time in batch.times.tolist()]


MICROS = [int(moment.timestamp()) * 10**6 for moment in MOMENTS]


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_time(form):
    write, options = FORMS[form]
    assert times_of(log(map(write, MOMENTS)), **options) == MICROS


def test_typed_columns():
    local = [moment.astimezone(BERLIN).replace(tzinfo=None) for moment in MOMENTS]
    ends = {"u": range(60), "i": [1] * 60}
    for column in (pa.array(MOMENTS, pa.timestamp("ns", "Asia/Tokyo")), pa.array(local)):
        assert times_of(parquet(ends | {"t": column}), time_zone="Europe/Berlin") == MICROS
    sheet = workbook(One=[list("uit"), *([n, 1, t] for n, t in enumerate(local))])
    assert times_of(sheet, time_zone="Europe/Berlin") == MICROS
    assert times_of(parquet({"u": [1], "i": [1], "t": [date(1970, 1, 2)]})) == [86_400 * 10**6]


def test_the_period_holds_its_start_and_not_its_end(client):
    since, until = sorted(MOMENTS)[10], sorted(MOMENTS)[40]
    wanted = {str(n) for n, moment in enumerate(MOMENTS) if since <= moment < until}
    data = log([*(moment.isoformat() for moment in MOMENTS), "", "NULL"]).encode()
    for bounds in ((since, until), (since.timestamp(), format_time(parse_time(until), "+09:30"))):
        options = {"time": 3, "since": bounds[0], "until": bounds[1]}
        found, report = read(data, **options)
        assert ({u for u, _ in found}, report.outside, report.incomplete) == (wanted, 30, 2)
        assert set(client.upload("period", data, replace=True, **options).upper) == wanted
    client.delete("period")


def test_a_dynamic_network_is_read_as_it_stood():
    text = "% bip dynamic\n1 1 +1 10\n1 2 +1 20\n1 1 -1 30\n"
    assert edges(text, time="time", until=30) == {("1", "1"), ("1", "2")}


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (["01/02/2024", "03/04/2024"], {}, "line 2: .*--time-format day-first or month-first"),
        (["13/02/2024", "02/13/2024"], {}, "line 3: '02/13/2024' is not a time"),
        (["2024-02-30"], {}, "line 2: .*not a time"),
        (["2024-01-01", "soon"], {}, "line 3: 'soon'"),
        (["2024-01-01"], {"since": "2025-01"}, "its times run from 2024-01-01T00:00:00Z"),
        (["2024-01-01"], {"since": "2023"}, "write 2023-01-01"),
        (["2024-01-01", ""], {"strict": True}, "line 3: a time is missing"),
    ],
)
def test_unclear_times_are_refused(values, options, cause):
    with pytest.raises(ReadError, match=cause):
        read(log(values), time="t", **options)


def test_an_option_settles_day_and_month():
    assert times_of(log(["01/02/1970"]), time_format="month-first") == [parse_duration("1d")]
    assert times_of(log(["01/02/1970"]), time_format="day-first") == [parse_duration("4w 3d")]


@pytest.mark.parametrize(
    "options",
    [
        {"since": "2024-01-01"},
        {"time": "t", "since": "01/02/2024"},
        {"time": "t", "since": 5, "until": 5},
        {"time": "t", "time_format": "quickly"},
        {"time": "t", "time_zone": "../../etc/hostname"},
    ],
)
def test_bad_time_options(options):
    with pytest.raises(InvalidArgumentError):
        ReadOptions(**options)


@pytest.mark.parametrize("text", ["", "30", "0d", "-1d", "1y", "1d x", 30])
def test_bad_durations(text):
    with pytest.raises(InvalidArgumentError, match="such as 30d"):
        parse_duration(text)


class Trickle(io.RawIOBase):
    """A pipe that gives one piece for each read."""

    def __init__(self, pieces):
        self.pieces = list(pieces)

    def read(self, size):
        return self.pieces.pop(0) if size and self.pieces else b""


def piped(data, step, **options):
    pipe = Trickle(data[at : at + step] for at in range(0, len(data), step))
    return [
        pair
        for batch in timed_rows(pipe, ReadOptions(**options))
        for pair in zip(batch.upper.to_pylist(), batch.lower.to_pylist(), strict=True)
    ]


@pytest.mark.parametrize("step", [1, 7, 1000])
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines("{},{}"), {}),
        ("user,item\r\n" + lines("{},{}\r").rstrip(), {}),
        ("Orders\n\nt;i;u\n" + lines("5;{1};{0}"), {"columns": ("u", "i"), "time": "t"}),
        ("# user\titem\n" + lines("{}\t{}"), {}),
        ("user,item,said\n" + lines('{},{},"so\ngood"'), {}),
        (lines('{{"u": "{}", "i": ["{}"], "t": 1}}'), {"time": "t"}),
        (lines("{},{}").encode("utf-16"), {}),
        (parquet(dict(zip("ui", zip(*PAIRS, strict=True), strict=True))), {}),
    ],
    ids=["bare", "header", "title", "comment", "quoted", "JSON", "UTF-16", "Parquet"],
)
def test_a_pipe_gives_the_rows_of_the_file(content, options, step):
    assert (
        piped(content.encode() if isinstance(content, str) else content, step, **options) == PAIRS
    )


def test_a_pipe_gives_each_row_as_it_arrives():
    pipe = Trickle([b"user,item,t\n", b"a,x,1\n", b"b,x,2\n", b"\n", b"c,x,never\n"])
    batches = timed_rows(pipe, ReadOptions(time="t"))
    assert (next(batches).upper.to_pylist(), len(pipe.pieces)) == (["a"], 3)
    assert (next(batches).times.tolist(), len(pipe.pieces)) == ([2_000_000], 2)
    with pytest.raises(ReadError, match="line 5: 'never'"):
        next(batches)
