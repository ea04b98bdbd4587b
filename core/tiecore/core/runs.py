"""Many groups of vertices, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, Longs

Numbers = dict[str, NDArray[Any]]

LAYERS = ("upper", "lower")
CORE_COLUMNS = ("alpha", "beta", "tau", "upper_count", "lower_count")
RUN_COLUMNS = (*CORE_COLUMNS, "upper_start", "lower_start", "edge_count")


def sizes(columns: Numbers) -> Longs:
    """Each row's vertices, on both layers together."""
    total: Longs = columns["upper_count"] + columns["lower_count"]
    return total


def densities(columns: Numbers) -> NDArray[np.float64]:
    shares: NDArray[np.float64] = columns["edge_count"] / (
        columns["upper_count"] * columns["lower_count"]
    )
    return shares


def take_rows(columns: Numbers, rows: NDArray[Any]) -> Numbers:
    return {name: column[rows] for name, column in columns.items()}


def join_rows(parts: Sequence[Numbers], names: Sequence[str]) -> Numbers:
    nothing = np.empty(0, np.int64)
    return {name: np.concatenate([nothing, *(part[name] for part in parts)]) for name in names}


@dataclass(frozen=True, eq=False)
class Runs:
    """A group is a run of each layer's members. Nested groups share theirs, which keeps it small.

    Attributes:
        columns: `RUN_COLUMNS`, and whatever else is known of each group.
        members: By layer, ids in that layer.
    """

    columns: Numbers
    members: dict[str, Ints]

    def __len__(self) -> int:
        return len(self.columns["alpha"])

    def run(self, row: int, layer: str) -> Ints:
        start = self.columns[f"{layer}_start"][row]
        return self.members[layer][start : start + self.columns[f"{layer}_count"][row]]

    def listed(self, layer: str) -> tuple[Longs, Ints]:
        """Every group's members on a layer, one group after the other: the rows and the ids."""
        start, count = self.columns[f"{layer}_start"], self.columns[f"{layer}_count"]
        rows = np.repeat(np.arange(len(self)), count)
        shift = start - (np.cumsum(count) - count)
        return rows, self.members[layer][np.arange(len(rows)) + shift[rows]]

    def take(self, rows: NDArray[Any]) -> "Runs":
        """Some of the groups, without the members of the rest. Take a group's parent with it."""
        columns, members = take_rows(self.columns, rows), {}
        for layer, ids in self.members.items():
            start, slots = columns[f"{layer}_start"], len(ids) + 1
            ends = np.bincount(start + columns[f"{layer}_count"], minlength=slots)
            used = np.flatnonzero(np.cumsum(np.bincount(start, minlength=slots) - ends))
            columns[f"{layer}_start"], members[layer] = np.searchsorted(used, start), ids[used]
        if "parent" in columns:
            columns["parent"] = new_numbers(rows, len(self))[columns["parent"]]
        return Runs(columns, members)

    @classmethod
    def join(cls, parts: Sequence["Runs"]) -> "Runs":
        columns, members = join_rows([part.columns for part in parts], RUN_COLUMNS), {}
        for layer in LAYERS:
            runs = [part.members[layer] for part in parts]
            before = np.cumsum([0, *map(len, runs)])[:-1]
            columns[f"{layer}_start"] += np.repeat(before, np.fromiter(map(len, parts), np.int64))
            members[layer] = np.concatenate([np.empty(0, np.int32), *runs])
        return cls(columns, members)


def new_numbers(kept: NDArray[Any], count: int) -> Ints:
    """For each of `count` items its position in `kept`, or -1. Item -1 also gives -1."""
    numbers = np.full(count + 1, -1, np.int32)
    numbers[kept] = np.arange(len(kept), dtype=np.int32)
    return numbers
