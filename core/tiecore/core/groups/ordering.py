"""A numbering of the vertices that does not depend on the order of a graph's rows."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.groups.choosing import LEAST_TIES, fingerprints, renumbered
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency

# Gives the labels of some vertices of one layer, by their numbers in the graph.
LabelsOf = Callable[[Ints], Sequence[Any]]


def canonical(graph: Adjacency, labels_of: LabelsOf, job: Job) -> tuple[Adjacency, Ints]:
    """The graph on the vertices that could be in a group, and their old numbers.

    The upper layer is first, and each goes by rising degree. Among equals a fingerprint of their
    surroundings decides, and only then the label, so renaming vertices seldom changes the order.
    """
    degrees, prints = graph.degrees(), fingerprints(graph, job.check)
    layers = []
    for is_upper in (1, 0):
        job.check()
        is_wanted = (graph.is_upper == is_upper) & (degrees >= LEAST_TIES)
        vertices = np.flatnonzero(is_wanted).astype(np.int32)
        keys = degrees[vertices].astype(np.uint64) << np.uint64(32) | prints[vertices]
        order = np.argsort(keys)
        vertices, keys = vertices[order], keys[order]
        repeats = keys[1:] == keys[:-1]
        if repeats.any():
            tied = np.flatnonzero(np.append(repeats, False) | np.append(False, repeats))
            labels = labels_of(vertices[tied])
            by_label = tied[sorted(range(len(tied)), key=labels.__getitem__)]
            vertices[tied] = vertices[by_label[np.argsort(keys[by_label], kind="stable")]]
        layers.append(vertices)
    origin = np.concatenate(layers)
    return renumbered(graph, origin, job.check), origin
