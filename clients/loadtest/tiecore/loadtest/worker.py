"""One process of a load test: some clients, each with a thread and a connection of its own."""

import contextlib
import itertools
import math
import multiprocessing
import os
import random
import threading
import time
from array import array
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from multiprocessing.connection import Connection as Pipe

from tiecore.core.errors import TiecoreError
from tiecore.loadtest.mix import Mix
from tiecore.loadtest.target import Answer, Query, Target, fingerprint, send, send_batch
from tiecore.remote.connection import Connection
from tiecore.v1.graphs_pb2 import ListGraphsRequest

# In an open loop, how long after the end a call that is overdue may still be sent.
CATCH_UP_SECONDS = 1.0
_PAUSE_AFTER_ERROR = 0.02
_CHECK_EVERY = 16


@dataclass(frozen=True)
class Load:
    """How hard to drive. With a `rate` in queries a second the loop is open, otherwise closed.

    Attributes:
        batch: Send this many queries in each call, by QueryMany. Tallies still count queries.
    """

    seconds: float
    clients: int
    processes: int
    rate: float | None = None
    seed: int = 0
    batch: int | None = None


@dataclass
class Tally:
    """What became of the queries by one method."""

    ends: "array[float]" = field(default_factory=lambda: array("d"))
    """When each answer was whole, in seconds from the start."""
    latencies: "array[float]" = field(default_factory=lambda: array("d"))
    errors: Counter[str] = field(default_factory=Counter)
    checked: int = 0

    def add(self, other: "Tally") -> None:
        self.ends.extend(other.ends)
        self.latencies.extend(other.latencies)
        self.errors.update(other.errors)
        self.checked += other.checked


Tallies = dict[str, Tally]


def merged(parts: list[Tallies]) -> Tallies:
    whole = {method: Tally() for part in parts for method in part}
    for part in parts:
        for method, tally in part.items():
            whole[method].add(tally)
    return whole


def work(target: Target, mix: Mix, load: Load, process: int, pipe: Pipe) -> None:
    """Says when it is connected, waits for the starting time, and sends back its tallies."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    numbers = range(process, load.clients, load.processes)
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.suppress(EOFError, BrokenPipeError))  # The parent has gone.
        clients = [
            _Client(stack.enter_context(target.connect()), target, mix, load, number)
            for number in numbers
        ]
        pool = stack.enter_context(ThreadPoolExecutor(len(clients)))
        list(pool.map(_Client.warm_up, clients))
        pipe.send(None)
        start = pipe.recv()
        if load.rate is None:
            list(pool.map(lambda client: client.closed_loop(start, load.seconds), clients))
            unsent = []
        else:
            plan = _Plan(load, load.rate, process, mix.methods)
            list(pool.map(lambda client: client.open_loop(start, plan), clients))
            unsent = [plan.unsent()]
        pipe.send(merged([client.tallies for client in clients] + unsent))


def _end_with_parent() -> None:
    """A parent that is killed cannot end its workers, and the load must not outlive it."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


class _Plan:
    """This process's share of the calls of an open loop. Whichever client is free takes one."""

    def __init__(self, load: Load, rate: float, process: int, methods: tuple[str, ...]) -> None:
        self.last_chance = load.seconds + CATCH_UP_SECONDS
        self._batch, self._methods = load.batch or 1, methods
        self._rate = rate / self._batch
        self._calls = range(process, math.ceil(load.seconds * self._rate), load.processes)
        self._turns = itertools.count()

    def __iter__(self) -> Iterator[tuple[float, str]]:
        """Planned times from the start, with methods. No two iterators give the same call."""
        while (turn := next(self._turns)) < len(self._calls):
            yield self._calls[turn] / self._rate, self._methods[turn % len(self._methods)]

    def unsent(self) -> Tallies:
        left, count = range(next(self._turns), len(self._calls)), len(self._methods)
        return {
            self._methods[(left.start + offset) % count]: Tally(
                errors=+Counter(NotSent=self._batch * len(left[offset::count]))
            )
            for offset in range(count)
        }


class _Client:
    def __init__(
        self, connection: Connection, target: Target, mix: Mix, load: Load, number: int
    ) -> None:
        self.tallies = {method: Tally() for method in mix.methods}
        self._connection, self._target, self._mix = connection, target, mix
        self._batch, self._rng = load.batch, random.Random(f"{load.seed}/{number}")
        self._requests = {
            method: [(query, target.request(query, method)) for query in mix.queries]
            for method in mix.methods
        }
        self._seen: Counter[tuple[Query, str]] = Counter()

    def warm_up(self) -> None:
        """Makes the connection, so that no latency includes a handshake."""
        with contextlib.suppress(TiecoreError):
            self._connection.ask(self._connection.stub.ListGraphs, ListGraphsRequest(), safe=False)

    def closed_loop(self, start: float, seconds: float) -> None:
        time.sleep(max(start - time.monotonic(), 0))
        while (now := time.monotonic() - start) < seconds:
            if not self._call(self._rng.choice(self._mix.methods), start, now):
                time.sleep(_PAUSE_AFTER_ERROR)  # A dead server refuses at once.

    def open_loop(self, start: float, plan: _Plan) -> None:
        for planned, method in plan:
            time.sleep(max(start + planned - time.monotonic(), 0))
            self._call(method, start, planned)
            if time.monotonic() - start > plan.last_chance:
                return

    def _call(self, method: str, start: float, planned: float) -> bool:
        tally = self.tallies[method]
        try:
            queries, answers = self._send(method)
        except TiecoreError as error:
            tally.errors[type(error).__name__.removesuffix("Error")] += self._batch or 1
            return False
        end, right = time.monotonic() - start, 0
        if len(answers) == len(queries) and all(answers):
            pairs = zip(queries, answers, strict=True)
            right = sum(not self._is_wrong(query, method, answer) for query, answer in pairs)
        tally.ends.extend([end] * right)
        tally.latencies.extend([end - planned] * right)
        if right < len(queries):
            tally.errors["WrongAnswer"] += len(queries) - right
        return right == len(queries)

    def _send(self, method: str) -> tuple[list[Query], list[Answer]]:
        if self._batch is None:
            query, request = self._rng.choice(self._requests[method])
            return [query], [send(self._connection, request)]
        queries = self._rng.choices(self._mix.queries, k=self._batch)
        return queries, send_batch(self._connection, self._target.batch_request(queries, method))

    def _is_wrong(self, query: Query, method: str, answer: Answer) -> bool:
        """Checks the first answer to a query that `online` has answered, and some later ones."""
        expected = self._mix.expected.get(query)
        if expected is None or expected.revision != answer[0].summary.revision:
            return False
        earlier = self._seen[query, method]
        self._seen[query, method] += 1
        if earlier % _CHECK_EVERY:
            return False
        self.tallies[method].checked += 1
        return fingerprint(answer) != expected
