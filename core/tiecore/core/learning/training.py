"""From a graph to its chooser and the report on it."""

import time
from dataclasses import dataclass, replace

import numpy as np

from tiecore.core.engine import Engine
from tiecore.core.job import Job
from tiecore.core.learning.drawing import sample_size
from tiecore.core.learning.network import FEATURES, Network
from tiecore.core.learning.timing import Timings, time_sample
from tiecore.core.parameters import METHODS_2D, check_seconds, check_whole
from tiecore.core.results.train_report import Candidate, TrainReport

_HELD_OUT_EVERY = 5
_FEWEST_QUERIES = 25
# The share of the budget for timing. Cross-validation has what is left.
_TIMING_SHARE = 0.8
# A method whose total time is within this share of a perfect chooser's leaves nothing to learn.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Lesson:
    """A chooser, and how it was come by."""

    network: Network
    note: str = ""
    candidates: tuple[Candidate, ...] = ()
    optimizer: str = "none"


def train(
    engine: Engine,
    seed: int,
    max_queries: int,
    budget_seconds: float,
    index_budget_seconds: float,
    job: Job,
) -> TrainReport:
    """Set the engine's chooser. The budget starts once the 2D-indexes are built."""
    seed, max_queries = check_whole("seed", seed, 0), check_whole("max_queries", max_queries, 1)
    check_seconds("budget_seconds", budget_seconds)
    check_seconds("index_budget_seconds", index_budget_seconds)
    started = time.monotonic()
    engine.build("2d", index_budget_seconds, None, job)
    built = time.monotonic()

    wanted = sample_size(engine, max_queries, job)
    timing_ends = built + _TIMING_SHARE * budget_seconds
    timings = time_sample(engine, seed, wanted, timing_ends, job)
    is_late = len(timings) < wanted and time.monotonic() > timing_ends
    shortage = _shortage(len(timings), max_queries, is_late)
    is_held_out = np.arange(len(timings)) % _HELD_OUT_EVERY == _HELD_OUT_EVERY - 1
    seen, held_out = timings.where(~is_held_out), timings.where(is_held_out)
    if len(timings) < _FEWEST_QUERIES:
        lesson = _one_method(seen, "that is too few to learn from")
    else:
        lesson = learn(seen, seed, built + budget_seconds, job)
    job.check()
    engine.chooser = lesson.network
    return TrainReport(
        len(timings),
        len(held_out),
        lesson.candidates,
        lesson.optimizer,
        len(lesson.network.hidden),
        mean_seconds(held_out, lesson.network),
        time.monotonic() - started,
        "; ".join(filter(None, (shortage, lesson.note))),
    )


def learn(timings: Timings, seed: int, deadline: float, job: Job) -> Lesson:
    """The network that cross-validates best, unless one method alone does as well."""
    single_error = timings.regret.mean(axis=0).min()
    if single_error <= _NEGLIGIBLE * timings.seconds.min(axis=1).mean():
        return _one_method(timings, "one method always wins, or nearly")
    from tiecore.core.learning import fitting

    candidates = tuple(fitting.cross_validate(timings, seed, deadline, job))
    best = min(candidates, key=lambda row: (row.error_seconds, row.hidden_units))
    if best.error_seconds >= single_error:
        lesson = _one_method(timings, "no network beat the best single method")
        return replace(lesson, candidates=candidates)
    network = fitting.fit(timings, best.optimizer, best.hidden_units, seed)
    tried, settings = len(candidates), len(fitting.SETTINGS)
    note = f"the budget allowed {tried} of {settings} settings" if tried < settings else ""
    return Lesson(network, note, candidates, best.optimizer)


def mean_seconds(timings: Timings, network: Network) -> dict[str, float]:
    """The mean time of each method, of the network's choice and of the best; 0 without queries."""
    perfect = timings.seconds.min(axis=1)
    columns = np.column_stack([timings.seconds, perfect + timings.errors_of(network), perfect])
    means = columns.sum(axis=0) / max(len(timings), 1)
    return dict(zip((*METHODS_2D, "hybrid", "perfect"), means.tolist(), strict=True))


def _one_method(timings: Timings, reason: str) -> Lesson:
    """A network without hidden units, which always gives the method of the least total time."""
    best = int(timings.seconds.sum(axis=0).argmin())
    network = Network(np.empty((0, FEATURES + 1)), np.eye(len(METHODS_2D))[:, [best]])
    return Lesson(network, f"{reason}, so hybrid always uses {METHODS_2D[best]}")


def _shortage(timed: int, max_queries: int, is_late: bool) -> str:
    """Why the sample is small, if it is."""
    queries = f"{timed} {'query' if timed == 1 else 'queries'}"
    if is_late:
        return f"the budget ran out after {queries}"
    if timed < max_queries:
        size = "tiny" if timed < _FEWEST_QUERIES else "small"
        return f"the graph is {size}, or has few butterflies, and gave a sample of {queries}"
    return f"max_queries allows {queries}" if timed < _FEWEST_QUERIES else ""
