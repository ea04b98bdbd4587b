"""The seven query methods."""

from typing import NamedTuple

import numpy as np

from tiecore.core.algorithms.online import peel, peel_uncounted
from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.arrays import Ints
from tiecore.core.engine import Engine
from tiecore.core.errors import MissingIndexError
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import MOST_EDGES
from tiecore.core.kernels.degrees import degree_core
from tiecore.core.parameters import METHODS_2D

_NOTHING: Ints = np.empty(0, np.int32)
# Reading a superset this many times larger than the smallest costs more than it can save. Those
# of I_α,β cost more, since they list vertices where rows list classes.
_WORTH_READING, _WORTH_READING_DEGREES = 16, 2


class Query(NamedTuple):
    alpha: int
    beta: int
    tau: int


class Answer(NamedTuple):
    """A core's vertices in the whole graph, in no order."""

    vertices: Ints
    method: str
    started_from: int


def bounded(alpha: int, beta: int, tau: int) -> Query:
    """The same query in 32 bits: no degree or support reaches the bound."""
    bound = MOST_EDGES + 1
    if alpha | beta | tau < bound:
        return Query(alpha, beta, tau)
    return Query(min(alpha, bound), min(beta, bound), min(tau, bound))


def answer(engine: Engine, query: Query, method: str, job: Job) -> Answer:
    if method == "auto":
        return _auto(engine, query, job)
    if method == "online":
        return Answer(_online(engine, query, job), method, engine.whole.size)
    if method == "hybrid":
        method = _choose(engine, query)
    elif not (engine.has(method) or (method in METHODS_2D and method in engine.build_seconds)):
        raise MissingIndexError(
            f"the method {method!r} needs an index that is not built, or not finished; call "
            f"build_index({method!r}) (`tiecore index SOURCE --kind {method}`), or use 'auto'"
        )
    if query.tau == 0:
        return _by_degree(engine, query, method)
    if method == "alpha_beta":
        return _from_degree_index(engine, query, job)
    return _from_row(engine, query, method, job)


def is_stored(engine: Engine, query: Query, method: str) -> bool:
    """Whether `answer` only has to read an index."""
    if method in ("online", "hybrid"):
        return False
    if query.tau == 0:
        return _knows_degrees(engine, query)
    rows, (alpha, beta, _) = engine.rows, query
    is_known = rows.find(alpha, beta) is not None or rows.is_empty(alpha, beta)
    return is_known and method != "alpha_beta" and _row_for(method, query) == query[:2]


def core_classes(engine: Engine, query: Query, job: Job) -> Ints:
    """The skeleton classes of a core with tau >= 1, in no order, with the help of any index."""
    skeleton = engine.skeleton(job)
    stored = _stored_row(engine, query)
    if stored is not None:
        return stored
    among, sure = _intersection(engine, skeleton, query), _union(engine, skeleton, query)
    return peel(skeleton.counted, *query, job, among, sure=sure)


def _choose(engine: Engine, query: Query) -> str:
    if engine.chooser is None:
        raise MissingIndexError(
            "the method 'hybrid' needs a trained chooser; call train() (`tiecore train SOURCE`), "
            "or use 'auto'"
        )
    return engine.chooser.choose(*query)


def _online(engine: Engine, query: Query, job: Job) -> Ints:
    if query.tau == 0:
        return np.flatnonzero(degree_core(engine.whole, query.alpha, query.beta)).astype(np.int32)
    is_first, engine.has_peeled = not engine.has_peeled, True
    # The skeleton takes a count of the whole graph, which only a second query repays.
    is_one_off = is_first and max(query.alpha, query.beta) > 2
    if engine.known_skeleton is None and (is_one_off or engine.is_narrow):
        return peel_uncounted(engine.whole, *query, job)
    skeleton = engine.skeleton(job)
    return skeleton.vertices_of(peel(skeleton.counted, *query, job))


def _knows_degrees(engine: Engine, query: Query) -> bool:
    return engine.degree_index is not None and engine.degree_index.knows(query.alpha, query.beta)


def _by_degree(engine: Engine, query: Query, method: str) -> Answer:
    """The plain (α,β)-core, which rows do not hold."""
    if engine.degree_index is None or not _knows_degrees(engine, query):
        return Answer(_online(engine, query, Job()), method, engine.whole.size)
    vertices = engine.degree_index.core(query.alpha, query.beta)
    return Answer(vertices, method, len(vertices))


def _from_degree_index(engine: Engine, query: Query, job: Job) -> Answer:
    skeleton = engine.skeleton(job)
    among = _within_degrees(engine, skeleton, query, None, engine.whole.size)
    return _peel_among(skeleton, among, query, "alpha_beta", job)


