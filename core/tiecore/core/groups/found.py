"""Ranked groups as plain columns, which is also how they travel."""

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
