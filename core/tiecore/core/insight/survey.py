"""Sizing the cores of all parameters, or of as many as there is time for."""

import contextlib

import numpy as np

from tiecore.core.algorithms import costs
from tiecore.core.algorithms.costs import Shape
from tiecore.core.arrays import Ints, Longs
from tiecore.core.engine import Engine
from tiecore.core.errors import LimitError
from tiecore.core.indexes.blocks import Block
from tiecore.core.indexes.budget import BudgetSpent
from tiecore.core.indexes.build import build_rows
from tiecore.core.indexes.store import RowStore
from tiecore.core.insight.kernels.sizes import row_steps, weigh_levels
from tiecore.core.insight.probing import Prober, Triple
from tiecore.core.insight.sampling import Clock
from tiecore.core.job import Job
from tiecore.core.runs import CORE_COLUMNS, Numbers, take_rows

_STAGE = "sizing cores"
# If the largest row takes more of the budget, too few would get done to beat single cores.
_SHARE_FOR_ONE_ROW = 0.25
_SHARE_FOR_ROWS = 0.8
_SHARE_FOR_ONE_CORE = 0.15


class Survey:
    """The stored rows, those that the budget allows besides, and single cores between them.

    What it works out is not added to the graph's index. With `near`, the single cores are sought
    around that size.
    """

    def __init__(
        self, engine: Engine, budget_seconds: float, job: Job, near: int | None = None
    ) -> None:
        clock = Clock(budget_seconds)
        self._skeleton = engine.skeleton(job)
        self._rows = engine.rows
        self._probed: dict[Triple, Ints] = {}
        graph = self._skeleton.graph
        # Upper vertices count in the high half, so that one sum sizes both layers.
        self._weight: Longs = graph.weight.astype(np.int64) << (32 * graph.is_upper)
        if self.sampled:
            self._rows = _copy_of(engine.rows)
            shape, butterflies = Shape.of(graph), self._skeleton.counted.class_butterflies
            by_blooms = costs.row_by_blooms(shape, butterflies, True)
            steps = min(by_blooms, costs.row_by_walks(shape), costs.row_by_pairs(shape))
            if steps * costs.SECONDS_PER_STEP <= _SHARE_FOR_ONE_ROW * budget_seconds:
                seconds = _SHARE_FOR_ROWS * budget_seconds
                self._add_rows(seconds, clock.guard(job, _STAGE, _SHARE_FOR_ROWS))
        if self.sampled:
            self._probe(_SHARE_FOR_ONE_CORE * budget_seconds, near, clock.guard(job, _STAGE))

    @property
    def sampled(self) -> bool:
        return self._skeleton.graph.size > 0 and not self._rows.has("total")

    def cores(self) -> Numbers:
        """`CORE_COLUMNS`, by alpha, beta and tau. A row has a core for each tau_max in it."""
        probed = [(*at, self._weight[core].sum()) for at, core in sorted(self._probed.items())]
        parts = [np.array(probed, np.int64).reshape(-1, 4).T]
        parts += [self._steps(block) for block in self._rows.blocks()]
        alpha, beta, tau, both = np.concatenate(parts, axis=1)
        columns = (alpha, beta, tau, both >> 32, both & 0xFFFFFFFF)
        order = np.argsort(alpha << 32 | beta, kind="stable")
        return take_rows(dict(zip(CORE_COLUMNS, columns, strict=True)), order)

    def vertices(self, alpha: int, beta: int, tau: int) -> Ints:
        """The vertices of one of `cores()`, in no order."""
        row = self._rows.find(alpha, beta)
        classes = self._probed[alpha, beta, tau] if row is None else row.read(tau)
        return self._skeleton.vertices_of(classes)

    def _steps(self, block: Block) -> Longs:
        tree = block.tree
        weights = weigh_levels(tree.members, tree.starts, self._weight)
        row, tau, both = row_steps(tree.nodes, tree.values, weights)
        pair = (np.full(len(row), block.lane.fixed), row + block.first)
        return np.stack([*(pair[::-1] if block.lane.raises_alpha else pair), tau, both])

    def _add_rows(self, seconds: float, job: Job) -> None:
        with contextlib.suppress(BudgetSpent, LimitError):
            build_rows(["total"], self._skeleton, self._rows, job, seconds)

    def _probe(self, seconds_each: float, near: int | None, job: Job) -> None:
        prober = Prober(self._skeleton, self._rows, seconds_each, job)
        self._probed = prober.found
        with contextlib.suppress(BudgetSpent):
            job.check()
            if near is None:
                prober.cover()
            else:
                prober.home_in(near)


def _copy_of(store: RowStore) -> RowStore:
    copy = RowStore()
    copy.empty_from = store.empty_from
    for block in store.blocks():
        copy.add(block)
    return copy
