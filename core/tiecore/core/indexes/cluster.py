"""Running a build's tasks on Dask distributed, which schedules them and reruns lost ones."""

import asyncio
import contextlib
import pickle
import time
import uuid
from collections.abc import Awaitable, Callable, Iterator
from concurrent import futures
from concurrent.futures import Future
from types import ModuleType
from typing import Any

from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.errors import InvalidArgumentError, LimitError, TiecoreError, UnavailableError
from tiecore.core.indexes.build import TaskQueue
from tiecore.core.indexes.lanes import Task
from tiecore.core.job import Job

_CONNECT_SECONDS = 10.0
# How long a cluster may be without workers: before a build, during one, and when its manager has
# ordered some, perhaps from a batch queue.
_FIRST_WORKER_SECONDS, _NEXT_WORKER_SECONDS, _ORDERED_WORKER_SECONDS = 30.0, 60.0, 900.0
# How long a build that has ended waits for the workers' last rows, and for their clean-up.
_PARTING_SECONDS = 2.0
_SECONDS_PER_POLL = 0.05
_SECONDS_PER_HEADCOUNT = 0.5
# One task runs while the next is on its way. More would only start ones that turn out empty.
_TASKS_PER_THREAD = 2


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A Dask client of the scheduler at `address`, to pass as `executor`."""
    distributed = _import_distributed()
    example = "give the one that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    if not address.strip():
        raise InvalidArgumentError(f"the Dask scheduler's address is empty; {example}")
    try:
        distributed.comm.get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise InvalidArgumentError(f"{address!r} is no Dask address; {example}") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise UnavailableError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
        ) from None
    with client:
        yield client


def run_on_cluster(executor: Any, skeleton: Skeleton, queue: TaskQueue, job: Job) -> None:
    """Runs the tasks of one build. Afterwards the workers hold nothing of it."""
    if not isinstance(executor, _import_distributed().Client):
        raise InvalidArgumentError(
            f"executor must be a dask.distributed.Client, not {type(executor).__name__}; "
            "leave it out to build on this machine's threads"
        )
    build = _ClusterBuild(skeleton, executor)
    try:
        build.run(queue, job)
    finally:
        build.close()


def _import_distributed() -> ModuleType:
    try:
        import distributed
    except ImportError:
        raise InvalidArgumentError(
            "building on a cluster needs Dask; install it with: pip install 'tiecore[dask]'"
        ) from None
    module: ModuleType = distributed
    return module


class _ClusterBuild:
    """Every call to the cluster runs on the client's event loop, so no wait outlasts the job."""

    def __init__(self, skeleton: Skeleton, client: Any) -> None:
        from tiecore.core.indexes import cluster_plugins

        if client.asynchronous:
            raise InvalidArgumentError("executor must be a Client without asynchronous=True")
        self._plugins = cluster_plugins
        self._skeleton = skeleton
        self._client = client
        self._name = f"tiecore-{uuid.uuid4().hex}"
        self._shipping: Future[Any] | None = None
        self._flying: dict[Future[Any], Task] = {}
        self._submitted = 0
        self._threads = 0
        self._counted_at = 0.0
        self._check_connected()

    def run(self, queue: TaskQueue, job: Job) -> None:
        job = job.quiet().also_checking(queue.report).also_checking(self._check_connected)
        try:
            self._ship(job)
            while self._fill(queue, job):
                done, _ = futures.wait(self._flying, _SECONDS_PER_POLL, futures.FIRST_COMPLETED)
                for flight in done:
                    self._land(flight, queue)
        except BaseException:
            self._keep_finished_rows(queue)
            raise

    def close(self) -> None:
        for flight in self._flying:
            flight.cancel()
        shipping = self._shipping

        async def release() -> None:
            assert shipping is not None
            with contextlib.suppress(Exception):
                await asyncio.wrap_future(shipping)
            await self._plugins.withdraw(self._client, self._name)

        if shipping is not None and self._is_connected():
            futures.wait([self._start(release)], _PARTING_SECONDS)

    def _ship(self, job: Job) -> None:
        self._count_threads(_FIRST_WORKER_SECONDS, job)
        counted = self._skeleton.counted
        self._shipping = self._start(
            lambda: self._plugins.install(self._client, self._name, counted)
        )
        self._wait_for(self._shipping, job)

    def _fill(self, queue: TaskQueue, job: Job) -> bool:
        """Keep every worker's threads supplied. Returns whether any task is under way."""
        job.check()
        if time.monotonic() > self._counted_at + _SECONDS_PER_HEADCOUNT:
            self._count_threads(_NEXT_WORKER_SECONDS, job)
        queue.workers = self._threads
        while len(self._flying) < _TASKS_PER_THREAD * self._threads and (task := queue.take()):
            self._flying[self._submit(task)] = task
        return bool(self._flying)

    def _submit(self, task: Task) -> Future[Any]:
        self._submitted += 1
        # Earlier tasks go first: a worker's BE-Index shrinks from lane to lane.
        options = {"key": (self._name, self._submitted), "priority": -self._submitted}
        run_task = self._plugins.run_task
        return self._start(lambda: self._client.submit(run_task, self._name, task, **options))

    def _land(self, flight: Future[Any], queue: TaskQueue) -> None:
        task = self._flying.pop(flight)
        outcome, refusal = pickle.loads(self._result_of(flight))
        queue.finish(task, outcome)
        if refusal is not None:
            raise refusal

    def _keep_finished_rows(self, queue: TaskQueue) -> None:
        """Stop the tasks under way, and store what they have."""
        if self._flying and self._is_connected():
            self._start(lambda: self._plugins.stop(self._client, self._name))
            for flight in futures.wait(self._flying, _PARTING_SECONDS).done:
                with contextlib.suppress(Exception):  # The first failure is the one to report.
                    self._land(flight, queue)

    def _count_threads(self, patience: float, job: Job) -> None:
        """Workers come and go. If there is none, wait a while for one.

        An adaptive cluster starts workers only for work that waits, so it is given a token task.
        """
        started, demand = time.monotonic(), None
        try:
            while not (threads := self._wait_for(self._start(self._client.nthreads), job)):
                demand = demand or self._start(lambda: self._client.submit(int, pure=False))
                if getattr(self._client.cluster, "plan", None):
                    patience = _ORDERED_WORKER_SECONDS
                if time.monotonic() > started + patience:
                    raise UnavailableError(
                        f"the Dask cluster has had no workers for {patience:g} s; start some with "
                        f"`dask worker {self._client.scheduler.address}`, and build again"
                    )
                time.sleep(_SECONDS_PER_POLL)
        finally:
            if demand is not None:
                demand.cancel()
        self._threads, self._counted_at = sum(threads.values()), time.monotonic()

    def _start(self, call: Callable[[], Awaitable[Any]]) -> Future[Any]:
        async def finish() -> Any:
            return await call()

        return asyncio.run_coroutine_threadsafe(finish(), self._client.loop.asyncio_loop)

    def _wait_for(self, call: Future[Any], job: Job) -> Any:
        job.check()
        while not futures.wait([call], _SECONDS_PER_POLL).done:
            job.check()
        return self._result_of(call)

    def _result_of(self, call: Future[Any]) -> Any:
        try:
            return call.result()
        except (TiecoreError, MemoryError):
            raise
        except _import_distributed().KilledWorker:
            raise LimitError(
                "a task ended every Dask worker that tried it, most likely for lack of memory; "
                "the rows so far are kept, so build again on workers with more"
            ) from None
        except Exception as error:
            self._check_connected()
            raise UnavailableError(
                f"the Dask cluster failed ({error!r}); check that the scheduler and every worker "
                "are running and have this release of tiecore, and build again"
            ) from error

    def _is_connected(self) -> bool:
        return bool(self._client.status == "running")

    def _check_connected(self) -> None:
        if not self._is_connected():
            raise UnavailableError(
                "the Dask client is closed, or has lost its scheduler; the rows so far are kept, "
                "so connect anew and build again"
            )
