"""Choosing parameters whose cores have about a given size."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, Longs
from tiecore.core.engine import Engine
from tiecore.core.indexes.blocks import Lane
from tiecore.core.insight.probing import Triple
from tiecore.core.insight.survey import Survey
from tiecore.core.job import Job
from tiecore.core.kernels.degrees import degree_lane
from tiecore.core.kernels.layers import into_layers
from tiecore.core.kernels.subgraphs import count_edges
from tiecore.core.runs import CORE_COLUMNS, Numbers, densities, sizes, take_rows

# A core is about the right size within the first factor. The second applies if there are too few.
_NEAR, _FAR = 1.25, 2.0
# Counting a core's edges costs a pass over them, so only this many more than asked for are counted.
_SPARE_CANDIDATES = 48


def find_suggestions(
    engine: Engine, size: int, count: int, budget_seconds: float, job: Job
) -> tuple[Numbers, bool, str]:
    """`CORE_COLUMNS` and `edge_count`, densest first; whether they are a sample; and advice."""
    survey = Survey(engine, budget_seconds, job, near=size)
    candidates = _shortlist(_nearest_of_each_row(survey.cores(), size), size, count)
    measurer = _Measurer(engine, job)
    for at in zip(*(candidates[name].tolist() for name in CORE_COLUMNS[:3]), strict=True):
        measurer.add(at, survey.vertices(*at))
    if not np.any(_misses(sizes(candidates), size) <= _NEAR):
        for at, vertices in _nearest_plain_cores(engine, size):
            measurer.add(at, vertices)
    cores = measurer.cores()
    misses = _misses(sizes(cores), size)
    near = _near_enough(misses, np.sort(misses), count)
    densest = near[np.lexsort((misses[near], -densities(cores)[near]))]
    return take_rows(cores, densest[:count]), survey.sampled, _advice(cores, size, survey.sampled)


def _advice(cores: Numbers, size: int, is_sampled: bool) -> str:
    """Says so if all cores are larger than was asked for, as those of a dense graph are."""
    if not len(cores["tau"]) or sizes(cores).min() <= _NEAR * size:
        return ""
    smallest = int(sizes(cores).argmin())
    at = ", ".join(f"{name} = {cores[name][smallest]}" for name in CORE_COLUMNS[:3])
    return (
        f"no core {'that was seen ' * is_sampled}is as small as {size:,}: the smallest has "
        f"{sizes(cores)[smallest]:,} vertices, at {at}; `groups` finds smaller groups"
    )


class _Measurer:
    """Counts the edges of each distinct core once, and keeps the first parameters that gave it."""

    def __init__(self, engine: Engine, job: Job) -> None:
        self._whole, self._uppers, self._job = engine.whole, engine.uppers, job
        self._degrees = engine.whole.degrees()
        self._found: dict[tuple[bytes, bytes], tuple[int, ...]] = {}

    def add(self, at: Triple, vertices: Ints) -> None:
        self._job.check()
        upper, lower = into_layers(vertices, self._uppers, self._whole.size)
        if (key := (upper.tobytes(), lower.tobytes())) not in self._found:
            layers = upper, lower + np.int32(self._uppers)
            cheaper, other = sorted(layers, key=lambda layer: self._degrees.take(layer).sum())
            edges = count_edges(self._whole, cheaper, other)
            self._found[key] = (*at, len(upper), len(lower), edges)

    def cores(self) -> Numbers:
        names = (*CORE_COLUMNS, "edge_count")
        table = np.array(list(self._found.values()), np.int64).reshape(-1, len(names))
        return dict(zip(names, table.T, strict=True))


def _misses(found: Longs, size: int) -> NDArray[np.float64]:
    """The factor by which each size is off."""
    factors: NDArray[np.float64] = np.maximum(found / size, size / found)
    return factors


def _near_enough(misses: NDArray[np.float64], rising: NDArray[np.float64], count: int) -> Longs:
    """The positions of the acceptable misses, given those of the distinct cores in rising order."""
    if not len(misses):
        return np.empty(0, np.int64)
    limit = max(_NEAR, rising[0], min(rising[:count][-1], _FAR))
    return np.flatnonzero(misses <= limit)


def _nearest_of_each_row(cores: Numbers, size: int) -> Numbers:
    if not len(cores["tau"]):
        return cores
    misses, row = _misses(sizes(cores), size), cores["alpha"] << 32 | cores["beta"]
    firsts = np.flatnonzero(np.diff(row, prepend=0))
    best = np.repeat(np.minimum.reduceat(misses, firsts), np.diff(firsts, append=len(row)))
    return take_rows(cores, np.flatnonzero(misses == best))


def _shortlist(cores: Numbers, size: int, count: int) -> Numbers:
    """The cores of about the right size; if they are many, those most likely to be dense."""
    misses, most = _misses(sizes(cores), size), count + _SPARE_CANDIDATES
    upper, lower = cores["upper_count"], cores["lower_count"]
    # Neighbouring rows often have the same core, so cores of one shape count as one.
    _, unlike = np.unique(upper << 32 | lower, return_index=True)
    rows = _near_enough(misses, np.sort(misses[unlike]), count)
    if len(rows) > most:
        rows = np.intersect1d(rows, unlike)
    if len(rows) > most:
        # Each of the three is a lower bound on the edges.
        least_edges = np.maximum.reduce(
            [
                np.maximum(cores["alpha"], 2) * upper,
                np.maximum(cores["beta"], 2) * lower,
                np.sqrt(cores["tau"] * upper * lower.astype(np.float64)),
            ]
        )
        rows = np.sort(rows[np.argsort(-(least_edges / (upper * lower))[rows])[:most]])
    return take_rows(cores, rows)


def _nearest_plain_cores(engine: Engine, size: int) -> Iterator[tuple[Triple, Ints]]:
    """The plain core nearest in size on each of the first lanes. These reach the whole graph."""
    for lane in (Lane(fixed, raises_alpha) for fixed in (1, 2) for raises_alpha in (False, True)):
        order, last = degree_lane(
            engine.whole, lane.fixed, lane.raises_alpha, not lane.raises_alpha
        )
        if len(order):
            falling = last[order]
            ends = np.flatnonzero(np.diff(falling, append=0)) + 1
            end = ends[np.argmin(_misses(ends, size))]
            yield (*lane.row_at(int(falling[end - 1])), 0), order[:end].copy()
