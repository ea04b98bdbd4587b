"""The cost model: which way of counting, peeling or sweeping suits the graph at hand.

Costs are in steps of a two-hop walk. They only choose between exact methods, so a wrong estimate
costs time and nothing else. `benchmarks/routes.py` sets them beside the clock.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiecore.core import memory
from tiecore.core.arrays import Ints
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.wedges import measure

SECONDS_PER_STEP = 4e-9

# What setting an edge up takes: for a count, a pair table, a row by walks, and a look at its end.
_COUNTING_PER_EDGE, _TABLE_PER_EDGE, _WALKING_PER_EDGE, _LOOKING_PER_EDGE = 16, 3, 40, 16
# A pair table's cells per edge, for one query and for rows, which every thread works on at once.
# So memory stays linear.
_CELLS_PER_EDGE, _CELLS_PER_EDGE_OF_ROW, _FREE_CELLS = 16, 4, 1 << 18
# What it takes to call a kernel other than the plain count and peel. Less work is not weighed up.
_SETTING_UP = 100_000
# With fewer wedges per edge, or less of the edges left, a bound on lost butterflies is too weak.
_WEDGES_FOR_LOSSES, _LEAST_SHARE_LEFT = 40, 0.6
_WIDEST = 2**16 - 1
_LEAST_MEAN_DEGREE = 4
_CACHED_CELLS = 1 << 20
# As `ROW_PER_EDGE` in the kernel.
_DENSE = 1 / 7


class Shape(NamedTuple):
    """What the costs follow. Pairs are by layer, the lower one first; twins count once.

    Attributes:
        squares: The sum of the squared degrees, which is the wedges through a layer.
        wedges: Those that a count by vertex priority walks.
    """

    sizes: tuple[int, int]
    squares: tuple[int, int]
    edges: int
    wedges: int

    @classmethod
    def of(cls, graph: Adjacency, standing: Ints | NDArray[np.bool_] | None = None) -> "Shape":
        """Of the subgraph on the vertices of positive `standing`."""
        flags = None if standing is None else standing.astype(np.bool_, copy=False).view(np.uint8)
        return cls(*measure(graph, flags))

    @property
    def narrow(self) -> int:
        """The smaller layer."""
        return int(self.sizes[1] < self.sizes[0])

    @property
    def density(self) -> float:
        return self.edges / max(self.sizes[0] * self.sizes[1], 1)


def is_slight(shape: Shape) -> bool:
    """Whether the graph is too sparse or too small for anything but the plain count and peel."""
    return shape.wedges < _COUNTING_PER_EDGE * shape.edges + _SETTING_UP


def count_by_wedges(shape: Shape, threads: int) -> float:
    # A count ranks the vertices first, if they are not, so no numbering costs more than this.
    return _COUNTING_PER_EDGE * shape.edges + 1.3 * min(shape.wedges, *shape.squares) / threads


def count_by_pairs(shape: Shape, threads: int) -> float:
    setting_up = (_COUNTING_PER_EDGE - _TABLE_PER_EDGE) * shape.edges
    table = _pair_table(shape, threads, _CELLS_PER_EDGE)
    return setting_up + table + shape.edges * one_support(shape, in_order=True) / threads


def count(shape: Shape, threads: int) -> float:
    return min(count_by_wedges(shape, threads), count_by_pairs(shape, threads))


def peel_by_pairs(shape: Shape, threads: int, alpha: int, beta: int, undecided: float) -> float:
    """One query, of which that share of the vertices needs a look."""
    ties = min(
        2 * shape.edges, (1.5 * beta + 2) * shape.sizes[0] + (1.5 * alpha + 2) * shape.sizes[1]
    )
    return _pair_table(shape, threads, _CELLS_PER_EDGE) + undecided * ties * one_support(shape)


def repays_ranking(shape: Shape, steps: float) -> bool:
    """Whether a peel by pairs of so many steps should first bring the hubs together."""
    return steps > 2 * _COUNTING_PER_EDGE * shape.edges


def may_be_narrow(graph: Adjacency, standing: NDArray[np.bool_]) -> bool:
    """Whether a pair table could pay, which takes no pass over the edges to tell."""
    uppers, size = (
        np.count_nonzero(standing & graph.is_upper.view(np.bool_)),
        np.count_nonzero(standing),
    )
    # A table pays only where the graph has many more wedges than edges.
    is_dense = graph.edge_count > _LEAST_MEAN_DEGREE * graph.size
    return is_dense and bool(min(uppers, size - uppers) ** 2 <= _CELLS_PER_EDGE * graph.edge_count)


def is_narrow(graph: Adjacency) -> bool:
    """Whether a query by a pair table costs no more than passing over stored supports."""
    uppers = int(np.count_nonzero(graph.is_upper))
    shape = Shape((graph.size - uppers, uppers), (0, 0), graph.edge_count, 0)
    is_dense = shape.edges > _FREE_CELLS and shape.density >= _DENSE
    return is_dense and _pair_table(shape, 1, 1) < 2 * _TABLE_PER_EDGE * shape.edges


def withdrawal(walked: int, edges: int) -> float:
    """Walks of that many steps, those of the vertices that follow, and updating what they touch."""
    return 2 * walked + 3 * min(walked, 2 * edges) + edges


def least_for_looks(edges: int) -> float:
    """What looks cost at least, where the undecided vertices have that many edges."""
    return _SETTING_UP + _LOOKING_PER_EDGE * edges


def losses(shape: Shape, edges: int) -> float:
    """Bounding what the supports have lost, in a part of a graph of that many edges."""
    is_dense = shape.wedges > _WEDGES_FOR_LOSSES * shape.edges
    is_tight = is_dense and shape.edges > _LEAST_SHARE_LEFT * edges
    return _SETTING_UP + _TABLE_PER_EDGE * edges if is_tight else math.inf


def looks(walked: int) -> float:
    """Looks whose first walks take that many steps."""
    return walked


def any_row(vertices: int, edges: int) -> float:
    """Finding a row's core in a graph of that size, and storing the row."""
    return 200_000 + 20 * vertices + edges


