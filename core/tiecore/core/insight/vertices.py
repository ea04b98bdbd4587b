"""Working out the strength of every vertex, and the standing of one."""

import numpy as np

from tiecore.core import planner
from tiecore.core.algorithms.online import peel
from tiecore.core.arrays import Ints
from tiecore.core.engine import Engine
from tiecore.core.insight.grouping import core_flags, find_communities, sweep_row
from tiecore.core.insight.kernels.ties import ties_of
from tiecore.core.job import Job
from tiecore.core.kernels.subgraphs import by_rising
from tiecore.core.results.standings import Standing
from tiecore.core.runs import Runs


def rank_vertices(engine: Engine, alpha: int, beta: int, job: Job) -> list[tuple[Ints, Ints]]:
    """Per layer, the ids in the plain (α,β)-core, strongest first, and their tau_max."""
    skeleton = engine.skeleton(job)
    # Class -1, of a vertex in no butterfly, finds the 0 at the end.
    by_class = np.zeros(skeleton.graph.size + 1, np.int32)
    if (row := engine.rows.find(alpha, beta)) is not None:
        classes, taus = row.entries()
        by_class[classes] = taus
    elif (ties := sweep_row(engine, alpha, beta, job)) is not None:
        by_class[ties.classes] = ties.tau_max
    tau_max = by_class[skeleton.class_of]
    place = (by_class.max() + 1 - tau_max) * core_flags(engine, alpha, beta, 0, job)
    layers = (slice(engine.uppers), slice(engine.uppers, None))
    return [(ids := by_rising(place[layer]), tau_max[layer][ids]) for layer in layers]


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
    if own < 0:
        found = 0
    elif (row := engine.rows.find(alpha, beta)) is not None:
        classes, taus = row.entries()
        found = int(taus[classes == own].max(initial=0))
    else:
        found = _bisect_tau_max(engine, own, alpha, beta, job)
    return found if found or core_flags(engine, alpha, beta, 0, job)[vertex] else None


def _bisect_tau_max(engine: Engine, own: int, alpha: int, beta: int, job: Job) -> int:
    """The tau_max of one class, or 0. Unlike a sweep, this takes only linear memory."""
    skeleton, query = engine.skeleton(job), planner.bounded(alpha, beta, 1)
    core = planner.core_classes(engine, query, job)
    if own not in core:
        return 0
    first, end = skeleton.graph.start[own : own + 2]
    low, high = 1, int(skeleton.support[first:end].max())
    while low < high:
        job.check()
        tau = (low + high + 1) // 2
        inner = peel(skeleton.counted, *query[:2], tau, job, skeleton.weights_of(core))
        if own in inner:
            low, core = tau, inner
        else:
            high = tau - 1
    return low
