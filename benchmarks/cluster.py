"""Time the total index on threads and on a local Dask cluster, and estimate larger clusters.

    python benchmarks/cluster.py EDGES.tsv [MORE...] [--repeats 3] [--gigabits 10]

The estimate replays the build's tasks, each timed alone on one thread. The model is in
docs/guides/cluster-builds.md.
"""

import argparse
import heapq
import importlib
import pickle
import random
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from distributed import Client, LocalCluster
from harness import (
    Subject,
    in_turns,
    new_parser,
    print_table,
    seconds,
    subjects,
    using_threads,
)

from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.graph import snapshot_of
from tiecore.core.indexes.build import TaskQueue, build_rows
from tiecore.core.indexes.lanes import LaneRunner, Outcome, Task
from tiecore.core.indexes.plan import Plan
from tiecore.core.job import Job

_WORKERS = 2
_ESTIMATED = (1, 2, 16, 256)
_MOST_WORKERS = 1024
# Scaling has stopped at the fewest workers that come within this factor of the best time.
_NEARLY_BEST = 1.1
_EMPTY_TASKS = 200


@dataclass
class Profile:
    """Where the time of one build goes."""

    serial: float = 0.0
    graph_bytes: int = 0
    # Per lane's smaller parameter k, in rising order: the time to get the BE-Index of the
    # (k,k)-core from the one before, or for the first, from the graph.
    descent: dict[int, float] = field(default_factory=dict)
    # Per task: its k, its time and the bytes of its rows.
    tasks: list[tuple[int, float, int]] = field(default_factory=list)


def profile_of(subject: Subject) -> Profile:
    profile, engine, job = Profile(), snapshot_of(subject.fresh()).engine, Job()
    started = time.perf_counter()
    skeleton = engine.skeleton(job)

    def run(skeleton: Skeleton, queue: TaskQueue, job: Job) -> None:
        runner = LaneRunner(skeleton.counted, 1)
        while (task := queue.take()) is not None:
            fixed, outcome = task.lane.fixed, Outcome()
            if fixed not in profile.descent:
                no_rows = Task(task.lane, (), 0, task.by_blooms)
                profile.descent[fixed] = seconds(partial(runner.run, no_rows, Outcome(), job))
            spent = seconds(partial(runner.run, task, outcome, job))
            profile.tasks.append((fixed, spent, sum(b.tree.nbytes for b in outcome.blocks)))
            queue.finish(task, outcome)

    with using_threads(1):
        build_rows(["total"], skeleton, engine.rows, job, run=run)
    on_workers = sum(profile.descent.values()) + sum(spent for _, spent, _ in profile.tasks)
    profile.serial = time.perf_counter() - started - on_workers
    profile.graph_bytes = len(pickle.dumps(skeleton.counted))
    return profile


def sampled_profile(subject: Subject, sample_seconds: float) -> Profile:
    """For a dense graph, whose build takes hours: a sample of the tasks sets the pace of all.

    The sample has no stored rows to bound it, so it errs on the slow side.
    """
    profile, engine, job = Profile(), snapshot_of(subject.fresh()).engine, Job()
    started = time.perf_counter()
    counted = engine.skeleton(job).counted
    tasks = list(Plan(["total"], counted, engine.rows, job).tasks(coarse_first=True))
    profile.serial, profile.graph_bytes = time.perf_counter() - started, len(pickle.dumps(counted))
    runner, steps, nbytes, spent = LaneRunner(counted, 1), 0, 0, 0.0
    for task in random.Random(0).sample(tasks, len(tasks)):
        runner.run(task, outcome := Outcome(), job)
        steps, spent = steps + task.cost, spent + outcome.seconds
        nbytes += sum(block.tree.nbytes for block in outcome.blocks)
        if spent > sample_seconds:
            break
    profile.tasks = [(0, t.cost * spent / steps, t.cost * nbytes // steps) for t in tasks]
    return profile


def estimate(profile: Profile, workers: int, dispatch: float, bytes_per_second: float) -> float:
    """List scheduling: each task, in order, goes to the worker that is free first."""
    now = profile.serial + workers * profile.graph_bytes / bytes_per_second
    free = [(now, 0)] * workers  # When each is free, and the k that its BE-Index has reached.
    arrivals = []
    for fixed, spent, nbytes in profile.tasks:
        now += dispatch
        free_at, reached = heapq.heappop(free)
        descent = sum(step for k, step in profile.descent.items() if reached < k <= fixed)
        done_at = max(now, free_at) + descent + spent
        heapq.heappush(free, (done_at, fixed))
        arrivals.append((done_at, nbytes))
    for done_at, nbytes in sorted(arrivals):
        now = max(now, done_at) + nbytes / bytes_per_second
    return now


def estimates(subject: Subject, dispatch: float, args: argparse.Namespace) -> list[object]:
    sample, bytes_per_second = args.sample_seconds, args.gigabits * 1e9 / 8
    profile = sampled_profile(subject, sample) if sample else profile_of(subject)
    counts = [2**power for power in range(_MOST_WORKERS.bit_length())]
    times = {count: estimate(profile, count, dispatch, bytes_per_second) for count in counts}
    enough = next(count for count in counts if times[count] <= _NEARLY_BEST * min(times.values()))
    return [
        subject.name,
        len(profile.tasks),
        profile.serial,
        sum(profile.descent.values(), 0.0),
        max((spent for _, spent, _ in profile.tasks), default=0.0),
        *(times[count] for count in _ESTIMATED),
        enough,
    ]


def build_seconds(subject: Subject, executor: Any) -> float:
    with using_threads(_WORKERS):
        return seconds(partial(subject.fresh().build_index, "total", executor=executor))


def measurements(graphs: list[Subject], client: Any, repeats: int) -> Iterator[list[object]]:
    for subject in graphs:
        contenders = [partial(build_seconds, subject, executor) for executor in (None, client)]
        threads, cluster = in_turns(contenders, repeats)
        yield [subject.name, threads, cluster, cluster / threads]


def dispatch_seconds(client: Any) -> float:
    """What a task costs the client and the scheduler, which handle one at a time."""

    def run_empty_tasks() -> None:
        client.gather([client.submit(abs, 0, pure=False) for _ in range(_EMPTY_TASKS)])

    return seconds(run_empty_tasks) / _EMPTY_TASKS


def import_tiecore() -> None:
    importlib.import_module("tiecore.core.indexes.cluster_plugins")


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--gigabits", type=float, default=10, help="the scheduler's link speed")
    parser.add_argument(
        "--sample-seconds", type=float, help="only estimate, from tasks for this long"
    )
    args = parser.parse_args()
    graphs = subjects(args)
    with (
        LocalCluster(
            n_workers=_WORKERS,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        # A standing cluster has imported tiecore already.
        client.run(import_tiecore)
        print_table(
            "Measured: seconds to build the total index",
            ["Graph", f"{_WORKERS} threads", f"{_WORKERS} worker processes", "Ratio"],
            measurements([] if args.sample_seconds else graphs, client, args.repeats),
        )
        dispatch = dispatch_seconds(client)
    print_table(
        f"Estimated: seconds on one-thread workers, at {1000 * dispatch:.2g} ms to dispatch a task "
        f"and {args.gigabits:g} Gbit/s",
        [
            *("Graph", "Tasks", "Serial part", "BE-Indexes per worker", "Longest task"),
            *(f"On {count}" for count in _ESTIMATED),
            "Scaling stops at",
        ],
        (estimates(subject, dispatch, args) for subject in graphs),
    )


if __name__ == "__main__":
    main()