def row_by_walks(shape: Shape, gap: float = 1.0, to_supports: float = math.inf) -> float:
    """`gap` is the share of a vertex's tau_max that other rows leave open, and that takes looks.

    `to_supports` is what it takes to get the supports from a larger count.
    """
    per_edge = _WALKING_PER_EDGE * (0.4 + 0.6 * gap)
    walking = (0.2 + 0.15 * gap) * sum(shape.squares)
    return min(count(shape, 1), to_supports) + per_edge * shape.edges + walking


def row_by_pairs(shape: Shape, gap: float = 1.0) -> float:
    looks = 2 + 1.5 * gap / max(shape.density, 1e-9)
    table = _pair_table(shape, 1, _CELLS_PER_EDGE_OF_ROW)
    return table + (1 + looks) * shape.edges * one_support(shape)


def row_by_blooms(shape: Shape, butterflies: int, is_shared: bool) -> float:
    """`is_shared`: the rows of a lane have one BE-Index, and levels in common."""
    # A wide bloom loses many middles in one round, so it costs less than its butterflies.
    sweep = min(7 * butterflies, 60 * shape.wedges) + 12 * shape.edges
    return 0.6 * sweep if is_shared else sweep + count(shape, 1) + 6 * shape.wedges


def table_fits(shape: Shape) -> bool:
    """Whether there is memory for the pair table. A server sets it aside, so ask last."""
    nbytes = 4 * shape.sizes[shape.narrow] ** 2 + 20 * shape.edges
    return memory.available(nbytes) == nbytes


def _pair_table(shape: Shape, threads: int, cells_per_edge: int) -> float:
    width = shape.sizes[shape.narrow]
    if width > _WIDEST or width**2 > cells_per_edge * shape.edges + _FREE_CELLS:
        return math.inf
    setting_up = _SETTING_UP + _TABLE_PER_EDGE * shape.edges + 1.5 * width**2
    return setting_up + filling_pairs(shape) / threads


def filling_pairs(shape: Shape) -> float:
    """The part of making a pair table that threads can share."""
    if shape.density >= _DENSE:
        return shape.sizes[shape.narrow] ** 2 * shape.sizes[1 - shape.narrow] / 400
    return 4 * shape.edges + 0.2 * shape.squares[1 - shape.narrow]


def one_support(shape: Shape, in_order: bool = False) -> float:
    """From a pair table. `in_order`: row by row, so that even a large table is in the cache."""
    width = shape.sizes[shape.narrow]
    if shape.density >= _DENSE:
        return 2 + width / 32
    degree = shape.squares[1 - shape.narrow] / max(shape.edges, 1)
    return 3 + degree * (0.25 if in_order or width**2 <= _CACHED_CELLS else 0.5)
