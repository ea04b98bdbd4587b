"""Runs the processes of a load test, and ends them whatever happens."""

import contextlib
import multiprocessing
import signal
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from multiprocessing.connection import Connection as Pipe
from typing import Any

from tiecore.core.errors import TiecoreError
from tiecore.loadtest.mix import Mix
from tiecore.loadtest.target import Target
from tiecore.loadtest.worker import CATCH_UP_SECONDS, Load, Tallies, merged, work

# For a process to start, or to hand in its tallies, on a busy machine.
_SLACK_SECONDS = 60.0
_START_DELAY = 0.05
CROWD = "crowd"


def drive(target: Target, mix: Mix, load: Load, crowd: int = 0) -> Tallies:
    """Loads the server for `load.seconds`, and waits at most one timeout for the last calls.

    Meanwhile `crowd` more clients send the same queries by `online`, in a closed loop. They have
    a process of their own, so that they hold up the others only in the server.
    """
    patience = target.timeout + _SLACK_SECONDS
    shares = [(mix, load, number) for number in range(load.processes)]
    if crowd:
        peeling = Load(load.seconds, crowd, processes=1, seed=load.seed)
        shares.append((replace(mix, methods=("online",)), peeling, 0))
    with contextlib.ExitStack() as stack:
        pipes = [stack.enter_context(_process(target, *share)) for share in shares]
        _hear(pipes, patience)
        start = time.monotonic() + _START_DELAY  # The clock is the same in every process.
        for pipe in pipes:
            with contextlib.suppress(ConnectionError):  # Hearing from it reports its end.
                pipe.send(start)
        parts = _hear(pipes, load.seconds + CATCH_UP_SECONDS + patience)
    if crowd:
        parts[-1] = {CROWD: parts[-1]["online"]}
    return merged(parts)


@contextlib.contextmanager
def _process(*arguments: Any) -> Iterator[Pipe]:
    spawning = multiprocessing.get_context("spawn")  # gRPC does not survive a fork.
    ours, theirs = spawning.Pipe()
    process = spawning.Process(target=work, args=(*arguments, theirs), daemon=True)
    with ours:
        with theirs, _ignoring_interrupts():
            process.start()
        try:
            yield ours
        finally:
            process.kill()
            process.join()


@contextlib.contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """A process started meanwhile leaves Ctrl-C to its parent, from its very first import."""
    if threading.current_thread() is not threading.main_thread():  # Only that one may set signals.
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _hear(pipes: list[Pipe], seconds: float) -> list[Any]:
    deadline, messages = time.monotonic() + seconds, []
    for pipe in pipes:
        with contextlib.suppress(EOFError, ConnectionError):
            if pipe.poll(max(deadline - time.monotonic(), 0)):
                messages.append(pipe.recv())
                continue
        raise TiecoreError(
            "a process of the load test died or stalled; try fewer --clients or --processes"
        )
    return messages
