"""Ranked groups as plain columns, which is also how they travel."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from tiecore.core.arrays import Ints

RANKS = ("surprise", "density")

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class FoundGroups:
    """The members and edges of the first group are followed by those of the next.

    Attributes:
        groups: Per group, best first: `upper_count`, `lower_count`, `edge_count`,
            `expected_edges`, `score` and `beyond_chance`.
        ids: By layer, the members' ids in that layer. A group's strongest come first.
        members: By layer, each member's `ties` inside its group, and its `degree`.
        edges: The `upper` and the `lower` end, as positions among their group's members.
    """

    groups: Columns
    ids: dict[str, Ints]
    members: dict[str, Columns]
    edges: Columns

    def __len__(self) -> int:
        return len(self.groups["score"])

    def split(self) -> Iterator["FoundGroups"]:
        """Each group on its own."""
        ends = dict.fromkeys(("upper", "lower", "edge"), 0)
        for row in range(len(self)):
            spans = {}
            for part, start in ends.items():
                ends[part] = start + int(self.groups[f"{part}_count"][row])
                spans[part] = slice(start, ends[part])
            yield FoundGroups(
                _rows(self.groups, slice(row, row + 1)),
                {layer: ids[spans[layer]] for layer, ids in self.ids.items()},
                {layer: _rows(table, spans[layer]) for layer, table in self.members.items()},
                _rows(self.edges, spans["edge"]),
            )


def _rows(table: Columns, span: slice) -> Columns:
    return {name: column[span] for name, column in table.items()}
