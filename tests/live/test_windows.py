"""Replaying and feeding keep a graph at the rows of a window."""

import io
import json
import os
import random
import threading
from datetime import UTC, datetime, timedelta

import pyarrow as pa
import pytest

import tiecore
from tests import reference
from tests.cli.conftest import cli  # noqa: F401
from tests.graphs import graph_of
from tests.servers import wait_until

START = datetime(2024, 3, 1, tzinfo=UTC)
HOUR = timedelta(hours=1)
LOG = """who,what,day
ann,jam,2024-05-01
ann,tea,2024-05-01
bob,jam,2024-05-02
bob,tea,2024-05-03
cy,pie,2024-05-09
"""


def random_rows(seed):
    """Bursts of rows with long gaps between, in no order. Many fall on the edge of a step."""
    rng = random.Random(seed)
    hours = [burst + rng.randrange(30) for burst in (5, 40, 300) for _ in range(70)]
    rng.shuffle(hours)
    return [(f"u{rng.randrange(7)}", f"v{rng.randrange(7)}", START + h * HOUR) for h in hours]


def as_csv(rows):
    return "".join(
        ["who,what,when\n", *(f"{u},{v},{t.isoformat()}\n" for u, v, t in rows)]
    ).encode()


def within(rows, since, until):
    return {(u, v) for u, v, t in rows if (since is None or since <= t) and t < until}


def edges_in(graph):
    return {edge[:2] for edge in graph.query(1, 1, 0).edges()}


class Pipe(io.RawIOBase):
    """Gives one piece at each read."""

    def __init__(self, *pieces):
        self.pieces = [piece.encode() for piece in pieces]

    def read(self, size=-1):
        return self.pieces.pop(0) if self.pieces and size else b""


@pytest.mark.parametrize("seed", range(12))
def test_a_replay_has_the_core_of_every_window(seed):
    rng, rows = random.Random(seed), random_rows(seed)
    length, step = rng.choice((None, 3 * HOUR, 20 * HOUR, 50 * HOUR)), rng.choice((1, 6, 24)) * HOUR
    replay = tiecore.replay(as_csv(rows), 2, 2, 2, time="when", window=length, step=step)
    changes = {change.until: change for change in replay}
    assert [change.reset for change in changes.values()] == [True] + [False] * (len(changes) - 1)
    upper, lower, until = set(), set(), START
    while until <= max(t for _, _, t in rows):
        until += step
        since = length and until - length
        if (change := changes.pop(until, None)) is not None:
            upper ^= {*change.upper_in, *change.upper_out}
            lower ^= {*change.lower_in, *change.lower_out}
            assert (change.since, change.edge_count) == (since, len(within(rows, since, until)))
        assert (upper, lower) == reference.core(within(rows, since, until), 2, 2, 2)
    assert not changes


@pytest.mark.parametrize("step", [None, "6h"])
@pytest.mark.parametrize("is_remote", [False, True])
def test_feeding_ends_at_the_last_window(is_remote, step, client):
    rows, graph = random_rows(1), graph_of([("u1", "old"), ("u1", "v1")])
    graph = client.upload(f"fed-{step}", graph) if is_remote else graph
    updates = []
    report = tiecore.feed(
        graph, as_csv(rows), time="when", window="12h", step=step, on_update=updates.append
    )
    last = max(t for _, _, t in rows)
    until = START + 330 * HOUR if step else last + timedelta(microseconds=1)
    assert edges_in(graph) == within(rows, until - 12 * HOUR, until)
    assert (report.rows, report.late_rows, report.revision) == (len(rows), 0, graph.revision)
    assert report.updates == len(updates) and (len(updates) == 1) == (step is None)
    assert 2 + report.added - report.removed == graph.edge_count


def test_edges_from_before_last_for_one_window():
    graph = graph_of([(1, 1), (2, 2)])
    table = pa.table({"u": [2, 3], "v": [2, 3], "t": [START + HOUR, START]})
    tiecore.feed(graph, table, time="t", window="1h", step="1h")
    assert edges_in(graph) == {(2, 2)}


def test_late_rows_of_a_pipe_join_the_next_step_or_are_counted_out():
    pipe = Pipe(
        "who,what,day\nann,jam,2024-05-01\nann,pie,2024-05-10\nann,ham,2024-05-10\n",
        "bob,tea,2024-05-09\ncy,tea,2024-05-02\n",
    )
    graph = graph_of([])
    with pytest.warns(tiecore.ReadWarning, match="2 of the rows came after .* 1 of those"):
        report = tiecore.feed(graph, pipe, time="day", window="3d")
    assert (report.updates, report.late_rows, report.dropped_rows) == (2, 2, 1)
    assert edges_in(graph) == {("ann", "pie"), ("ann", "ham"), ("bob", "tea")}


