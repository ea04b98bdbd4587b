"""Many queries on one snapshot."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

from tiecore.core import answers, threads
from tiecore.core.job import Job
from tiecore.core.parameters import Triple
from tiecore.core.results import Core
from tiecore.core.results.base import stamped
from tiecore.core.snapshot import Snapshot

STAGE = "answering queries"

# A round ends at about so many vertices, with each core counted as a few more than it has.
_ROUND_VERTICES, _VERTICES_PER_CORE = 32_768, 32
# More peels than threads in a turn, so that a quick one leaves no thread idle.
_PEELS_PER_THREAD = 2
# On a smaller graph, a peel takes less than starting a thread for it.
_LEAST_SHARED_EDGES = 5_000

Peeled = dict[int, Core]


def rounds(
    snapshot: Snapshot,
    job: Job,
    queries: Sequence[Triple],
    method: str,
    take_turn: Callable[[Callable[[], Peeled]], Peeled] = operator.call,
) -> Iterator[list[Core]]:
    """The cores in order, a few at a time. None is held back while another has to be peeled.

    `take_turn` runs the work that peels, which does the next such queries side by side.
    """

    def needs_peel(at: int) -> bool:
        return not answers.is_stored(snapshot, queries[at], method)

    def answer(at: int, job: Job) -> Core:
        return stamped(answers.query(snapshot, job, *queries[at], method), snapshot.revision)

    peeled: Peeled = {}
    at, quiet = 0, job.quiet()
    while at < len(queries):
        job.check()
        if at not in peeled and needs_peel(at):
            later: Iterator[int] = filter(needs_peel, range(at + 1, len(queries)))
            later = later if snapshot.edge_count >= _LEAST_SHARED_EDGES else iter(())
            peeled = take_turn(partial(_side_by_side, answer, at, later, quiet))
        cores, size = [], 0
        while at < len(queries) and size < _ROUND_VERTICES and (at in peeled or not needs_peel(at)):
            cores.append(core := peeled.pop(at) if at in peeled else answer(at, quiet))
            size += len(core.upper) + len(core.lower) + _VERTICES_PER_CORE
            at += 1
        job.report(STAGE, at, len(queries))
        yield cores


def _side_by_side(
    answer: Callable[[int, Job], Core], first: int, later: Iterator[int], job: Job
) -> Peeled:
    count = threads.thread_count()
    chosen = [first, *islice(later, _PEELS_PER_THREAD * count - 1 if count > 1 else 0)]
    workers, waiting, peeled = min(count, len(chosen)), iter(chosen), {}

    def work(job: Job) -> None:
        with threads.at_most(count // workers):
            for at in waiting:
                job.check()
                peeled[at] = answer(at, job)

    threads.run_together(work, workers, job)
    return peeled
