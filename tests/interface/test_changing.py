"""Updates, watches and older revisions, alike in process and through both clients."""

import asyncio
import gc
import pickle
import random
import threading

import pytest

import tiecore
from tests import reference
from tests.graphs import graph_of, random_edges
from tests.interface.calls import CALLS, contents
from tests.interface.calls import graph_of as blocks
from tests.servers import wait_until
from tiecore.remote import exchanges, places
from tiecore.server.running import Server
from tiecore.server.settings import Settings

SQUARE = [("a", "x"), ("a", "y"), ("b", "x"), ("b", "y")]


@pytest.fixture(params=["local", "remote"])
def place(request, client):
    """Puts a graph where the test is to run."""
    if request.param == "local":
        return lambda graph: graph
    return lambda graph: client.upload("changing", graph, replace=True)


def applied(core, change):
    upper, lower = (set(), set()) if change.reset else core
    upper = upper - set(change.upper_out) | set(change.upper_in)
    return upper, lower - set(change.lower_out) | set(change.lower_in)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_every_revision_agrees_with_the_definition(place, seed):
    draw, edges = random.Random(seed), set(random_edges(seed))
    graph, query, followed, held = place(graph_of(sorted(edges))), (2, 2, 2), None, []
    uppers, lowers = (sorted(set(ends)) for ends in zip(*edges, strict=True))
    with graph.watch(*query) as changes:
        followed = applied(followed, next(changes))
        for _ in range(15):
            remove = set(draw.sample(sorted(edges), len(edges) // 3))
            add = {
                (draw.choice(uppers), draw.choice(lowers)) for _ in range(len(edges) // 2)
            } - remove
            done = graph.update(add=add, remove=remove)
            assert (done.added, done.removed) == (len(add - edges), len(remove))
            edges = edges - remove | add
            followed = applied(followed, change := changes.poll(30))
            assert change.revision == done.revision == graph.revision
            assert followed == reference.core(edges, *query)
            if draw.random() < 0.3:
                assert set(graph.upper) == {upper for upper, _ in edges}
            for core in graph.query_many([query, (1, 2, 0)]):
                held.append((core, done.revision, edges))
    for core, revision, edges in held:
        query = core.alpha, core.beta, core.tau
        assert (set(core.upper), set(core.lower)) == reference.core(edges, *query)
        assert {edge[:2] for edge in core.edges()} == set(reference.core_edges(edges, *query))
        assert (core.revision, graph.at(revision).edge_count) == (revision, len(edges))


def test_every_call_can_ask_an_older_revision(place):
    graph = place(blocks())
    before = graph.revision
    graph.update(remove=list(graph.query(2, 2, 2).edges())[::2])
    old = graph.at(before)
    for call in CALLS.values():
        assert contents(result := call(old)) == contents(call(blocks()))
        assert result.revision == before == old.revision < graph.revision
    for mistake in (old.update, lambda: old.watch(1, 1, 1)):
        with pytest.raises(tiecore.InvalidArgumentError, match="stays at its revision"):
            mistake()
    with pytest.raises(tiecore.RevisionError):
        graph.at(graph.revision + 5)


def test_a_build_stays_with_its_revision(place):
    graph = place(graph_of(SQUARE))
    graph.update(add=[("c", "x")])
    built = graph.build_index()
    for at in range(5):
        graph.update(add=[(f"new{at}", "y")])
        assert graph.query(2, 2, 1).method != "total"
    assert graph.indexes == {}
    assert graph.at(built.revision).query(2, 2, 1, "total").upper == ["a", "b"]


def test_auto_reads_a_watched_core(place):
    graph = place(blocks())
    with graph.watch(2, 2, 2):
        graph.update(add=[("new", 5)])
        core = graph.query(2, 2, 2)
        assert core.started_from == len(core.upper) + len(core.lower)
        assert list(core.edges()) == list(graph.query(2, 2, 2, "online").edges())


def test_mistakes_change_nothing(place):
    graph = place(blocks())
    before = graph.revision
    for kind, mistake in [
        (tiecore.RevisionError, lambda: graph.update([("a", 1)], expected_revision=before + 1)),
        (tiecore.InvalidArgumentError, lambda: graph.update([("a", 1)], expected_revision=0)),
        (tiecore.InvalidArgumentError, lambda: graph.update([("a", 1)], [("a", 1)])),
        (tiecore.InvalidArgumentError, lambda: graph.update([("a", "no integer")])),
        (tiecore.InvalidArgumentError, lambda: graph.watch(0, 1, 1)),
    ]:
        with pytest.raises(kind):
            mistake()
    assert graph.revision == before
    assert graph.update(expected_revision=before).revision > before


def test_an_empty_graph_takes_a_large_update_of_integers(place):
    graph = place(tiecore.Graph.from_edges([], []))
    assert not graph.upper
    with graph.watch(1, 1, 0) as changes:
        assert graph.update(add=[(7, i) for i in range(60_000)]).added == 60_000
        assert not next(changes).lower_in
        assert sorted(next(changes).lower_in) == graph.lower == list(range(60_000))


def test_a_changed_graph_pickles_as_it_is_now():
    graph = graph_of(SQUARE)
    graph.update(add=[("c", "x")], remove=SQUARE[:2])
    again = pickle.loads(pickle.dumps(graph))
    assert (again.revision, again.upper, again.update().revision) == (2, ["b", "c"], 3)


def test_only_new_labels_are_fetched(client, monkeypatch):
    graph, fetched, decode = client.upload("growing", blocks()), [], places.decode_labels
    assert graph.upper == blocks().upper

    def noting(pieces, *held):
        fetched.extend(label for piece in pieces for label in (*piece.upper, *piece.lower))
        return decode(pieces, *held)

    monkeypatch.setattr(places, "decode_labels", noting)
    for at, ask in enumerate([lambda: graph.upper, lambda: graph.query(1, 1, 0).upper]):
        graph.update(add=[(f"new{at}", 0)], remove=[(f"lone{at}", 1000 + at)])
        assert f"new{at}" in ask()
        assert f"lone{at}" not in ask()
    assert fetched == ["new0", "new1"]


def test_a_watch_starts_again_on_a_replaced_graph_and_ends_with_a_deleted_one(client):
    graph = client.upload("watched", graph_of(SQUARE))
    with graph.watch(1, 1, 0) as changes:
        client.upload("watched", graph_of([("c", "z")]), replace=True)
        assert [changes.poll(30).upper_in for _ in range(2)] == [["a", "b"], ["c"]]
        client.delete("watched")
        with pytest.raises(tiecore.UnknownGraphError):
            changes.poll(30)
    with pytest.raises(tiecore.UnknownGraphError):
        graph.watch(1, 1, 0)


@pytest.mark.parametrize("way", ["close", "forget"])
def test_a_watch_leaves_no_thread(client, way):
    def readers():
        return {thread for thread in threading.enumerate() if thread.name == "tiecore-watch"}

    before = readers()
    changes = client.upload("watched", graph_of(SQUARE), replace=True).watch(1, 1, 0)
    assert readers() - before
    changes = changes.close() if way == "close" else None
    gc.collect()
    wait_until(lambda: readers() <= before)


@pytest.mark.parametrize("kind", ["blocking", "asyncio"])
def test_a_watch_resumes_after_a_restart_and_at_last_gives_up(tmp_path, monkeypatch, kind):
    servers = [Server(Settings("127.0.0.1:0", data_dir=tmp_path)).__enter__()]
    address = servers[0].address

    def restart():
        servers.pop().__exit__(None, None, None)
        servers.append(Server(Settings(address, data_dir=tmp_path)).__enter__())
        with tiecore.connect(address) as writer:
            writer.graph("g").update(add=[("c", "x"), ("c", "y")])

    def stop():
        monkeypatch.setattr(exchanges, "_RESUME_SECONDS", 0)
        servers.pop().__exit__(None, None, None)

    async def scenario(poll):
        core = applied(None, await poll())
        await asyncio.to_thread(restart)
        while "c" not in core[0]:
            core = applied(core, await poll())
        assert core == ({"a", "b", "c"}, {"x", "y"})
        await asyncio.to_thread(stop)
        with pytest.raises(tiecore.UnavailableError):
            await poll()

    async def main():
        if kind == "blocking":
            with tiecore.connect(address) as client:
                changes = client.upload("g", graph_of(SQUARE)).watch(2, 2, 1)
                return await scenario(lambda: asyncio.to_thread(changes.poll, 60))
        async with tiecore.connect_async(address) as client:
            changes = await (await client.upload("g", graph_of(SQUARE))).watch(2, 2, 1)
            return await scenario(lambda: changes.poll(60))

    try:
        asyncio.run(main())
    finally:
        for server in servers:
            server.__exit__(None, None, None)


def test_an_asyncio_watch_resumes_from_a_revision_and_ends_when_closed(server):
    async def main():
        async with tiecore.connect_async(server.address) as client:
            graph = await client.upload("awaited-changes", graph_of(SQUARE), replace=True)
            first = await graph.revision
            done = await graph.update(remove=SQUARE[:1])
            assert await (await graph.at(first)).edge_count == 4
            async with graph.watch(2, 2, 1, since=first) as changes:
                change = await anext(changes)
                assert (change.revision, change.reset) == (done.revision, False)
                assert (change.upper_out, await changes.poll()) == (["a", "b"], None)
                rest = asyncio.ensure_future(anext(changes, "ended"))
            assert await rest == "ended"

    asyncio.run(asyncio.wait_for(main(), 60))
