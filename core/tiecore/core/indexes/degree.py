"""I_α,β: the degree decomposition, in O(δm) time and O(m) space."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.indexes.blocks import Lane, Row, Tree, locate
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.degrees import degree_lane
from tiecore.core.kernels.rows import TreeWriter
from tiecore.core.kernels.subgraphs import induced

_STAGE = "peeling by degree"
# Up to this depth, all lanes take so little time that their order is not worth a thought.
_SHALLOW = 16


@dataclass(frozen=True, eq=False)
class DegreeIndex:
    """Per lane, a single row: the vertices of its first core, with the last position they reach.

    A vertex is in as many lanes as twice its core number, which its degree bounds.
    """

    lanes: dict[Lane, Tree]
    complete: bool = True
    """Whether a lane that is missing is empty. If not, a budget or a cancel left it out."""

    @property
    def nbytes(self) -> int:
        return sum(tree.nbytes for tree in self.lanes.values())

    @property
    def pair_count(self) -> int:
        """How many (alpha, beta) have a non-empty core."""
        return sum(int(tree.values[0]) + 1 - lane.first for lane, tree in self.lanes.items())

    def knows(self, alpha: int, beta: int) -> bool:
        return self.complete or locate(alpha, beta)[0] in self.lanes

    def nearest(self, alpha: int, beta: int) -> tuple[int, int] | None:
        """The highest parameters up to these whose core it knows, if any."""
        if self.knows(alpha, beta):
            return alpha, beta
        own, position = locate(alpha, beta)
        below = [lane for lane in self.lanes if lane < own and lane[1] == own.raises_alpha]
        return max(below).row_at(position) if below else None

    def size(self, alpha: int, beta: int) -> int:
        lane, position = locate(alpha, beta)
        return Row(self.lanes[lane].reader, 0).size(position) if lane in self.lanes else 0

    def core(self, alpha: int, beta: int) -> Ints:
        """The vertices of an (α,β)-core that it knows, in no order."""
        lane, position = locate(alpha, beta)
        if lane not in self.lanes:
            return np.empty(0, np.int32)
        return Row(self.lanes[lane].reader, 0).read(position)


class NestedCores:
    """The (k,k)-cores of a graph.

    Attributes:
        depth: The largest k whose core is not empty.
    """

    def __init__(self, graph: Adjacency) -> None:
        self._graph = self._core = graph
        self._numbers = degree_lane(graph, 1, True, True)[1]
        self._origin, self._k = np.arange(graph.size, dtype=np.int32), 0
        self.depth = int(self._numbers.max(initial=0))

    def at(self, k: int) -> tuple[Adjacency, Ints]:
        """A core and its vertices' numbers. It is cut from the last one, if that holds it."""
        if k < self._k:
            self._core, self._origin = self._graph, np.arange(self._graph.size, dtype=np.int32)
        kept = np.flatnonzero(self._numbers.take(self._origin) >= k).astype(np.int32)
        if len(kept) < self._core.size:
            self._core, self._origin = induced(self._core, kept), self._origin.take(kept)
        self._k = k
        return self._core, self._origin

    def samples(self) -> list[int]:
        """Each k from 2 up that is worth a look: all at first, and then the powers of two."""
        every = range(2, self.depth + 1)
        is_deep = self.depth > _SHALLOW
        return [k for k in every if not is_deep or k.bit_count() == 1 or k == self.depth]

    def edges(self) -> list[int]:
        """About how many edges each core has, by k."""
        leaving = np.bincount(self._numbers, self._numbers, self.depth + 1)
        counts: list[int] = np.cumsum(leaving[::-1])[::-1].astype(np.int64).tolist()
        return counts


def nested_cores(graph: Adjacency, least: int) -> Iterator[tuple[int, Adjacency, Ints]]:
    """Each non-empty (k,k)-core from k = `least` up: k, the core and its vertices' numbers."""
    cores = NestedCores(graph)
    return ((k, *cores.at(k)) for k in range(least, cores.depth + 1))


def build_degree_lanes(whole: Adjacency, lanes: dict[Lane, Tree], job: Job) -> None:
    """Add the missing lanes: those of the powers of two, and then ever more between them."""
    cores, started = NestedCores(whole), time.monotonic()
    edges, done = cores.edges(), 0
    missing = [k for k in range(1, cores.depth + 1) if Lane(k, True) not in lanes]
    if cores.depth > _SHALLOW:
        missing.sort(key=lambda k: (k // (k & -k)).bit_length())
    total = sum(edges[k] for k in missing)
    for fixed in missing:
        seconds_left = (time.monotonic() - started) * (total - done) / done if done else None
        job.report(_STAGE, done, total, seconds_left)
        core, origin = cores.at(fixed)
        for raises_alpha in (False, True):
            job.check()
            order, last_position = degree_lane(core, fixed, raises_alpha, not raises_alpha)
            writer = TreeWriter(whole.size)
            writer.add(origin[order], last_position[order])
            lanes[Lane(fixed, raises_alpha)] = Tree(*writer.finish())
        done += edges[fixed]
    job.report(_STAGE, total, total, 0.0)
