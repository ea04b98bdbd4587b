"""The part of a graph that matters once tau is at least 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tiecore.core.algorithms import costs
from tiecore.core.algorithms.counting import Counted, count_among
from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.degrees import degree_core
from tiecore.core.kernels.subgraphs import by_rising, find_arcs, kept_at, mirrors, ranked
from tiecore.core.kernels.twins import ClassMembers, first_twins


@dataclass(frozen=True, eq=False)
class Skeleton:
    """The edges that are in a butterfly, with twins merged into weighted vertices: the classes.

    Twins are in the same cores, and an edge in no butterfly is never strong, so every core with
    tau >= 1 is a set of classes. The size is linear in the graph's.

    Attributes:
        graph: The classes, numbered by rising degree.
        support: Per arc, the support in the whole graph of each edge that it stands for.
        class_of: Per vertex of the whole graph, its class, or -1.
    """

    graph: Adjacency
    support: Ints
    class_of: Ints

    @cached_property
    def counted(self) -> Counted:
        origin = np.arange(self.graph.size, dtype=np.int32)
        return Counted(self.graph, origin, mirrors(self.graph), self.support)

    @cached_property
    def is_sparse(self) -> bool:
        """Whether a count of any part of it costs little more than a pass over that part."""
        return costs.is_slight(costs.Shape.of(self.graph))

    @cached_property
    def _members(self) -> ClassMembers:
        shifted = self.class_of + 1
        counts = np.bincount(shifted, minlength=1)
        counts[0] = 0
        return ClassMembers(np.cumsum(counts, dtype=np.int32), by_rising(shifted))

    @property
    def members_nbytes(self) -> int:
        """The size of the arrays behind `vertices_of`, which an index of classes needs."""
        return self._members.nbytes

    @property
    def nbytes(self) -> int:
        mirror_and_support = 2 * self.support.nbytes
        return self.graph.nbytes + mirror_and_support + self.class_of.nbytes + self.members_nbytes

    def vertices_of(self, classes: Ints) -> Ints:
        """The classes' members in the whole graph, class by class."""
        return self._members.expand(classes)

    def spread(self, classes: Ints, values: Ints) -> tuple[Ints, Ints]:
        """The classes' members, class by class, each with the value of its class."""
        return self.vertices_of(classes), np.repeat(values, self._members.sizes(classes))

    def weights_of(self, classes: Ints, among: Ints | None = None) -> Ints:
        """A new array over all classes: the weights of those given, and 0 for the rest.

        With `among`, such an array itself, it is the intersection of the two. Class -1 is ignored.
        """
        return kept_at(self.graph.weight if among is None else among, classes)

    def arcs_of(self, upper: Ints, lower: Ints) -> Ints:
        """For each edge of the whole graph, an arc that stands for it, or -1."""
        return find_arcs(self.graph, self.class_of.take(upper), self.class_of.take(lower))


def count_degree_core(whole: Adjacency, job: Job) -> Counted:
    """The counted graph, less the vertices with too few edges for a butterfly."""
    inside = degree_core(whole, 2, 2)
    job.check()
    return count_among(whole, inside.astype(np.int32), job)


def find_skeleton(whole: Adjacency, job: Job) -> Skeleton:
    counted = count_degree_core(whole, job)
    graph, origin, support = counted.graph, counted.origin, counted.support
    del counted
    # Dropping edges first makes more twins.
    if not support.all():
        graph, kept, support = ranked(graph, graph.weight, support)
        origin = origin.take(kept)
    job.check()
    return merge_twins(graph, origin, support, whole.size)


def merge_twins(part: Adjacency, origin: Ints, support: Ints, size: int) -> Skeleton:
    """The skeleton of a graph of `size` vertices, given the ranked part that is in butterflies."""
    twin = first_twins(part)
    class_at = np.arange(part.size, dtype=np.int32)
    if not np.array_equal(twin, class_at):
        weights = np.bincount(twin, part.weight, len(twin)).astype(np.int32)
        part, kept, support = ranked(part, weights, support)
        class_at[kept] = np.arange(part.size, dtype=np.int32)
    class_of = np.full(size, -1, np.int32)
    class_of[origin] = class_at[twin]
    return Skeleton(part, support, class_of)
