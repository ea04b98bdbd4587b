"""The parts of a cluster build that live on Dask's workers and on its scheduler.

The graph travels as a worker plugin. The scheduler sends it once to each worker, also to those
that join or restart later, so tasks carry no data and losing a worker loses none.
"""

import contextlib
import functools
import pickle
import sys
import threading
from importlib import metadata
from typing import Any

from distributed import SchedulerPlugin, WorkerPlugin, get_worker

from tiecore.core import memory
from tiecore.core.algorithms.counting import Counted
from tiecore.core.errors import CancelledError, LimitError, UnavailableError
from tiecore.core.indexes.lanes import LaneRunner, Outcome, Task
from tiecore.core.job import Job

# Dask pauses a worker at this share of its memory limit, and kills it soon after.
_USABLE_SHARE = 0.8


@functools.cache
def _release() -> str:
    return metadata.version("tiecore")


class Lanes(WorkerPlugin):  # type: ignore[misc]
    """One build on one worker, whose threads share a runner and so a BE-Index."""

    def __init__(self, skeleton: Counted) -> None:
        self._skeleton = skeleton
        self._release = _release()

    def setup(self, worker: Any) -> None:
        self.stopped = threading.Event()
        self._runner = LaneRunner(self._skeleton, worker.state.nthreads)

    def teardown(self, worker: Any) -> None:
        self.stopped.set()

    def run(self, task: Task, outcome: Outcome) -> None:
        if self._release != _release():
            raise UnavailableError(
                f"a Dask worker has tiecore {_release()}; install {self._release} on every worker"
            )
        with contextlib.suppress(CancelledError):
            self._runner.run(task, outcome, Job(cancel=self.stopped))


class Sweep(SchedulerPlugin):  # type: ignore[misc]
    """Takes a build off the workers if its client goes away without doing so."""

    def __init__(self, name: str, owner: str) -> None:
        self.name = name
        self._owner = owner

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._owner:
            scheduler.loop.add_callback(_withdraw, scheduler, self.name)


async def install(client: Any, name: str, skeleton: Counted) -> None:
    await client.register_plugin(Sweep(name, client.id), name=name)
    try:
        await client.register_plugin(Lanes(skeleton), name=name)
    except OSError:
        # A worker went away meanwhile, so it is unknown which of the others have the graph.
        await client.register_plugin(Lanes(skeleton), name=name)


async def stop(client: Any, name: str) -> None:
    """Make the build's tasks return what they have, now and from now on."""
    await client.run(_stop, name, on_error="ignore")


async def withdraw(client: Any, name: str) -> None:
    await client.run_on_scheduler(_withdraw, name=name)


def run_task(name: str, task: Task) -> bytes:
    """The outcome and, if the worker lacks the memory, the refusal.

    As bytes, they have a size that Dask can see, and arrive as aligned arrays of their own.
    """
    worker, outcome, refusal = get_worker(), Outcome(), None
    try:
        with memory.allowance(lambda: _room_on(worker)):
            worker.plugins[name].run(task, outcome)
    except LimitError as error:
        refusal = LimitError(f"on a Dask worker, {error}")
    return pickle.dumps((outcome, refusal), pickle.HIGHEST_PROTOCOL)


def _room_on(worker: Any) -> int:
    limit = worker.memory_manager.memory_limit
    return (
        int(_USABLE_SHARE * limit - worker.monitor.get_process_memory()) if limit else sys.maxsize
    )


def _stop(name: str, dask_worker: Any) -> None:
    dask_worker.plugins[name].stopped.set()


async def _withdraw(dask_scheduler: Any, name: str) -> None:
    if name in dask_scheduler.plugins:
        dask_scheduler.remove_plugin(name)
    if name in dask_scheduler.worker_plugins:
        with contextlib.suppress(OSError):  # A worker that has gone holds nothing.
            await dask_scheduler.unregister_worker_plugin(None, name)
