"""Collecting the distinct dense communities of all cores."""

import numpy as np

from tiecore.core.engine import Engine
from tiecore.core.errors import LimitError
from tiecore.core.indexes.budget import BudgetSpent
from tiecore.core.indexes.degree import nested_cores
from tiecore.core.indexes.store import RowStore
from tiecore.core.insight.grouping import find_tree, lay_out_forest
from tiecore.core.insight.kernels.nesting import Nesting
from tiecore.core.insight.sampling import Clock, possible_rows
from tiecore.core.job import Job
from tiecore.core.kernels.degrees import degree_lane
from tiecore.core.runs import LAYERS, Runs, densities, new_numbers, sizes

_STAGE = "collecting communities"
_SHARE_FOR_PLAIN_CORES = 0.5


def find_profile(
    engine: Engine, min_size: int, min_density: float, budget_seconds: float, job: Job
) -> tuple[Runs, bool]:
    """The communities, densest first, and whether some parameters were left out."""
    clock, collector = Clock(budget_seconds), _Collector(engine, min_size, min_density)
    sampled = False
    # Plain cores come first, so that tau is 0 wherever one of them has the community.
    for collect, share in ((_collect_plain, _SHARE_FOR_PLAIN_CORES), (_collect_rows, 1.0)):
        try:
            collect(engine, collector, clock.guard(job, _STAGE, share))
        except (BudgetSpent, LimitError):
            sampled = True
    groups = Runs.join(collector.parts)
    return groups.take(np.lexsort((-sizes(groups.columns), -densities(groups.columns)))), sampled


class _Collector:
    """Keeps each vertex set once. It knows a set by the sum of its vertices' random 128 bits."""

    def __init__(self, engine: Engine, min_size: int, min_density: float) -> None:
        self.parts: list[Runs] = []
        self._min_size, self._min_density = min_size, min_density
        codes = np.random.default_rng(0).integers(2**64, size=(engine.whole.size, 2), dtype="u8")
        self._codes = dict(zip(LAYERS, np.split(codes, [engine.uppers]), strict=True))
        self._seen: set[bytes] = set()

    def add(self, groups: Runs) -> None:
        columns = groups.columns
        wanted = (sizes(columns) >= self._min_size) & (densities(columns) >= self._min_density)
        # A star is as dense as can be, and no group.
        wanted &= np.minimum(columns["upper_count"], columns["lower_count"]) > 1
        rows = np.flatnonzero(wanted)
        if not len(rows):
            return
        keys = np.zeros((len(rows), 2), np.uint64)
        for layer, ids in groups.members.items():
            sums = np.zeros((len(ids) + 1, 2), np.uint64)
            np.cumsum(self._codes[layer][ids], axis=0, out=sums[1:])
            start = columns[f"{layer}_start"][rows]
            keys += sums[start + columns[f"{layer}_count"][rows]] - sums[start]
        names = keys.view("V16").ravel().tolist()
        is_new = ~np.fromiter(map(self._seen.__contains__, names), np.bool_, len(names))
        self._seen.update(names)
        if is_new.any():
            self.parts.append(groups.take(rows[is_new]))


def _collect_plain(engine: Engine, collector: _Collector, job: Job) -> None:
    """The plain cores of a lane nest as its position rises, just as those of a row do with tau."""
    for fixed, core, origin in nested_cores(engine.whole, 1):
        place = new_numbers(origin, engine.whole.size)[:-1]
        for rising, staying in (("beta", "alpha"), ("alpha", "beta")):
            job.check()
            _, last = degree_lane(core, fixed, rising == "alpha", rising == "beta")
            strength = np.minimum(np.repeat(last, core.degrees()), last.take(core.to))
            groups, nodes = lay_out_forest(engine, Nesting(core, strength), place)
            groups.columns[rising] = groups.columns["level"]
            groups.columns[staying] = np.full(len(nodes), fixed)
            groups.columns["tau"] = np.zeros(len(nodes), np.int64)
            collector.add(groups)


def _collect_rows(engine: Engine, collector: _Collector, job: Job) -> None:
    empty = RowStore()
    for alpha, beta in possible_rows(engine.skeleton(job).graph, job):
        if empty.is_empty(alpha, beta) or engine.rows.is_empty(alpha, beta):
            continue
        job.check()
        if len(tree := find_tree(engine, alpha, beta, job)):
            collector.add(tree)
        else:
            empty.mark_empty(alpha, beta)
