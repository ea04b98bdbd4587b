"""Set the cost model beside the clock: force each way in turn, and see what the model picks.

    python benchmarks/routes.py EDGES.tsv [MORE...] [--rows 5,5 1,100]

Each cell is the measured time and, in brackets, the model's, in ms on one thread. A way that the
model puts at over --most-seconds is not run.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import harness
import numpy as np
from harness import Subject, figure, print_table, seconds

from tiecore.core.algorithms import costs
from tiecore.core.algorithms.counting import Counted, count
from tiecore.core.algorithms.sweeping import find_row
from tiecore.core.graph import snapshot_of
from tiecore.core.job import Job
from tiecore.core.kernels.degrees import degree_core


def cells(steps: dict[str, float], work: Callable[[], object], most: float) -> Iterator[str]:
    """`steps` has the estimate of each way, by the name of its function in the cost model."""
    for way, estimate in steps.items():
        expected = estimate * costs.SECONDS_PER_STEP
        forced = {name: mock.Mock(return_value=0 if name == way else math.inf) for name in steps}
        with mock.patch.multiple(costs, **forced):
            spent = 1000 * seconds(work) if expected <= most else None
        yield f"{figure(spent)} ({figure(1000 * expected)})"


def rows(subject: Subject, pairs: list[tuple[int, int]], most: float) -> Iterator[list[object]]:
    skeleton: Counted = snapshot_of(subject.fresh()).engine.skeleton(Job()).counted
    for pair in pairs:
        kept = np.flatnonzero(degree_core(skeleton.graph, *pair)).astype(np.int32)
        if not len(kept):
            continue
        core = skeleton.restricted(kept, Job())
        shape = costs.Shape.of(core.graph)
        counts = {
            "count_by_wedges": costs.count_by_wedges(shape, 1),
            "count_by_pairs": costs.count_by_pairs(shape, 1),
        }
        builders = {
            "row_by_blooms": costs.row_by_blooms(shape, core.class_butterflies, False),
            "row_by_walks": costs.row_by_walks(shape),
            "row_by_pairs": costs.row_by_pairs(shape),
        }
        yield [
            f"{subject.name} {pair}",
            f"{shape.sizes[1]:,} × {shape.sizes[0]:,}",
            shape.edges,
            *cells(counts, partial(count, core.graph, core.origin, Job()), most),
            *cells(builders, partial(find_row, core, *pair, Job()), most),
        ]


def main() -> None:
    parser = harness.new_parser(__doc__)
    parser.add_argument("--rows", nargs="+", default=["5,5", "1,100", "100,1", "30,30"])
    parser.add_argument("--most-seconds", type=float, default=5)
    args = parser.parse_args()
    pairs = [(int(alpha), int(beta)) for alpha, beta in (row.split(",") for row in args.rows)]
    ways = ["Count by wedges", "by pairs", "Row by blooms", "by walks", "by pairs"]
    with harness.using_threads(1):
        found = (
            row for one in harness.subjects(args) for row in rows(one, pairs, args.most_seconds)
        )
        print_table("Measured (modelled)", ["Core", "Classes", "Edges", *ways], found)


if __name__ == "__main__":
    main()