def test_rows_of_a_pipe_are_fed_before_it_ends():
    graph, (reader, writer) = graph_of([]), os.pipe()
    with open(reader, "rb") as source, open(writer, "wb", buffering=0) as sink:
        feeding = threading.Thread(target=tiecore.feed, args=(graph, source), daemon=True)
        feeding.start()
        sink.write(LOG.encode())
        wait_until(lambda: graph.edge_count >= 5)
        sink.close()
        feeding.join(60)


def test_a_feed_outlasts_a_lost_answer(monkeypatch):
    graph, update, calls = graph_of([]), tiecore.Graph.update, []

    def lose_the_first(*arguments):
        calls.append(update(*arguments))
        if len(calls) == 1:
            raise tiecore.UnavailableError("the connection broke")
        return calls[-1]

    monkeypatch.setattr(tiecore.Graph, "update", lose_the_first)
    assert tiecore.feed(graph, LOG.encode(), header=True).revision == 3
    assert graph.edge_count == 5


def test_steps_start_at_midnight_in_the_time_zone():
    log = b"who,what,at\nann,jam,2024-05-01T23:30\nbob,jam,2024-05-01T22:30:00Z\n"
    changes = list(tiecore.replay(log, 1, 1, 0, time="at", time_zone="+02:00"))
    assert [(change.until.isoformat(), change.upper_in) for change in changes] == [
        ("2024-05-02T00:00:00+02:00", ["ann"]),
        ("2024-05-03T00:00:00+02:00", ["bob"]),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": None, "window": "1d"}, "need the column of the rows' times"),
        ({"time": "day", "window": "soon"}, "soon"),
        ({"time": "day", "colums": (1, 2)}, "colums is not an option"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises(tiecore.InvalidArgumentError, match=message):
        tiecore.replay(LOG.encode(), 1, 1, 0, **options)


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def test_the_command_replays_a_file(cli, log):  # noqa: F811
    command = "watch", log, "-a", 2, "-b", 2, "-t", 1, "--time", "day", "--window", "3d"
    status, out, err = cli(*command, "--format", "csv")
    members = ["upper,ann", "upper,bob", "lower,jam", "lower,tea"]
    assert status == 0 and "the core ends with 0 vertices" in err
    assert out.splitlines() == [
        "until,event,layer,label",
        *(f"2024-05-04T00:00:00Z,enters,{member}" for member in members),
        *(f"2024-05-05T00:00:00Z,leaves,{member}" for member in members),
    ]
    assert "2024-05-04T00:00:00Z  enters  upper  ann\n" in cli(*command).out
    third = json.loads(cli(*command, "--format", "json", "--changes", 3).out.splitlines()[-1])
    assert (third["since"], third["lower_in"]) == ("2024-05-01T00:00:00+00:00", ["jam", "tea"])


def test_the_commands_feed_update_and_watch_a_server(cli, log, server, tmp_path):  # noqa: F811
    at = "--server", server.address
    status, out, err = cli("feed", "shop", log, "--format", "json", *at)
    fed = json.loads(out)
    assert (status, fed["added"]) == (0, 5) and "created shop" in err
    (gone := tmp_path / "gone.csv").write_text("who,what\nann,jam\nann,ham\n")
    update = "update", "shop", "--remove", gone, "--expected-revision", fed["revision"], *at
    done = json.loads(cli(*update, "--format", "json").out)
    assert (done["removed"], done["already_absent"], done["edge_count"]) == (1, 1, 4)
    assert f"not {fed['revision']}" in cli(*update).err
    watch = "watch", "shop", "-a", 2, "-b", 1, "-t", 0, "--changes", 1, "--format", "csv", *at
    rows = [line.split(",", 1)[1] for line in cli(*watch).out.splitlines()[1:3]]
    assert rows == ["reset,,", "enters,upper,bob"]
    resumed = cli(*watch, "--from-revision", fed["revision"]).out
    assert resumed.splitlines()[1:] == [f"{done['revision']},leaves,upper,ann"]
    gone.write_text("what,who\njam,ann\n")
    assert cli("upload", "named", log, *at).status == 0
    swapped = cli("update", "named", "--add", gone, "--header", *at)
    assert swapped.status == 2 and "--columns who,what" in swapped.err
