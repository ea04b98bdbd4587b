"""The basic calls, answered in this process. `View` has checked their arguments."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tiecore.core import planner
from tiecore.core.algorithms import measures
from tiecore.core.algorithms.counting import count_among
from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.subgraphs import count_edges, induced
from tiecore.core.labels import Labels
from tiecore.core.parameters import Triple
from tiecore.core.results import Bitruss, Core, Edges
from tiecore.core.results.figures import IndexInfo, Stats
from tiecore.core.results.origins import FoundCore, Layers, Origin
from tiecore.core.snapshot import Snapshot

if TYPE_CHECKING:
    from tiecore.core.results.train_report import TrainReport

_PLAIN_JOB = Job()


class LocalOrigin(Origin):
    def __init__(self, snapshot: Snapshot, job: Job = _PLAIN_JOB) -> None:
        self.tables, self.revision = snapshot.tables, snapshot.revision
        self._snapshot, self._job = snapshot, job

    def edges(self, asked: Triple, /, layers: Layers | None = None) -> Edges:
        if layers is None:
            core = query(self._snapshot, self._job, *asked, "auto")
            layers = core.upper, core.lower
        whole, vertices = self._snapshot.engine.whole, np.concatenate(self._vertices(*layers))
        upper, lower, support = measures.supports_within(whole, vertices, self._job)
        return self.edges_between(upper, lower - len(self._snapshot.upper), support, asked[2])

    def edge_count(self, core: FoundCore) -> int:
        return count_edges(self._snapshot.engine.whole, *self._vertices(core.upper, core.lower))

    def clustering(self, core: FoundCore) -> float:
        part = induced(
            self._snapshot.engine.whole, np.concatenate(self._vertices(core.upper, core.lower))
        )
        return measures.clustering(part, count_among(part, part.weight, self._job).butterflies())

    def _vertices(self, upper: Labels, lower: Labels) -> tuple[Ints, Ints]:
        return upper.ids, lower.ids + np.int32(len(self._snapshot.upper))


def query(snapshot: Snapshot, job: Job, alpha: int, beta: int, tau: int, method: str) -> Core:
    origin = LocalOrigin(snapshot)
    if snapshot.watched and method == "auto" and (alpha, beta, tau) in snapshot.watched:
        upper, lower = origin.layers(*snapshot.watched[alpha, beta, tau]())
        started_from = len(upper) + len(lower)
    else:
        asked = planner.bounded(alpha, beta, tau)
        vertices, method, started_from = planner.answer(snapshot.engine, asked, method, job)
        upper, lower = snapshot.layers(vertices)
    return Core(alpha, beta, tau, upper, lower, method, started_from, origin)


def is_stored(snapshot: Snapshot, asked: Triple, method: str) -> bool:
    """Whether the query only reads its answer, and so is quick."""
    if method == "auto" and asked in snapshot.watched:
        return True
    engine = snapshot.made_engine
    return engine is not None and planner.is_stored(engine, planner.bounded(*asked), method)


def stats(snapshot: Snapshot, job: Job) -> Stats:
    whole, skeleton = snapshot.engine.whole, snapshot.engine.skeleton(job)
    uppers, lowers = len(snapshot.upper), len(snapshot.lower)
    butterflies = skeleton.counted.butterflies()
    clustering = measures.clustering(whole, butterflies)
    job.check()
    return Stats(
        uppers,
        lowers,
        whole.edge_count,
        butterflies,
        whole.edge_count / max(uppers * lowers, 1),
        clustering,
        measures.degeneracy(whole),
        *measures.extremes(skeleton, job),
    )


def bitruss(snapshot: Snapshot, job: Job, k: int) -> Bitruss:
    from tiecore.core.algorithms.bitruss import bitruss_numbers

    edges, skeleton = snapshot.edge_list(), snapshot.engine.skeleton(job)
    upper, lower = edges.upper, edges.lower
    numbers = bitruss_numbers(skeleton, upper, lower + len(snapshot.upper), job)
    inside = numbers >= k
    return Bitruss(k, *LocalOrigin(snapshot).layers(upper[inside], lower[inside]), numbers[inside])


def build_index(
    snapshot: Snapshot, job: Job, kind: str, budget_seconds: float | None, executor: Any
) -> IndexInfo:
    return snapshot.engine.build(kind, budget_seconds, executor, job)


def train(snapshot: Snapshot, job: Job, **bounds: Any) -> "TrainReport":
    from tiecore.core import learning

    return learning.train(snapshot.engine, job=job, **bounds)
