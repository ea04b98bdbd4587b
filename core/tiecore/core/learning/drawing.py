"""Drawing queries that have a core, with the help of the 2D-indexes alone."""

import bisect
import random
from collections.abc import Callable, Iterator

from tiecore.core import planner
from tiecore.core.engine import Engine
from tiecore.core.job import Job
from tiecore.core.planner import Query

# At most one query in this many is sampled.
_POSSIBLE_PER_SAMPLED = 20
# Drawing ends after this many repeated or empty queries in a row.
_MOST_MISSES = 2000


def sample_size(engine: Engine, most: int, job: Job) -> int:
    """`most`, or less if that could be over 5% of the non-empty queries.

    It counts those with alpha = 1 or beta = 1, which complete 2D-indexes know exactly.
    """
    alpha_max, beta_max, _ = _box(engine)
    possible = 0
    for bound in range(1, max(alpha_max, beta_max) + 1):
        job.check()
        possible += sum(_tau_max(engine, *row) for row in {(bound, 1), (1, bound)})
        if possible >= most * _POSSIBLE_PER_SAMPLED:
            return most
    return possible // _POSSIBLE_PER_SAMPLED


def draw_queries(engine: Engine, seed: int, job: Job) -> Iterator[Query]:
    """Distinct non-empty queries with tau >= 1, each parameter drawn evenly over its logarithm.

    At tau = 0 all three methods read the same index, so there is nothing to choose.
    """
    box, rng = _box(engine), random.Random(seed)
    seen: set[Query] = set()
    misses = 0
    while all(box) and misses < _MOST_MISSES:
        job.check()
        query = Query(*(int((most + 1) ** rng.random()) for most in box))
        misses += 1
        if query not in seen:
            seen.add(query)
            if _has_core(engine, query, job):
                misses = 0
                yield query


def _has_core(engine: Engine, query: Query, job: Job) -> bool:
    alpha, beta, tau = query
    if not (_may_hold(engine, alpha, 1, tau) and _may_hold(engine, 1, beta, tau)):
        return False
    return len(planner.core_classes(engine, query, job)) > 0


def _box(engine: Engine) -> tuple[int, int, int]:
    """The largest alpha, beta and tau of any non-empty query, or bounds on them."""
    return (
        _largest(lambda alpha: _may_hold(engine, alpha, 1, 1), engine.whole.size),
        _largest(lambda beta: _may_hold(engine, 1, beta, 1), engine.whole.size),
        _tau_max(engine, 1, 1),
    )


def _tau_max(engine: Engine, alpha: int, beta: int) -> int:
    return _largest(lambda tau: _may_hold(engine, alpha, beta, tau), engine.whole.edge_count)


def _may_hold(engine: Engine, alpha: int, beta: int, tau: int) -> bool:
    """Whether the stored rows leave room for a core. Where the row itself is stored, it has one."""
    if engine.rows.is_empty(alpha, beta):
        return False
    return all(row.size(tau) for row in engine.rows.rows_below(alpha, beta))


def _largest(holds: Callable[[int], bool], most: int) -> int:
    """The last value from 1 up to `most` that holds, or 0."""
    return bisect.bisect_left(range(1, most + 1), True, key=lambda at: not holds(at))
