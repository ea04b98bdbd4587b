"""Building a BE-Index, if it fits."""

from dataclasses import dataclass

import numpy as np

from tiecore.core import memory
from tiecore.core.algorithms.costs import Shape
from tiecore.core.algorithms.counting import Counted, in_parts
from tiecore.core.arrays import Ints
from tiecore.core.errors import LimitError
from tiecore.core.job import Job
from tiecore.core.kernels.blooms import BloomFinder, BloomIndex, BloomPlan
from tiecore.core.kernels.polling import Poller

_MOST_LINKS = 2**31 - 1
_CURE = "only a bitruss needs one, so ask for a core, its strengths or groups, or use more memory"


@dataclass(frozen=True, eq=False)
class Blooms:
    """A BE-Index, whose sweeps name vertices by the `origin` of the graph that it was built on."""

    index: BloomIndex
    edge_of: Ints
    """Per arc of that graph, the number of its edge in the index."""
    nbytes: int


def build_blooms(counted: Counted, copies: int, job: Job) -> Blooms:
    """Index a graph all of whose edges are in butterflies, if `copies` times its size fits.

    A peeler's own state is smaller than the index, and counts as one copy.
    """
    counted.confirm(job)
    graph = counted.graph
    plan = BloomPlan(graph, counted.mirror)
    steps = Shape.of(graph).wedges

    def walk_wedges(stage: str) -> None:
        in_parts(steps, len(graph.to), lambda poller: BloomFinder(plan, poller).visit, stage, job)

    walk_wedges("sizing the BE-Index")
    blooms, wedges = plan.measured()
    nbytes = 12 * wedges + 28 * blooms + 36 * graph.edge_count + 25 * graph.size
    what = f"the BE-Index ({wedges:,} wedges, {memory.in_units(nbytes)}) with its working copies"
    memory.require(copies * nbytes, what, _CURE)
    if 2 * (wedges + blooms) > _MOST_LINKS:
        raise LimitError(f"{what} is past the limit of {_MOST_LINKS // 2:,} wedges; {_CURE}")
    plan.allocate(counted.support, counted.origin)
    walk_wedges("building the BE-Index")
    return Blooms(*plan.finish(Poller(job.check)), nbytes)


def in_butterflies(counted: Counted, vertices: Ints, job: Job) -> Counted:
    """The subgraph on the ascending `vertices`, in the form that `build_blooms` takes."""
    if len(vertices) == counted.graph.size and np.all(counted.support):
        return counted
    part = counted.restricted(vertices, job)
    return part.reranked(part.graph.weight)
