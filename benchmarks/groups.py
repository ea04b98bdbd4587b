"""How well `groups` finds planted rings, beside FRAUDAR, and what it costs.

    rings    the F1 score of the best of ten groups, by graph and camouflage
    several  the same for five rings at once
    faint    the least density at which a ring is still found
    chance   the groups in each graph with its edges shuffled, which should have none
    speed    the time on one thread, in butterfly counts of the C++ yardstick
    memory   the peak memory of `tiecore groups`, reading included

Only the last two depend on the machine. The first two compile fraudar.cpp with $CXX or c++.
"""

import argparse
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from harness import Subject, in_turns, print_table, seconds, using_threads
from planting import CAMOUFLAGES, Members, Ring, best_f1, distinct, plant
from yardstick import Yardstick

import tiecore

TOP = 10
SHAPES = ((40, 15, 0.6), (100, 30, 0.4), (200, 50, 0.25))
SEVERAL = [
    Ring(40, 15, 0.6, "random"),
    Ring(40, 15, 0.6, "hijacked"),
    Ring(100, 30, 0.4, "popular"),
    Ring(100, 30, 0.4, "hijacked"),
    Ring(200, 50, 0.25, "random"),
]
DENSITIES = (0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0)
FOUND_F1 = 0.8

Method = Callable[[np.ndarray], list[Members]]


def by_groups(edges: np.ndarray) -> list[Members]:
    groups = tiecore.Graph.from_edges(*edges.T).groups(TOP)
    return [(set(map(int, group.upper)), set(map(int, group.lower))) for group in groups]


def by_fraudar(edges: np.ndarray) -> list[Members]:
    command = [f"{_built_fraudar().name}/fraudar", str(TOP)]
    lines = subprocess.check_output(command, input=edges.astype(np.int32).tobytes()).splitlines()
    sides = [set(map(int, line.split())) for line in lines]
    return list(zip(sides[::2], sides[1::2], strict=True))


@cache
def _built_fraudar() -> tempfile.TemporaryDirectory[str]:
    folder, source = tempfile.TemporaryDirectory(), Path(__file__).with_name("fraudar.cpp")
    compiler = os.environ.get("CXX", "c++")
    subprocess.check_call([compiler, "-O2", "-std=c++17", "-o", f"{folder.name}/fraudar", source])
    return folder


@cache
def edges_of(subject: Subject) -> np.ndarray:
    return distinct(subject.edges.upper, subject.edges.lower)


def marks(
    subject: Subject, rings: Sequence[Ring], methods: Sequence[Method], rng: np.random.Generator
) -> list[list[float]]:
    """For each method, its F1 score on each of the rings, which are planted together."""
    edges, planted = plant(edges_of(subject), rings, rng)
    found = [method(edges) for method in methods]
    return [[best_f1(groups, ring) for ring in planted] for groups in found]


def rings(subjects: Sequence[Subject], args: argparse.Namespace) -> None:
    def row(subject: Subject) -> list[str]:
        rng = np.random.default_rng(args.seed)
        shapes = SHAPES * int(args.draws)
        drawn = [Ring(*shape, hiding) for hiding in CAMOUFLAGES for shape in shapes]
        f1 = np.array([marks(subject, [ring], (by_groups, by_fraudar), rng) for ring in drawn])
        ours, theirs = f1.reshape(len(CAMOUFLAGES), -1, 2).transpose(2, 0, 1)
        figures = [*ours.mean(axis=1), ours.mean(), ours.min(), theirs.mean()]
        return [subject.name, *(f"{figure:.2f}" for figure in figures)]

    header = ["Graph", *map(str.title, CAMOUFLAGES), "Mean", "Worst", "FRAUDAR's mean"]
    print_table("F1 of the best of ten groups", header, map(row, subjects))


def several(subjects: Sequence[Subject], args: argparse.Namespace) -> None:
    def row(subject: Subject) -> list[str]:
        rng, methods = np.random.default_rng(args.seed), (by_groups, by_fraudar)
        f1 = np.array([marks(subject, SEVERAL, methods, rng) for _ in range(args.draws)])
        cells = [subject.name]
        for own in f1.transpose(1, 0, 2):
            cells += [f"{np.sum(own >= FOUND_F1)} of {own.size}", f"{own.mean():.2f}"]
        return cells

    header = ["Graph", "Found", "Mean F1", "FRAUDAR finds", "FRAUDAR's mean F1"]
    print_table("Five rings at once, in ten groups", header, map(row, subjects))


