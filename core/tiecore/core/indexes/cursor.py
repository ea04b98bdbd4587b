"""Moving up a lane."""

from tiecore.core.algorithms.bloom_index import build_blooms, in_butterflies
from tiecore.core.algorithms.counting import Counted
from tiecore.core.algorithms.skeleton import Skeleton, merge_twins
from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.blooms import BloomIndex
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.sharing import SharedRow
from tiecore.core.kernels.sweep import Sweeper

# The BE-Index is cut down to the core once the dead edges that rows have carried along cost as
# much as that does: this many for each edge that stays, and a fixed sum worth this many edges.
_NARROWING_COST, _FIXED_COST = 1.2, 8000
# The same for merging twins again, which takes a new count and a new BE-Index.
_MERGING_COST = 1.5


class Cursor:
    """The core at tau = 1 as alpha or beta rises, on a BE-Index that shrinks with it."""

    _index: BloomIndex
    _core: Sweeper
    _scratch: Sweeper | None  # Used up by each row, and then the guide for narrowing.
    _ties: int
    _rows: int  # Since the index last changed; likewise the dead edges that they carried along.
    _carried: int

    def __init__(self, skeleton: Counted, index: BloomIndex, job: Job) -> None:
        self._skeleton = skeleton
        self._job = job
        self._poller = Poller(job.check)
        self._merged: Skeleton | None = None
        self._bounds = 1, 1
        self._row = SharedRow(skeleton.graph.size)
        self._use(index)

    def move_to(self, alpha: int, beta: int) -> bool:
        """Returns whether the core there has any vertices."""
        self._bounds = alpha, beta
        self._ties = self._core.raise_bounds(alpha, beta)
        return self._ties > 0

    def narrowed(self) -> BloomIndex:
        """The BE-Index of the core alone."""
        return self._core.remainder(self._scratch)

    def row(self, raises_alpha: bool) -> tuple[Ints, Ints, int]:
        """The row, in skeleton classes, as `SharedRow.complete` gives it. Keep to one lane."""
        self._rows += 1
        self._carried += self._index.edge_count - self._ties
        if self._carried > _NARROWING_COST * (self._ties + _FIXED_COST):
            self._shrink()
        self._scratch = self._scratch or Sweeper(self._index, self._poller)
        known_from = self._row.raise_bound(self._bounds[0 if raises_alpha else 1])
        classes, taus, spares = self._scratch.sweep(self._core, raises_alpha, known_from)
        if self._merged:
            classes, taus = self._merged.spread(classes, taus)
        return self._row.complete(classes, taus, spares)

    def _shrink(self) -> None:
        index = self.narrowed()
        # The next index should last about as many rows as the last one did.
        if index.edges_of_twins() * self._rows > _MERGING_COST * (index.edge_count + _FIXED_COST):
            classes = (
                self._merged.vertices_of(index.origins) if self._merged else index.origins.copy()
            )
            classes.sort()
            part = in_butterflies(self._skeleton, classes, self._job)
            size = self._skeleton.graph.size
            self._merged = merge_twins(part.graph, part.origin, part.support, size)
            index = build_blooms(self._merged.counted, 0, self._job).index
        self._use(index)

    def _use(self, index: BloomIndex) -> None:
        self._index = index
        self._scratch = None
        self._core = Sweeper(index, self._poller)
        self._rows = self._carried = 0
        self.move_to(*self._bounds)
