"""The client for asyncio. Its calls are those of the blocking client, awaited."""

import asyncio
import threading
from collections.abc import Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Self

from tiecore.core.awaiting import Awaiting
from tiecore.core.job import Cancel, Job
from tiecore.core.parameters import Triple
from tiecore.remote.async_connection import AsyncConnection
from tiecore.remote.async_watcher import AsyncWatcher
from tiecore.remote.client import Client, ClientCalls, open_connection
from tiecore.remote.following import StepStream
from tiecore.remote.remote_graph import RemoteView
from tiecore.v1.convert.credentials import File

if TYPE_CHECKING:
    from collections.abc import AsyncIterator, Callable

    from tiecore.core.results import Core


def connect_async(
    address: str | Sequence[str] = "127.0.0.1:50051",
    *,
    token: str | None = None,
    tls: bool = False,
    tls_ca: File | None = None,
    tls_cert: File | None = None,
    tls_key: File | None = None,
    timeout: float | None = None,
) -> "AsyncClient":
    """A client for asyncio, with the calls, results and errors of `connect`.

    Args:
        address: HOST:PORT, or those of several replicas, which then take turns.
        token: The bearer token. The default is the environment's TIECORE_TOKEN.
        tls: Use TLS, trusting the usual authorities. The three PEM files imply it.
        tls_ca: The authority to trust instead.
        tls_cert: The client's own certificate.
        tls_key: The key of that certificate.
        timeout: The seconds that any one call may take, as for `connect`.

    Returns:
        The client. It connects at its first call, and belongs to that call's event loop.

    Raises:
        InvalidArgumentError: An address, the token or a PEM file is malformed.

    Example:
        >>> import asyncio
        >>> async def main():
        ...     async with tiecore.connect_async(address) as client:
        ...         graph = await client.upload("awaited", b"ann,tea\\nbob,tea", quiet=True)
        ...         return (await graph.query(1, 2, 0)).upper
        >>> asyncio.run(main())
        ['ann', 'bob']
    """
    files = {"tls_ca": tls_ca, "tls_cert": tls_cert, "tls_key": tls_key}
    blocking = open_connection(address, token=token, tls=tls, timeout=timeout, **files)
    return AsyncClient(AsyncConnection(blocking))


class AsyncRemoteGraph(RemoteView, Awaiting):
    """A `RemoteGraph` whose calls and properties are awaited. Cancelling a task stops its call.

    `query_many` and `watch` are read with `async for`. Results are the usual ones, so what they
    fetch later blocks: use `await asyncio.to_thread(core.edges)`.

    Example:
        >>> import asyncio
        >>> async def main():
        ...     async with tiecore.connect_async(address) as client:
        ...         graph = await client.upload("swept", b"ann,tea\\nbob,tea", quiet=True)
        ...         cores = graph.query_many([(1, 2, 0), (1, 3, 0)])
        ...         return await graph.edge_count, [len(core.upper) async for core in cores]
        >>> asyncio.run(main())
        (2, [2, 0])
    """

    if TYPE_CHECKING:
        upper: Any
        lower: Any
        revision: Any
        notes: Any
        edge_count: Any
        nbytes: Any
        indexes: Any
        trained: Any
        query_many: Callable[..., AsyncIterator[Core]]  # type: ignore[assignment]
        watch: Callable[..., AsyncWatcher]  # type: ignore[assignment]

    def _watch(self, query: Triple, since: int | None, job: Job) -> Any:
        return AsyncWatcher(self._connection, StepStream(self.name, query, since), since, job)


class AsyncClient(ClientCalls[AsyncRemoteGraph], Awaiting):
    """What `connect_async` gives. Close it, or use it in an `async with` block.

    Example:
        >>> import asyncio
        >>> async def main():
        ...     async with tiecore.connect_async(address) as client:
        ...         return isinstance(await client.graphs(), list)
        >>> asyncio.run(main())
        True
    """

    def __init__(self, connection: AsyncConnection) -> None:
        super().__init__(connection, AsyncRemoteGraph)

    async def upload(
        self, name: str, source: Any, *, cancel: Cancel | None = None, **options: Any
    ) -> AsyncRemoteGraph:
        """Like `Client.upload`. Reading and packing the source would block, so a thread does it.

        Args:
            name: The graph's name.
            source: A `Graph`, or a file for the server to read.
            cancel: A flag that stops the upload once it is set, as cancelling the task does.
            **options: The other arguments of `Client.upload`.

        Returns:
            The graph on the server.

        Raises:
            GraphExistsError: The name is taken, and `replace` is not set.
            ReadError: The file cannot be read as a graph.

        Example:
            >>> import asyncio
            >>> async def main():
            ...     async with tiecore.connect_async(address) as client:
            ...         return (await client.upload("sent", b"ann,tea\\nbob,tea", quiet=True)).name
            >>> asyncio.run(main())
            'sent'
        """
        given_up = threading.Event()
        flags = (given_up,) if cancel is None else (given_up, cancel)
        either = SimpleNamespace(is_set=lambda: any(flag.is_set() for flag in flags))
        upload = Client(self._connection.blocking).upload
        try:
            await asyncio.to_thread(upload, name, source, cancel=either, **options)
        finally:
            given_up.set()
        return self._graph(name)

    async def close(self) -> None:
        """Ends the connection, and with it any running call and watch.

        Example:
            >>> import asyncio
            >>> asyncio.run(tiecore.connect_async(address).close())
        """
        await self._connection.close()
        self._graph.cache_clear()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
