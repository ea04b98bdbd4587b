"""A graph's groups, best first."""

import operator
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
import pyarrow as pa

from tiecore.core.groups.found import FoundGroups
from tiecore.core.page.assembly import page_text
from tiecore.core.results.base import document_of
from tiecore.core.results.group import (
    FIGURES,
    Group,
    MemberTable,
    examples_of,
    layer_titles,
    page_entry,
)
from tiecore.core.results.origins import Origin
from tiecore.core.results.tabular import Table
from tiecore.core.runs import LAYERS
from tiecore.core.writing import ROW_FORMATS, Columns, write_rows
from tiecore.core.writing.destination import Output, write_text

GROUP_FORMATS = (*ROW_FORMATS, "html")

_SCORES = {
    "surprise": "How unlikely the group's edges are by chance, for its size, after allowing for"
    " the search among all groups of that shape. Any score above 0 is beyond chance.",
    "density": "How far the group's density is above a tenth, weighed by its size. It ignores how"
    " active the members are, so a high score can be mere chance.",
}


class Groups(Table, Sequence[Group]):
    """A graph's groups, best first: a sequence of `Group` objects, and a table with a row for each.

    Groups are a heuristic's findings. They are leads to check, and no proof of fraud. Besides the
    usual formats, `write` takes "html": one page that needs no other file and no network.

    Attributes:
        rank: What they are ranked by: "surprise" or "density".

    Example:
        >>> rows = [(f"fan{u}", f"song{v}") for u in range(6) for v in range(5)]
        >>> rows += [(f"user{u}", f"song{5 + u * v % 97}") for u in range(99) for v in (1, 2)]
        >>> groups = tiecore.Graph.from_edges(*zip(*rows)).groups()
        >>> groups
        <Groups by surprise: 1>
        >>> groups.to_arrow()["edge_count"].to_pylist()
        [30]
        >>> groups.write("groups.html")
    """

    _formats = GROUP_FORMATS

    def __init__(self, found: FoundGroups, origin: Origin, rank: str) -> None:
        self._found, self._origin = found, origin
        self._groups = [Group(one, origin, place) for place, one in enumerate(found.split(), 1)]
        self._graph_sizes = [len(table) for table in origin.tables.values()]
        self.rank = rank

    def __reduce__(self) -> tuple[Any, ...]:
        origin = self._origin.kept(self._found.ids["upper"], self._found.ids["lower"])
        state = {"_graph_sizes": self._graph_sizes, "revision": self.revision}
        return Groups, (self._found, origin, self.rank), state

    def __len__(self) -> int:
        return len(self._groups)

    @overload
    def __getitem__(self, at: int) -> Group: ...
    @overload
    def __getitem__(self, at: slice) -> list[Group]: ...
    def __getitem__(self, at: int | slice) -> Group | list[Group]:
        if not isinstance(at, slice) and not -len(self) <= operator.index(at) < len(self):
            raise IndexError(f"there is no group at index {at}, since there are {len(self):,}")
        return self._groups[at]

    def members(self) -> Table:
        """The members of all groups.

        Returns:
            The tables of the groups, one after the other. A vertex may be in several groups.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aaabbbccc"), list("xyzxyzxyz"))
            >>> graph.groups(rank="density").members().to_arrow()["label"].to_pylist()
            ['a', 'b', 'c', 'x', 'y', 'z']
        """
        return MemberTable(self._found, self._origin)

    def _columns(self) -> Columns:
        known = self._found.groups
        pairs = known["upper_count"] * known["lower_count"]
        known = known | {"group": np.arange(len(self)) + 1, "density": known["edge_count"] / pairs}
        return {name: known[name] for name in ("group", "upper_count", "lower_count", *FIGURES)}

    def _head(self, rows: int) -> Columns:
        known, groups = super()._head(rows), self[:rows]
        figures = {
            "edges": known["edge_count"],
            "by chance": [float(f"{group.expected_edges:.3g}") for group in groups],
            "score": [round(group.score, 1) for group in groups],
        }
        if not all(group.beyond_chance for group in groups):
            figures["beyond chance"] = known["beyond_chance"]
        figures["strongest members"] = list(map(examples_of, groups))
        columns = {"group": known["group"]}
        for layer, title in layer_titles(self._origin).items():
            is_taken = title in columns or title in figures
            columns[f"{title} ({layer})" if is_taken else title] = known[f"{layer}_count"]
        return columns | figures

    def _document(self) -> Any:
        return list(map(document_of, self))

    def _write(self, output: Output, format: str, exact_csv: bool) -> int:
        if format == "table":
            return write_rows(self._overview(), format, output)
        if format != "html":
            return super()._write(output, format, exact_csv)
        upper, lower = layer_titles(self._origin).values()
        sizes = self._graph_sizes
        content = {
            "title": "Groups" if (upper, lower) == LAYERS else f"Groups of {upper} and {lower}",
            "summary": f"{self._title()}. The whole graph is {sizes[0]:,} {upper} ×"
            f" {sizes[1]:,} {lower}.",
            "score": _SCORES[self.rank],
            "columns": [upper, lower],
            "groups": list(map(page_entry, self)),
        }
        write_text([page_text(content)], output)
        return 0

    def _title(self) -> str:
        title = f"Groups by {self.rank}: {len(self):,}"
        if not self and self.rank == "surprise":
            return f"{title}, since nothing found is more than chance"
        by_chance = sum(not group.beyond_chance for group in self)
        return f"{title}, of which {by_chance:,} no more than chance" if by_chance else title


def found_of(groups: Groups) -> FoundGroups:
    return groups._found  # noqa: SLF001


def names_of(groups: Groups, layer: str) -> pa.Array | None:
    """The display names of a whole layer, by id."""
    return groups._origin.tables[layer].names  # noqa: SLF001
