"""I_α,β: the degree decomposition, in O(δm) time and O(m) space."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.indexes.blocks import Lane, Row, Tree, locate
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.degrees import degree_core, degree_lane
from tiecore.core.kernels.rows import TreeWriter
from tiecore.core.kernels.subgraphs import induced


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

    def size(self, alpha: int, beta: int) -> int:
        lane, position = locate(alpha, beta)
        return Row(self.lanes[lane].reader, 0).size(position) if lane in self.lanes else 0

    def core(self, alpha: int, beta: int) -> Ints:
        """The vertices of the (α,β)-core, in no order."""
        lane, position = locate(alpha, beta)
        if lane not in self.lanes:
            return np.empty(0, np.int32)
        return Row(self.lanes[lane].reader, 0).read(position)


def nested_cores(graph: Adjacency, least: int) -> Iterator[tuple[int, Adjacency, Ints]]:
    """Each non-empty (k,k)-core from k = `least` up: k, the core and its vertices' numbers."""
    origin = np.arange(graph.size, dtype=np.int32)
    while len(kept := np.flatnonzero(degree_core(graph, least, least)).astype(np.int32)):
        if len(kept) < graph.size:
            graph, origin = induced(graph, kept), origin[kept]
        yield least, graph, origin
        least += 1


def build_degree_index(whole: Adjacency, job: Job) -> DegreeIndex:
    lanes = {}
    for fixed, core, origin in nested_cores(whole, 1):
        job.report("peeling by degree", whole.edge_count - core.edge_count, whole.edge_count)
        for raises_alpha in (False, True):
            job.check()
            order, last_position = degree_lane(core, fixed, raises_alpha, not raises_alpha)
            job.check()
            writer = TreeWriter(whole.size)
            writer.add(origin[order], last_position[order])
            lanes[Lane(fixed, raises_alpha)] = Tree(*writer.finish())
    job.report("peeling by degree", whole.edge_count, whole.edge_count)
    return DegreeIndex(lanes)
