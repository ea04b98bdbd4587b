"""Draws the queries of a load test, by asking the server which are non-empty."""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from tiecore.core.errors import InvalidArgumentError
from tiecore.loadtest.target import Fingerprint, Query, Target, fingerprint, send
from tiecore.remote.connection import Connection

QUERIES = 100
CHECKED_QUERIES = 20
DRAWING_SECONDS = 20.0
ONLINE_SECONDS = 10.0
_DRAWS = 1000

Size = Callable[[Query], int]


@dataclass(frozen=True)
class Mix:
    """What to send, and what `online` answers to some of it."""

    queries: tuple[Query, ...]
    methods: tuple[str, ...]
    expected: dict[Query, Fingerprint] = field(default_factory=dict)
    cut_short: bool = False
    """Time ran out, so a quicker server would have given more of the seed's queries."""


class _OutOfTime(Exception):
    pass


class _Sizes:
    """The number of vertices in each core, asked for once, and only while there is time."""

    def __init__(self, connection: Connection, target: Target) -> None:
        self.known: dict[Query, int] = {}
        self._connection, self._target = connection, target
        self._deadline = time.monotonic() + DRAWING_SECONDS

    def __call__(self, query: Query) -> int:
        if query not in self.known:
            if self.known and time.monotonic() > self._deadline:
                raise _OutOfTime
            self.known[query] = self.ask(query, "auto")
        return self.known[query]

    def ask(self, query: Query, method: str) -> int:
        request = self._target.request(query, method, without_vertices=True)
        summary = send(self._connection, request)[0].summary
        return summary.upper_count + summary.lower_count


def draw_mix(target: Target, methods: Sequence[str], seed: int, max_vertices: int | None) -> Mix:
    """Non-empty queries. Drawing them, and asking `online`, each have a budget of time."""
    queries: list[Query] = []
    most, cut_short = max_vertices or math.inf, False
    with target.connect() as connection:
        sizes = _Sizes(connection, target)
        for method in methods:  # One that lacks its index fails here, with the cure.
            sizes.ask(Query(1, 1, 0), method)
        try:
            for query in _draw(sizes, random.Random(seed), most):
                queries.append(query)
        except _OutOfTime:
            cut_short = True
            queries = queries or [query for query, size in sizes.known.items() if 0 < size <= most]
        if not queries:
            raise InvalidArgumentError(_why_none(target.graph, max_vertices, cut_short))
        expected = dict(_ask_online(connection, target, queries[:CHECKED_QUERIES]))
    return Mix(tuple(queries), tuple(methods), expected, cut_short)


def _ask_online(
    connection: Connection, target: Target, queries: list[Query]
) -> Iterator[tuple[Query, Fingerprint]]:
    deadline = time.monotonic() + ONLINE_SECONDS
    for query in queries:
        yield query, fingerprint(send(connection, target.request(query, "online")))
        if time.monotonic() > deadline:
            return


def _why_none(graph: str, max_vertices: int | None, cut_short: bool) -> str:
    if cut_short:
        return f"found no query of {graph!r} in {DRAWING_SECONDS:g} s; build an index first"
    if max_vertices is None:
        return f"{graph!r} has no edges, so all its cores are empty; upload another graph"
    return f"found no core of {graph!r} with 1 to {max_vertices:,} vertices; raise --max-vertices"


def _draw(size: Size, rng: random.Random, max_vertices: float) -> Iterator[Query]:
    """Distinct queries, log-uniform in the box that holds the non-empty ones."""
    if not size(Query(1, 1, 0)):
        return
    least_tau = 1 if size(Query(1, 1, 1)) else 0
    box = Query(
        _first_empty(lambda alpha: size(Query(alpha, 1, least_tau))),
        _first_empty(lambda beta: size(Query(1, beta, least_tau))),
        _first_empty(lambda tau: size(Query(1, 1, tau))),
    )
    seen: set[Query] = set()
    for _ in range(_DRAWS):
        query = _non_empty(size, box, least_tau, [rng.random() for _ in box])
        query = _tightened(size, query, box, max_vertices)
        if query not in seen and 0 < size(query) <= max_vertices:
            seen.add(query)
            yield query
        if len(seen) == QUERIES:
            return


def _first_empty(size_at: Callable[[int], int]) -> int:
    """The least power of two at which the core is empty."""
    value = 1
    while size_at(value):
        value *= 2
    return value


def _non_empty(size: Size, box: Query, least_tau: int, exponents: list[float]) -> Query:
    """Most of the box is empty, so a point there moves towards its corner until it is not."""
    while True:
        alpha, beta, tau = (int((box[axis] + 1) ** exponents[axis]) for axis in range(3))
        query = Query(alpha, beta, tau - 1 + least_tau)
        if size(query):
            return query
        exponents = [exponent * 0.75 for exponent in exponents]


def _tightened(size: Size, query: Query, box: Query, max_vertices: float) -> Query:
    """Raises τ by bisection until the core is small enough; by then it may be empty."""
    low, high = query.tau, box.tau
    while high - low > 1 and not 0 < size(query) <= max_vertices:
        query = query._replace(tau=max(low + 1, int(((low + 1) * high) ** 0.5 - 0.5)))
        low, high = (query.tau, high) if size(query) else (low, query.tau)
    return query
