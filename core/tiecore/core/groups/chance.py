"""What chance would give: the odds of each edge, and the evidence of a block against them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints

# Vertices are of one kind if their odds of an edge differ by less than about this share.
_KIND_WIDTH = 0.1
_FITTING_ROUNDS = 40
_NEVER_CERTAIN = 1e-15, 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Chance:
    """A random graph in which edges are independent.

    Attributes:
        kind: Per vertex, its row or column of `of_edge`.
        of_edge: The probability of an edge, by the kinds of its upper and its lower end.
        layer_sizes: The upper and the lower vertices that a group could be drawn from.
    """

    kind: Ints
    of_edge: NDArray[np.float64]
    layer_sizes: tuple[int, int]

    def among(self, vertices: Ints) -> "Chance":
        """The same chances, for a subgraph whose vertices had these numbers."""
        return Chance(self.kind.take(vertices), self.of_edge, self.layer_sizes)

    def evened(self, density: float) -> "Chance":
        """The same chance for all pairs, whatever their degrees."""
        return Chance(np.zeros_like(self.kind), np.full((1, 1), density), self.layer_sizes)

    def expected_edges(self, upper: Ints, lower: Ints) -> float:
        rows, columns = (
            np.bincount(self.kind[side], minlength=kinds)
            for side, kinds in zip((upper, lower), self.of_edge.shape, strict=True)
        )
        return float((self.of_edge * np.outer(rows, columns)).sum())


def by_degrees(upper_degrees: Ints, lower_degrees: Ints) -> Chance:
    """The most random graph whose vertices have these degrees on average.

    An edge has the odds x * y, with a factor for each end. On a sparse graph that is the product
    of the degrees over the number of edges; unlike that, it stays a probability on a dense one.
    """
    uppers, lowers = int(np.count_nonzero(upper_degrees)), int(np.count_nonzero(lower_degrees))
    upper_kind, upper_count, upper_share = _sort_into_kinds(upper_degrees, lowers)
    lower_kind, lower_count, lower_share = _sort_into_kinds(lower_degrees, uppers)
    odds = np.outer(_odds(upper_share), _odds(lower_share))
    for _ in range(_FITTING_ROUNDS):
        reached = (odds / (1 + odds) * lower_count).sum(axis=1) / lowers
        odds *= (_odds(upper_share) / _odds(reached))[:, None]
        reached = (odds / (1 + odds) * upper_count[:, None]).sum(axis=0) / uppers
        odds *= _odds(lower_share) / _odds(reached)
    of_edge = np.clip(odds / (1 + odds), *_NEVER_CERTAIN)
    return Chance(np.concatenate([upper_kind, lower_kind]), of_edge, (uppers, lowers))


def _sort_into_kinds(
    degrees: Ints, others: int
) -> tuple[Ints, NDArray[np.float64], NDArray[np.float64]]:
    """Each vertex's kind, each kind's vertices, and the share of the `others` that they meet."""
    vertices = np.bincount(degrees)
    degree = np.flatnonzero(vertices[1:]) + 1
    steps = np.floor(np.log(degree / (others - degree + 0.5)) / _KIND_WIDTH)
    kind = np.unique(steps, return_inverse=True)[1]
    kind_of_degree = np.zeros(len(vertices), np.int32)
    kind_of_degree[degree] = kind
    count = np.bincount(kind, vertices[degree]).astype(np.float64)
    share = np.bincount(kind, vertices[degree] * degree) / (count * others)
    return kind_of_degree.take(degrees), count, share


def _odds(share: NDArray[np.float64]) -> NDArray[np.float64]:
    """Finite also for a share of 1, which a vertex has that meets all others."""
    return share / (1 + 1e-6 - share)
