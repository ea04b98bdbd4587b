"""Leaving out communities that are near-copies of others."""

import numpy as np

from tiecore.core.arrays import Longs
from tiecore.core.job import Job
from tiecore.core.runs import LAYERS, Runs, sizes


def without_near_copies(runs: Runs, max_overlap: float, job: Job) -> Runs:
    """Those whose Jaccard overlap with each earlier one that stays is at most `max_overlap`."""
    layers = [_Sharing(runs, layer) for layer in LAYERS]
    size, is_kept = sizes(runs.columns), np.ones(len(runs), np.bool_)
    for row in range(len(runs)):
        if not is_kept[row]:
            continue
        job.check()
        rows, counts = np.concatenate([layer.shared_with(row) for layer in layers], axis=1)
        rows, places = np.unique(rows, return_inverse=True)
        shared = np.bincount(places, counts)
        is_copy = shared > max_overlap * (size[rows] + size[row] - shared)
        is_kept[rows[is_copy & (rows > row)]] = False
    return runs.take(np.flatnonzero(is_kept))


class _Sharing:
    """Finds the runs of one layer that share members, without listing nested runs one by one."""

    def __init__(self, runs: Runs, layer: str) -> None:
        self._members = runs.members[layer]
        self._slots = np.argsort(self._members)
        self._sorted_members = self._members[self._slots]
        self._start = runs.columns[f"{layer}_start"]
        self._end = self._start + runs.columns[f"{layer}_count"]
        # A nest is an outermost run with all inside it. By their starts, its runs are neighbours.
        self._rows = np.argsort(self._start)
        reached = np.append(0, np.maximum.accumulate(self._end[self._rows]))[:-1]
        firsts = np.flatnonzero(self._start[self._rows] >= reached)
        self._nest_start = self._start[self._rows[firsts]]
        self._nest_bounds = np.append(firsts, len(runs))

    def shared_with(self, row: int) -> Longs:
        """Two lines: the runs that may share members with one, and how many each does."""
        own = self._members[self._start[row] : self._end[row]]
        low, high = (np.searchsorted(self._sorted_members, own + past) for past in (0, 1))
        slots = np.sort(self._slots[_ranges(low, high)])
        nests = np.unique(np.searchsorted(self._nest_start, slots, "right") - 1)
        rows = self._rows[_ranges(self._nest_bounds[nests], self._nest_bounds[nests + 1])]
        shared = np.searchsorted(slots, self._end[rows]) - np.searchsorted(slots, self._start[rows])
        return np.stack([rows, shared])


def _ranges(starts: Longs, ends: Longs) -> Longs:
    """The numbers of several ranges, one range after the other."""
    lengths = ends - starts
    numbers: Longs = np.arange(lengths.sum()) + np.repeat(ends - np.cumsum(lengths), lengths)
    return numbers