def faint(subjects: Sequence[Subject], args: argparse.Namespace) -> None:
    def least_density(subject: Subject, hiding: str, accounts: int, items: int) -> float | None:
        """By bisection, with one ring for each density that it tries."""
        rng, low, high = np.random.default_rng(args.seed), 0, len(DENSITIES)
        while low < high:
            middle = (low + high) // 2
            ring = Ring(accounts, items, DENSITIES[middle], hiding)
            if marks(subject, [ring], [by_groups], rng)[0][0] >= FOUND_F1:
                high = middle
            else:
                low = middle + 1
        return DENSITIES[low] if low < len(DENSITIES) else None

    def rows() -> Iterator[list[str]]:
        for subject in subjects:
            least[subject.name] = [least_density(subject, how, *shape[:2]) for how, shape in cases]
            yield [subject.name, *(f"{cell or '–'}" for cell in least[subject.name])]

    least: dict[str, list[float | None]] = {}
    cases = list(itertools.product(CAMOUFLAGES[1:], SHAPES))
    header = ["Graph", *(f"{how.title()} {shape[0]}×{shape[1]}" for how, shape in cases)]
    print_table(f"The least density at which F1 is {FOUND_F1} or more", header, rows())
    if args.plot:
        draw_least_densities(least, args.plot)


def draw_least_densities(least: dict[str, list[float | None]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.8), dpi=110, layout="constrained")
    sizes = [f"{accounts} × {items}" for accounts, items, _ in SHAPES]
    titles = ("New accounts with popular camouflage", "Hijacked accounts")
    for at, panel in enumerate(figure.subplots(1, 2, sharey=True)):
        for marker, (name, found) in zip(itertools.cycle("osD^vP"), least.items()):
            densities = np.array(found, float).reshape(2, -1)[at]
            panel.plot(sizes, densities, marker=marker, fillstyle="none", label=name)
        panel.set(title=titles[at], xlabel="accounts × items", ylim=(0, 0.85))
        panel.grid(alpha=0.25)
    figure.axes[0].set_ylabel("least density at which the ring is found")
    figure.legend(*panel.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path)


def chance(subjects: Sequence[Subject], args: argparse.Namespace) -> None:
    def row(subject: Subject) -> list[object]:
        edges, rng = edges_of(subject), np.random.default_rng(args.seed)
        shuffled = (np.c_[edges[:, 0], rng.permutation(edges[:, 1])] for _ in range(args.draws))
        return [subject.name, args.draws, sum(len(by_groups(one)) for one in shuffled)]

    print_table("Groups in shuffled graphs", ["Graph", "Shuffles", "Groups"], map(row, subjects))


def speed(subjects: Sequence[Subject], args: argparse.Namespace) -> None:
    yardstick, ratios = Yardstick(args.yardstick), []

    def row(subject: Subject) -> list[object]:
        contenders = [
            lambda: seconds(subject.fresh().groups),
            lambda: yardstick.seconds(subject, "count"),
        ]
        with using_threads(1):
            ours, count = in_turns(contenders, args.repeats)
        ratios.append(ours / count)
        return [subject.name, ours, count, ratios[-1]]

    header = ["Graph", "groups", "Yardstick's count", "Counts"]
    print_table("Seconds for a graph as just read, on one thread", header, map(row, subjects))
    print(f"\nMean: {statistics.mean(ratios):.1f} counts")


def memory(subjects: Sequence[Subject], args: argparse.Namespace) -> None:
    def row(subject: Subject, file: str) -> list[object]:
        # A process of its own, whose only child is the command, since a peak is inherited.
        measure = (
            "import resource, subprocess, sys;"
            "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        command = [sys.executable, "-c", measure, sys.executable, "-m", "tiecore", "groups", file]
        peak = int(subprocess.check_output(command)) * (1 if sys.platform == "darwin" else 1024)
        return [subject.name, len(edges_of(subject)), peak // 10**6]

    print_table("Peak memory", ["Graph", "Edges", "MB"], map(row, subjects, args.files))


def main() -> None:
    parts = {part.__name__: part for part in (rings, several, faint, chance, speed, memory)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="an edge list")
    parser.add_argument("--work", nargs="+", choices=parts, default=["rings"])
    parser.add_argument("--seed", type=int, default=2026, help="of the rings (default: 2026)")
    parser.add_argument("--draws", type=int, default=1, help="rings of each kind (default: 1)")
    parser.add_argument("--plot", metavar="FILE", help="chart the result of `faint`")
    parser.add_argument("--yardstick", metavar="PROGRAM", help="default: compile our own")
    parser.add_argument("--repeats", type=int, default=3, help="turns per time (default: 3)")
    args = parser.parse_args()
    subjects = [Subject(path, {}) for path in args.files]
    for name in args.work:
        parts[name](subjects, args)


if __name__ == "__main__":
    main()
