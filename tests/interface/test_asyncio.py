"""The asyncio client gives what the library gives."""

import asyncio
import socket
import threading

import pytest

import tiecore
from tests.interface.calls import CALLS, contents, graph_of
from tests.servers import wait_until


@pytest.fixture
def run(server):
    """Runs `scenario(client, graph)` on a fresh upload."""

    async def main(scenario, **options):
        async with tiecore.connect_async(server.address, **options) as client:
            await client.upload("async", graph_of(), replace=True)
            await asyncio.wait_for(scenario(client, await client.graph("async")), 60)

    return lambda scenario, **options: asyncio.run(main(scenario, **options))


def test_it_has_every_call_of_the_blocking_client():
    for blocking, awaited in [
        (tiecore.Client, tiecore.AsyncClient),
        (tiecore.RemoteGraph, tiecore.AsyncRemoteGraph),
    ]:
        assert {name for name in dir(blocking) if name[0] != "_"} <= set(dir(awaited))


def test_results_equal_the_librarys(run):
    async def scenario(client, graph):
        local = graph_of()
        results = await asyncio.gather(*(call(graph) for call in list(CALLS.values())[:4]))
        results += [await call(graph) for call in list(CALLS.values())[4:]]
        assert list(map(contents, results)) == [contents(call(local)) for call in CALLS.values()]
        assert (await graph.upper, await graph.edge_count) == (local.upper, local.edge_count)
        reports = []
        assert (await graph.build_index(progress=reports.append)).complete
        assert reports[-1].done == reports[-1].total
        queries = [(2, 2, tau) for tau in range(20)]
        uppers = [core.upper async for core in graph.query_many(queries)]
        assert uppers == [core.upper for core in local.query_many(queries)]
        await client.delete("async")
        assert "async" not in [info.name for info in await client.graphs()]

    run(scenario)


def test_errors_are_the_same(run):
    async def scenario(client, graph):
        for kind, mistake in [
            (tiecore.InvalidArgumentError, lambda: graph.query(0, 1, 0)),
            (tiecore.MissingIndexError, lambda: graph.query(1, 1, 1, "total")),
            (tiecore.MissingIndexError, lambda: anext(graph.query_many([(1, 1, 1)], "total"))),
            (tiecore.UnknownLabelError, lambda: graph.locate("nobody", "upper")),
            (tiecore.UnknownGraphError, lambda: client.graph("nothing")),
            (tiecore.GraphExistsError, lambda: client.upload("async", graph_of())),
        ]:
            with pytest.raises(kind):
                await mistake()

    run(scenario)


@pytest.mark.parametrize("way", ["task", "flag", "deadline", "close"])
def test_giving_up_stops_the_servers_work(run, monkeypatch, way):
    started, stopped = threading.Event(), threading.Event()

    def endless(*_, cancel, **__):
        started.set()
        wait_until(cancel.is_set)
        stopped.set()
        raise tiecore.CancelledError

    async def scenario(client, graph):
        flag = threading.Event()
        task = asyncio.create_task(graph.query(1, 1, 1, cancel=flag))
        await asyncio.to_thread(started.wait, 30)
        kind, act = {
            "task": (asyncio.CancelledError, task.cancel),
            "flag": (tiecore.CancelledError, flag.set),
            "deadline": (tiecore.DeadlineError, lambda: None),
            "close": (tiecore.UnavailableError, lambda: asyncio.ensure_future(client.close())),
        }[way]
        act()
        with pytest.raises(kind):
            await task
        assert await asyncio.to_thread(stopped.wait, 30)

    monkeypatch.setattr(tiecore.Graph, "query", endless)
    run(scenario, timeout=2 if way == "deadline" else None)


def test_no_server_is_said_plainly():
    async def main(address):
        async with tiecore.connect_async(address) as lonely:
            with pytest.raises(tiecore.UnavailableError, match=f"no server answers at {address}"):
                await lonely.graphs()
        with pytest.raises(tiecore.UnavailableError, match="closed"):
            await lonely.graphs()

    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        asyncio.run(main(f"127.0.0.1:{unused.getsockname()[1]}"))
