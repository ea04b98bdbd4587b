"""A watch for asyncio."""

import asyncio
import contextlib
from collections.abc import Generator
from typing import Any, Self

from tiecore.core.job import Job
from tiecore.core.live.watcher import Inbox
from tiecore.core.results.changes import Change
from tiecore.remote.async_connection import AsyncConnection
from tiecore.remote.exchanges import POLL_SECONDS
from tiecore.remote.following import Relay, StepStream

# The event loop refers to its tasks only weakly.
_READERS: set[asyncio.Task[None]] = set()


class AsyncWatcher:
    """A `Watcher` for `async for`. It listens once it is entered with `async with`, or awaited.

    Example:
        >>> import asyncio
        >>> async def main():
        ...     async with tiecore.connect_async(address) as client:
        ...         graph = await client.upload("followed", b"ann,tea\\nbob,tea", quiet=True)
        ...         async with graph.watch(1, 3, 0) as changes:
        ...             await graph.update(add=[("cy", "tea")])
        ...             async for change in changes:
        ...                 if change.lower_in:
        ...                     return change.upper_in
        >>> asyncio.run(main())
        ['ann', 'bob', 'cy']
    """

    def __init__(
        self, connection: AsyncConnection, stream: StepStream, since: int | None, job: Job
    ) -> None:
        self._connection, self._stream, self._job = connection, stream, job
        self._news, self._stands = asyncio.Event(), asyncio.Event()
        self._relay = Relay(Inbox(self._news.set), self._stands)
        self._watcher = self._relay.watcher(since)
        self._reader: asyncio.Task[None] | None = None

    @property
    def revision(self) -> int | None:
        """That of the last change taken, to resume from; before the first, `since`."""
        return self._watcher.revision

    @property
    def closed(self) -> bool:
        """Whether the watch has ended."""
        return self._watcher.closed

    async def poll(self, timeout: float | None = 0) -> Change | None:
        """Take the next change, if one comes in time.

        Args:
            timeout: The seconds to wait at most, or None to wait until the watch is closed.

        Returns:
            The change, or None if there is none yet or the watch is closed.

        Raises:
            UnavailableError: The watch could not be resumed.
            UnknownGraphError: The graph was deleted.

        Example:
            >>> import asyncio
            >>> async def main():
            ...     async with tiecore.connect_async(address) as client:
            ...         graph = await client.upload("polled", b"ann,tea\\nbob,tea", quiet=True)
            ...         async with graph.watch(1, 2, 0) as changes:
            ...             return (await changes.poll()).lower_in, await changes.poll(0.01)
            >>> asyncio.run(main())
            (['tea'], None)
        """
        await self._start()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                while (change := self._watcher.poll()) is None and not self.closed:
                    self._news.clear()
                    await self._news.wait()
                return change
        return None

    async def close(self) -> None:
        """End the watch. Changes that were not taken are dropped.

        Example:
            >>> import asyncio
            >>> async def main():
            ...     async with tiecore.connect_async(address) as client:
            ...         graph = await client.upload("left", b"ann,tea\\nbob,tea", quiet=True)
            ...         changes = await graph.watch(1, 2, 0)
            ...         await changes.close()
            ...         return changes.closed
            >>> asyncio.run(main())
            True
        """
        self._watcher.close()
        self._stands.set()
        if self._reader is not None:
            self._reader.cancel()
            await asyncio.wait([self._reader])

    async def _start(self) -> Self:
        if self._reader is None and not self.closed:
            self._job.check()
            self._reader = asyncio.create_task(_read(self._connection, self._stream, self._relay))
            _READERS.add(self._reader)
            self._reader.add_done_callback(_READERS.discard)
        while not self._stands.is_set():
            self._job.check()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._stands.wait(), POLL_SECONDS)
        if self._relay.failure is not None:
            raise self._relay.failure
        return self

    def __await__(self) -> Generator[Any, None, Self]:
        return self.__aenter__().__await__()

    async def __aenter__(self) -> Self:
        try:
            return await self._start()
        except BaseException:
            await self.close()
            raise

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Change:
        if (change := await self.poll(None)) is None:
            raise StopAsyncIteration
        return change


async def _read(connection: AsyncConnection, stream: StepStream, relay: Relay) -> None:
    try:
        async for step in connection.follow(stream, relay.stopped):
            relay.pass_on(step)
    except Exception as error:
        relay.end(error)
