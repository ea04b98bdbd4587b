"""Makes calls on `grpc.aio`."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Iterator
from functools import cached_property
from typing import Any

import grpc

from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.remote.channels import channel_settings
from tiecore.remote.connection import Connection
from tiecore.remote.exchanges import (
    POLL_SECONDS,
    QUICK_SECONDS,
    Ask,
    Attempts,
    Exchange,
    Stream,
    T,
    is_progress,
    stubs_on,
)


class AsyncConnection:
    """Belongs to the event loop of its first call.

    Attributes:
        blocking: For what results fetch later. It connects only if it is used.
    """

    def __init__(self, blocking: Connection) -> None:
        self.blocking, self.terms = blocking, blocking.terms
        self._settings = channel_settings(self.terms.addresses)
        self._channel: grpc.aio.Channel | None = None

    @cached_property
    def _stub(self) -> Any:
        (target, options), credentials = self._settings, self.terms.credentials
        if credentials is None:
            self._channel = grpc.aio.insecure_channel(target, options)
        else:
            self._channel = grpc.aio.secure_channel(target, credentials, options)
        return stubs_on(self._channel)

    async def close(self) -> None:
        self.blocking.close()
        if self._channel is not None:
            await self._channel.close(None)

    async def run(
        self,
        exchange: Exchange[T],
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> T:
        responses: Any = None
        while True:
            try:
                ask = exchange.send(responses)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            responses = await self._collect(ask, progress, cancel)

    async def follow(self, stream: Stream[T], cancel: Cancel | None) -> AsyncGenerator[T, None]:
        """The stream's items, over as many calls as it takes."""
        attempts = Attempts(self.terms, True, stream.is_endless)
        while (ask := stream.ask()) is not None:
            try:
                with self._calling(ask, attempts.timeout, cancel) as call:
                    async for response in call:
                        for item in stream.take(response):
                            Job(None, cancel).check()
                            attempts.note_answer()
                            yield item
                pause = attempts.pause_after_end(stream)
            except grpc.RpcError as failure:
                pause = attempts.pause_after(failure)
            await asyncio.sleep(pause)

    async def _collect(
        self, ask: Ask, progress: OnProgress | None, cancel: Cancel | None
    ) -> list[Any]:
        attempts = Attempts(self.terms, ask.safe)
        while True:
            try:
                with self._calling(ask, attempts.timeout, cancel) as call:
                    if not hasattr(call, "__aiter__"):
                        return [await call]
                    return [one async for one in call if not is_progress(one, progress, cancel)]
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.pause_after(failure))

    @contextlib.contextmanager
    def _calling(self, ask: Ask, timeout: float | None, cancel: Cancel | None) -> Iterator[Any]:
        """The call, which is cancelled with the block, or once the flag is set."""
        self.terms.check_open()
        Job(None, cancel).check()
        rpc = getattr(self._stub, ask.rpc)
        if isinstance(rpc, grpc.aio.UnaryUnaryMultiCallable):
            timeout = timeout or QUICK_SECONDS
        call = rpc(ask.request, timeout=timeout, metadata=self.terms.metadata)
        watcher = None if cancel is None else asyncio.create_task(_cancel_once_set(call, cancel))
        try:
            yield call
        except asyncio.CancelledError:
            # gRPC raises this for a cancelled call too, though the task itself is to go on.
            if (task := asyncio.current_task()) is not None and not task.cancelling():
                self.terms.check_open()
                Job(None, cancel).check()
            raise
        finally:
            call.cancel()
            if watcher is not None:
                watcher.cancel()


async def _cancel_once_set(call: Any, cancel: Cancel) -> None:
    while not cancel.is_set():
        await asyncio.sleep(POLL_SECONDS)
    call.cancel()