def _within_degrees(
    engine: Engine, skeleton: Skeleton, query: Query, among: Ints | None, most: int
) -> Ints | None:
    """What of `among` is in the nearest core of I_α,β, if that has at most so many vertices."""
    index = engine.degree_index
    # A vertex in a butterfly has two edges, whatever its bound.
    nearest = index and index.nearest(max(query.alpha, 2), max(query.beta, 2))
    if not index or not nearest or index.size(*nearest) > most:
        return among
    return skeleton.weights_of(skeleton.class_of.take(index.core(*nearest)), among)


def _row_for(method: str, query: Query) -> tuple[int, int]:
    """The row that a method reads."""
    return (1 if method == "beta_tau" else query.alpha, 1 if method == "alpha_tau" else query.beta)


def _from_row(engine: Engine, query: Query, method: str, job: Job) -> Answer:
    skeleton = engine.skeleton(job)
    alpha, beta = _row_for(method, query)
    row = engine.rows.find(alpha, beta)
    if row is None and not engine.rows.is_empty(alpha, beta):
        # A partial index, whose nearest row will do.
        rows = engine.rows.rows_below(alpha, beta)
        among = skeleton.weights_of(rows[0].read(query.tau)) if rows else None
        return _peel_among(skeleton, among, query, method, job)
    classes = _NOTHING if row is None else row.read(query.tau)
    if (alpha, beta) == query[:2]:
        return _read_out(skeleton, classes, method)
    return _peel_among(skeleton, skeleton.weights_of(classes), query, method, job)


def _read_out(skeleton: Skeleton, classes: Ints, method: str) -> Answer:
    vertices = skeleton.vertices_of(classes)
    return Answer(vertices, method, len(vertices))


def _peel_among(
    skeleton: Skeleton,
    among: Ints | None,
    query: Query,
    method: str,
    job: Job,
    sure: Ints | None = None,
    is_tight: bool = False,
) -> Answer:
    started_from = int((skeleton.graph.weight if among is None else among).sum())
    if not started_from:
        classes = _NOTHING
    elif is_tight and among is not None:
        # The skeleton's supports would remove next to nothing, and counting at once is quicker.
        candidates = (among > 0).nonzero()[0].astype(np.int32)
        classes = peel(skeleton.counted.restricted(candidates, job), *query, job)
    else:
        classes = peel(skeleton.counted, *query, job, among, sure=sure)
    return Answer(skeleton.vertices_of(classes), method, started_from)


def _stored_row(engine: Engine, query: Query) -> Ints | None:
    """The core's classes, if the store knows them."""
    row = engine.rows.find(query.alpha, query.beta)
    if row is not None:
        return row.read(query.tau)
    return _NOTHING if engine.rows.is_empty(query.alpha, query.beta) else None


def _auto(engine: Engine, query: Query, job: Job) -> Answer:
    if query.tau == 0:
        return _by_degree(
            engine, query, "alpha_beta" if _knows_degrees(engine, query) else "online"
        )
    if engine.known_skeleton or engine.degree_index:
        skeleton = engine.skeleton(job)
        classes = _stored_row(engine, query)
        if classes is not None:
            return _read_out(skeleton, classes, _owner_of_row(engine, query))
        among, sure = _intersection(engine, skeleton, query), _union(engine, skeleton, query)
        if among is not None or sure is not None:
            is_tight = sure is None and skeleton.is_sparse and engine.has("beta_tau")
            return _peel_among(
                skeleton, among, query, "auto", job, sure, is_tight and engine.has("alpha_tau")
            )
    return answer(engine, query, "online", job)


def _owner_of_row(engine: Engine, query: Query) -> str:
    has = engine.rows.has
    if has("total"):
        return "total"
    if query.alpha == 1 and has("beta_tau"):
        return "beta_tau"
    return "alpha_tau" if query.beta == 1 and has("alpha_tau") else "auto"


def _intersection(engine: Engine, skeleton: Skeleton, query: Query) -> Ints | None:
    """The weights of the classes that are in every known superset, or None if none is known."""
    rows = [(row.size(query.tau), row) for row in engine.rows.rows_below(query.alpha, query.beta)]
    among, least = None, min((size for size, _ in rows), default=engine.whole.size)
    for size, row in rows:
        if size <= _WORTH_READING * least:
            among = skeleton.weights_of(row.read(query.tau), among)
    left = engine.whole.size if among is None else int(among.sum())
    return _within_degrees(engine, skeleton, query, among, _WORTH_READING_DEGREES * left)


def _union(engine: Engine, skeleton: Skeleton, query: Query) -> Ints | None:
    """The weights of the classes that rows above show to be in the core, if there are any."""
    parts = [row.read(query.tau) for row in engine.rows.rows_above(query.alpha, query.beta)]
    return skeleton.weights_of(np.concatenate(parts)) if any(map(len, parts)) else None
