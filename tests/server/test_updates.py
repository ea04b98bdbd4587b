"""Updates and watches on the wire, and which revisions a server keeps."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest

from tests import reference
from tests.server.helpers import raw_stub, refusal
from tests.server.live import Follower, Live, block, request, running
from tests.servers import wait_until
from tiecore.core import errors
from tiecore.core.engine import Engine
from tiecore.server import replay
from tiecore.server.handlers import updates
from tiecore.server.running import Server
from tiecore.server.settings import Limits, Settings
from tiecore.v1.queries_pb2 import METHOD_AUTO, METHOD_TOTAL, QueryRequest

SQUARE = block("ab", "xy")


@pytest.fixture
def live():
    with running() as connected:
        connected.upload("g", SQUARE)
        yield connected


def core_at(live, revision, method=METHOD_AUTO):
    asked = QueryRequest(graph="g", alpha=2, beta=2, tau=1, revision=revision, method=method)
    with raw_stub(live.address) as stub:
        (answer,) = stub.Query(asked)
    assert answer.summary.revision == revision
    return "".join(sorted(answer.upper))


def test_an_update_is_counted_and_is_one_revision(live):
    before = live.revision("g")
    done = live.update("g", [("c", "x"), ("c", "x"), ("a", "x")], [*block("b", "xy"), ("q", "q")])
    assert (done.added, done.already_present, done.removed, done.already_absent) == (1, 2, 2, 1)
    assert (done.revision, done.edge_count) == (before + 1, 3)
    info = live.client.graph("g").describe()
    assert (info.revision, info.upper, info.lower, info.edges) == (done.revision, 2, 2, 3)
    assert live.update("g").revision == done.revision + 1


def test_an_update_in_pieces_is_whole_or_nothing(live):
    before = live.revision("g")
    pieces = [request("g", block("c", "x"), last=False), request("", block("c", "y"), last=False)]
    assert "broke off" in refusal(lambda: live.stub.Update(iter(pieces)))[2]
    clash = [*pieces, request("", remove=block("c", "x"))]
    assert refusal(lambda: live.stub.Update(iter(clash)))[0] == "INVALID_ARGUMENT"
    assert (live.revision("g"), live.edges("g")) == (before, SQUARE)
    assert live.stub.Update(iter([*pieces, request("")])).revision == before + 1
    assert live.edges("g") == block("abc", "xy")


def test_of_updates_that_expect_one_revision_one_is_made(tmp_path):
    def attempt(number):
        try:
            return live.update("g", [(number, "x")], expected_revision=first).added
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.ABORTED
            return 0

    with running(tmp_path) as live, ThreadPoolExecutor(16) as pool:
        first = live.upload("g", SQUARE)
        assert sum(pool.map(attempt, range(32))) == 1
        assert (live.revision("g"), len(live.edges("g"))) == (first + 1, 5)


def test_bad_requests_name_their_cause(live):
    live.upload("numbers", block([1, 2], [3, 4]))
    for call, code, words in [
        (lambda: live.update("none"), "NOT_FOUND", "no graph"),
        (lambda: live.update("g", expected_revision=-1), "INVALID_ARGUMENT", "expected_revision"),
        (lambda: live.update("numbers", [("ann", 3)]), "INVALID_ARGUMENT", "integer"),
        (
            lambda: live.update("g", [("a", "x")], upper_integers=True),
            "INVALID_ARGUMENT",
            "decimal",
        ),
        (lambda: live.watch("none", 1, 1, 0), "NOT_FOUND", "no graph"),
        (lambda: live.watch("g", 0, 1, 0), "INVALID_ARGUMENT", "alpha"),
        (lambda: live.watch("g", 1, 1, 0, since=-1), "INVALID_ARGUMENT", "since"),
    ]:
        found, _, message = refusal(call)
        assert (found, words in message) == (code, True), message


def test_integer_labels_stay_integers_through_a_restart(tmp_path):
    with running(tmp_path) as live:
        live.upload("numbers", block([1], [3]))
        live.update("numbers", [(2, 3)])
        live.upload("empty", set())
        live.update("empty", [(7, "8")], upper_integers=True)
    with running(tmp_path) as live:
        assert (live.edges("numbers"), live.edges("empty")) == ({(1, 3), (2, 3)}, {(7, "8")})
        first = next(live.watch("empty", 1, 1, 0))
        assert (first.upper_integers, first.lower_integers, first.upper_in) == (True, False, ["7"])


def test_the_limits_on_uploads_hold_for_the_growing_graph():
    with running(limits=Limits(edges=6, label_bytes=8, upload_bytes=500)) as live:
        live.upload("g", SQUARE)
        live.update("g", block("c", "xy"))
        for add, flag in [
            ([("d", "x")], "--max-edges"),
            ([("é" * 5, "x")], "--max-label-bytes"),
            (block(range(100), "x"), "--max-upload-bytes"),
        ]:
            code, _, message = refusal(lambda add=add: live.update("g", add))
            assert (code, flag in message) == ("RESOURCE_EXHAUSTED", True)
        assert live.update("g", block("ad", "xy"), block("c", "xy")).edge_count == 6


def test_updates_need_an_admin_and_watches_do_not(tmp_path):
    (tmp_path / "edges.csv").write_text("a,x\na,y\n")
    tokens = {"admin_tokens": ("admin",), "read_tokens": ("reader",)}
    with running(graphs={"g": tmp_path / "edges.csv"}, **tokens) as live:
        reader = [("authorization", "Bearer reader")]
        update = lambda: live.stub.Update(iter([request("g")]), metadata=reader)  # noqa: E731
        assert refusal(update)[0] == "PERMISSION_DENIED"
        asked = updates.pb.WatchRequest(graph="g", alpha=1, beta=1)
        assert next(live.stub.Watch(asked, metadata=reader)).upper_in == ["a"]


def test_a_watch_gives_the_core_and_then_every_revision(live):
    stream = live.watch("g", 2, 2, 1)
    first = next(stream)
    assert (first.reset, first.revision, first.upper_in) == (True, live.revision("g"), ["a", "b"])
    for add, remove, entering, leaving in [
        (block("c", "xy"), (), ["c"], []),
        (block("d", "x"), (), [], []),
        ((), block("a", "x"), [], ["a"]),
    ]:
        revision, change = live.update("g", add, remove).revision, next(stream)
        assert (change.revision, change.reset, change.heartbeat) == (revision, False, False)
        assert (change.upper_in, change.upper_out) == (entering, leaving)


def test_a_quiet_watch_sends_heartbeats(live, monkeypatch):
    monkeypatch.setattr(updates, "HEARTBEAT_SECONDS", 0.01)
    stream = live.watch("g", 2, 2, 1, since=live.revision("g"))
    assert {(beat.heartbeat, beat.revision) for beat in (next(stream), next(stream))} == {
        (True, live.revision("g"))
    }


def test_a_watch_resumes_or_else_resets(live):
    follower = Follower("g", 2, 2, 1).connect(live)
    live.update("g", block("c", "xy"))
    revision = live.update("g", remove=block("a", "x")).revision
    assert follower.connect(live).reach(revision) == ({"b", "c"}, {"x", "y"})
    assert follower.resets == 1
    for unknown in (1, revision + 1):
        first = next(live.watch("g", 2, 2, 1, since=unknown))
        assert (first.reset, first.revision, first.upper_in) == (True, revision, ["b", "c"])


def test_a_large_change_comes_in_pieces(live):
    many = {f"{number:0500}" for number in range(10_000)}
    follower = Follower("g", 1, 1, 0).connect(live)
    ordered = sorted(many)
    pieces = [request("g", block(ordered[at::10], "x"), last=at == 9) for at in range(10)]
    assert follower.reach(live.stub.Update(iter(pieces)).revision)[0] == many | {"a", "b"}


def test_a_watcher_that_does_not_read_holds_up_no_update(live):
    follower, edges = Follower("g", 1, 1, 0).connect(live), set()
    for turn in range(60):
        edges, old = block([f"{turn}-{number:02000}" for number in range(100)], "x"), edges
        revision = live.update("g", edges, old).revision
    assert follower.reach(revision) == reference.core(SQUARE | edges, 1, 1, 0)


def test_replacing_resets_a_watch_and_deleting_ends_it(live):
    follower = Follower("g", 2, 2, 1).connect(live)
    last = live.update("g", block("c", "xy")).revision
    revision = live.upload("g", block("pq", "xy"), replace=True)
    assert revision > last
    assert (follower.reach(revision), follower.resets) == (({"p", "q"}, {"x", "y"}), 2)
    assert refusal(lambda: core_at(live, last))[1] == "REVISION_CHANGED"
    live.client.delete("g")
    assert refusal(follower.step)[1] == "UNKNOWN_GRAPH"


def test_a_watch_does_not_hold_up_shutdown():
    with (
        Server(Settings("127.0.0.1:0", grace_seconds=3600)) as server,
        Live(server.address) as live,
    ):
        live.upload("g", SQUARE)
        follower = Follower("g", 2, 2, 1).connect(live)
        server.stop()
        assert refusal(follower.step)[0] == "UNAVAILABLE"


def test_a_superseded_revision_is_kept_for_a_while(monkeypatch):
    monkeypatch.setattr(replay, "KEPT_SECONDS", 1.5)

    def is_gone():
        try:
            assert core_at(live, first) == "ab"
        except grpc.RpcError as error:
            return error.code() == grpc.StatusCode.ABORTED

    with running() as live:
        first, started = live.upload("g", SQUARE), time.monotonic()
        second = live.update("g", block("c", "xy")).revision
        wait_until(is_gone)
        assert time.monotonic() - started >= 1.5
        assert core_at(live, second) == "abc"


def test_a_build_ends_on_its_snapshot_which_stays_until_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "KEPT_SECONDS", 0.0)
    build, begun, updated = Engine.build, threading.Event(), threading.Event()

    def held_build(*arguments, **options):
        begun.set()
        updated.wait(60)
        return build(*arguments, **options)

    monkeypatch.setattr(Engine, "build", held_build)
    with running(tmp_path) as live, ThreadPoolExecutor() as pool:
        live.upload("g", SQUARE)
        built = live.update("g", block("c", "xy")).revision
        building = pool.submit(live.client.graph("g").build_index)
        assert begun.wait(60)
        latest = live.update("g", block("d", "xy")).revision
        updated.set()
        assert building.result().complete
        assert (core_at(live, built, METHOD_TOTAL), core_at(live, latest)) == ("abc", "abcd")
        with pytest.raises(errors.MissingIndexError):
            live.client.graph("g").query(2, 2, 1, "total")
    with running(tmp_path) as live, running(tmp_path, read_only=True) as replica:
        for server in (live, replica):
            assert core_at(server, built, METHOD_TOTAL) == "abc"
        live.client.graph("g").build_index()
        wait_until(lambda: replica.client.graph("g").indexes)
        live.update("g", block("e", "xy"))
        for server in (live, replica):
            assert core_at(server, latest, METHOD_TOTAL) == "abcd"
            assert refusal(lambda at=server: core_at(at, built))[1] == "REVISION_CHANGED"
    assert len(list(tmp_path.glob("*.tiecore"))) == 1


def test_a_growing_graph_stops_at_the_memory_limit(serve):
    server = serve("--max-memory-bytes", "200M")
    with Live(server.address) as live:
        live.upload("g", SQUARE)

        def grow():
            for turn in range(200):
                live.update("g", block([f"{turn} {at:020000}" for at in range(100)], "x"))

        code, _, message = refusal(grow)
        assert (code, "--max-memory-bytes" in message) == ("RESOURCE_EXHAUSTED", True)
        assert live.client.graph("g").edge_count > len(SQUARE)
        assert psutil.Process(server.process.pid).memory_info().rss < 1.25 * 200 * 2**20
