"""A load test as a picture: throughput over time, and latency by percentile."""

import os
from importlib.util import find_spec
from typing import Any

import numpy as np

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.writing.destination import open_output
from tiecore.loadtest.worker import Tallies

_FORMATS = ("png", "svg", "pdf")
_MARKS = np.array([0, 50, 90, 95, 99, 99.9])
_TIME_BINS = 30


def plot_format(path: str) -> str:
    """Call it before the test, since it refuses what `plot` could not draw."""
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in _FORMATS:
        raise InvalidArgumentError(f"--plot {path} must end in .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise InvalidArgumentError("--plot needs matplotlib; run `pip install matplotlib`")
    return suffix


def plot(tallies: Tallies, seconds: float, title: str, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.2), layout="constrained")
    figure.suptitle(title)
    rates, tails = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    ranks = 100 - np.geomspace(100, 100 - _MARKS[-1], 200)
    for method, tally in tallies.items():
        counts, edges = np.histogram(tally.ends, _TIME_BINS, (0, seconds))
        label = f"{method} ({tally.errors.total():,} errors)"
        line = rates.stairs(counts / np.diff(edges), edges, baseline=None, label=label)
        if tally.latencies:
            latencies = 1000 * np.percentile(tally.latencies, ranks)
            tails.plot(_stretched(ranks), latencies, color=line.get_edgecolor())
    rates.set(xlabel="seconds", ylabel="answers a second", ylim=(0, None))
    rates.legend()
    tails.set(xlabel="percentile", ylabel="latency, ms", yscale="log")
    tails.set_xticks(_stretched(_MARKS), [f"{mark:g}" for mark in _MARKS])
    tails.grid(which="both", alpha=0.3)
    with open_output(path) as file:
        figure.savefig(file, format=plot_format(path), dpi=120)


def _stretched(ranks: Any) -> Any:
    """Gives each further nine of a percentile the same width."""
    return -np.log10(1 - ranks / 100)
