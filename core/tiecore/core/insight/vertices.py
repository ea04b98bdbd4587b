"""Working out the strength of every vertex, and the standing of one."""

import numpy as np

from tiecore.core import planner
from tiecore.core.algorithms.online import peel
from tiecore.core.algorithms.sweeping import find_row
from tiecore.core.arrays import Ints
from tiecore.core.engine import Engine
from tiecore.core.insight.grouping import core_flags, find_communities
from tiecore.core.insight.kernels.ties import ties_of
from tiecore.core.job import Job
from tiecore.core.kernels.subgraphs import by_rising
from tiecore.core.results.standings import Standing
from tiecore.core.runs import Runs


def rank_vertices(engine: Engine, alpha: int, beta: int, job: Job) -> list[tuple[Ints, Ints]]:
    """Per layer, the ids in the plain (α,β)-core, strongest first, and their tau_max."""
    # Class -1, of a vertex in no butterfly, finds the 0 at the end.
    by_class = np.append(_row(engine, alpha, beta, job), np.int32(0))
    tau_max = by_class[engine.skeleton(job).class_of]
    place = (by_class.max() + 1 - tau_max) * core_flags(engine, alpha, beta, 0, job)
    layers = (slice(engine.uppers), slice(engine.uppers, None))
    return [(ids := by_rising(place[layer]), tau_max[layer][ids]) for layer in layers]


def _row(engine: Engine, alpha: int, beta: int, job: Job) -> Ints:
    """Per class, its tau_max. Stored rows give it, or at least bound it."""
    skeleton, pair = engine.skeleton(job), planner.bounded(alpha, beta, 1)[:2]
    if (stored := engine.rows.find(*pair)) is not None:
        return stored.spread(skeleton.graph.size)
    known = engine.rows.bracket(pair, pair, skeleton.graph.size)
    return find_row(skeleton.counted, *pair, job, *known)


def find_standing(
    engine: Engine, vertex: int, alpha: int, beta: int, tau: int | None, ties: str, job: Job
) -> Standing:
    tau_max = _tau_max(engine, vertex, alpha, beta, job)
    tau = (tau_max or 0) if tau is None else tau
    inside = core_flags(engine, alpha, beta, tau, job)
    neighbours, supports = ties_of(engine.whole, vertex, inside)
    is_upper = vertex < engine.uppers
    if is_upper:
        neighbours -= np.int32(engine.uppers)
    home = Runs.join([])
    if inside[vertex]:
        groups = find_communities(engine, inside, (alpha, beta, tau), ties, job)
        rows, ids = groups.listed("upper" if is_upper else "lower")
        home = groups.take(rows[ids == (vertex if is_upper else vertex - engine.uppers)])
    return Standing(tau, tau_max, neighbours, supports, home)


def _tau_max(engine: Engine, vertex: int, alpha: int, beta: int, job: Job) -> int | None:
    own = int(engine.skeleton(job).class_of[vertex])
    found = 0 if own < 0 else _bisect_tau_max(engine, own, alpha, beta, job)
    return found if found or core_flags(engine, alpha, beta, 0, job)[vertex] else None


def _bisect_tau_max(engine: Engine, own: int, alpha: int, beta: int, job: Job) -> int:
    """The tau_max of one class, or 0. A few queries cost less than the whole row."""
    skeleton, query = engine.skeleton(job), planner.bounded(alpha, beta, 1)
    floor, ceiling = engine.rows.bracket(query[:2], query[:2], skeleton.graph.size)
    if floor[own] == ceiling[own]:
        return int(floor[own])
    core = planner.core_classes(engine, query, job)
    if own not in core:
        return 0
    first, end = skeleton.graph.start[own : own + 2]
    low = max(1, int(floor[own]))
    high = int(min(ceiling[own], skeleton.support[first:end].max()))
    while low < high:
        job.check()
        tau = (low + high + 1) // 2
        inner = peel(
            skeleton.counted,
            *query[:2],
            tau,
            job,
            skeleton.weights_of(core) * (ceiling >= tau),
            sure=(floor >= tau) * np.int32(1) if floor.any() else None,
        )
        if own in inner:
            low, core = tau, inner
        else:
            high = tau - 1
    return low
