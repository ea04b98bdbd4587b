"""One group: its members, its edges and its evidence."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from tiecore.core.algorithms.counting import count_among
from tiecore.core.groups.found import FoundGroups
from tiecore.core.job import Job
from tiecore.core.kernels.subgraphs import from_pairs
from tiecore.core.page import assembly, bitmap
from tiecore.core.results.edge_tables import Edges
from tiecore.core.results.origins import Origin
from tiecore.core.results.tabular import Table
from tiecore.core.runs import LAYERS
from tiecore.core.writing import Columns, write_rows
from tiecore.core.writing.destination import Output
from tiecore.core.writing.escaping import printable, shorten

FIGURES = ("edge_count", "density", "expected_edges", "score", "beyond_chance")

_EXAMPLES, _EXAMPLE_LENGTH = 3, 36


class MemberTable(Table):
    """The members of some groups, with a row for each."""

    def __init__(self, found: FoundGroups, origin: Origin, first_place: int = 1) -> None:
        self._found, self._origin, self._first_place = found, origin, first_place
        self.revision = origin.revision

    def __len__(self) -> int:
        return sum(map(len, self._found.ids.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        origin = self._origin.kept(self._found.ids["upper"], self._found.ids["lower"])
        return type(self), (self._found, origin, self._first_place)

    def _columns(self) -> Columns:
        found = self._found
        places = self._first_place + np.arange(len(found))
        place = np.concatenate([np.repeat(places, found.groups[f"{x}_count"]) for x in LAYERS])
        order = np.argsort(place, kind="stable")
        ids = np.concatenate([found.ids[layer] for layer in LAYERS])[order]
        columns: dict[str, Any] = {"group": place[order]}
        columns |= self._origin.mixed(order >= len(found.ids["upper"]), ids)
        if any(table.names is not None for table in self._origin.tables.values()):
            names = [self._names(layer) or [""] * len(found.ids[layer]) for layer in LAYERS]
            columns["name"] = np.array(names[0] + names[1], object)[order].tolist()
        for name in ("ties", "degree"):
            parts = [found.members[layer][name] for layer in LAYERS]
            columns[name] = np.concatenate(parts, dtype=np.int64)[order]
        return columns

    def _head(self, rows: int) -> Columns:
        columns, titles = dict(super()._head(rows)), layer_titles(self._origin)
        columns["layer"] = [titles[str(layer)] for layer in columns["layer"]]
        return columns

    def _write(self, output: Output, format: str, exact_csv: bool) -> int:
        if format == "table":
            return write_rows(self._overview(), format, output)
        return super()._write(output, format, exact_csv)

    def _names(self, layer: str) -> list[str] | None:
        return self._origin.labels(layer, self._found.ids[layer]).names

    def _title(self) -> str:
        return f"Members of groups: {len(self):,}"


class Group(MemberTable):
    """Vertices with many edges between them. It is a heuristic's finding, and no core.

    As a table it has a row for each member, strongest first on each layer: `group`, `layer`,
    `label`, `name` if the graph has display names, `ties` inside the group, and `degree`.

    Attributes:
        place: Its place in the ranking, counted from 1.
        upper: The upper members, those with most ties first.
        lower: The lower members, likewise.
        size: The members on both layers.
        edge_count: The edges between them.
        density: Edges over upper times lower members.
        expected_edges: The edges that vertices of these degrees would have by chance.
        score: What it is ranked by. Scores compare within one graph and one `rank`.
        beyond_chance: Whether even the luckiest block of a random graph would have fewer edges.

    Example:
        >>> rows = [(f"fan{u}", f"song{v}") for u in range(6) for v in range(5)]
        >>> rows += [(f"user{u}", f"song{5 + u * v % 97}") for u in range(99) for v in (1, 2)]
        >>> group = tiecore.Graph.from_edges(*zip(*rows)).groups()[0]
        >>> group.size, group.edge_count, group.upper[:2]
        (11, 30, ['fan0', 'fan1'])
        >>> group.to_arrow().column_names
        ['group', 'layer', 'label', 'ties', 'degree']
    """

    def __init__(self, found: FoundGroups, origin: Origin, place: int) -> None:
        super().__init__(found, origin, place)
        row = {name: column[0].item() for name, column in found.groups.items()}
        self.place = place
        self.upper, self.lower = origin.layers(found.ids["upper"], found.ids["lower"])
        self.size = len(self)
        self.edge_count: int = row["edge_count"]
        self.density: float = self.edge_count / (len(self.upper) * len(self.lower))
        self.expected_edges: float = row["expected_edges"]
        self.score: float = row["score"]
        self.beyond_chance: bool = row["beyond_chance"]

    def edges(self) -> Edges:
        """The edges between the members, in the members' order.

        Returns:
            The edges. A support counts the butterflies inside the group, and is strong from 1 up.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aaabbbccc"), list("xyzxyzxyz"))
            >>> next(iter(graph.groups(rank="density")[0].edges()))
            Edge(upper='a', lower='x', support=4, strong=True)
        """
        rows, columns = (self._found.edges[layer].astype(np.int32) for layer in LAYERS)
        graph = from_pairs(rows, columns, len(self.upper), len(self.lower))
        counted = count_among(graph, graph.weight, Job())
        near, far = counted.origin[counted.graph.sources()], counted.origin[counted.graph.to]
        # The arcs that leave upper vertices sort first, and in the order of the edges.
        support = counted.support[np.lexsort((far, near))[: self.edge_count]]
        return self._origin.edges_between(self.upper.ids[rows], self.lower.ids[columns], support, 1)

    def explain(self) -> str:
        """The evidence in words.

        Returns:
            Its size, its edges against those expected by chance, and its score.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aaabbbccc"), list("xyzxyzxyz"))
            >>> print(graph.groups(rank="density")[0].explain())
            3 upper × 3 lower, with 9 edges: 100% of all pairs. That is no more than chance, which
            gives members this active 9. Score 6.9.
        """
        expected, lift = map(_rounded, (self.expected_edges, self.edge_count / self.expected_edges))
        verdict = f"That is {lift} times the {expected} that chance would give"
        if not self.beyond_chance:
            verdict = f"That is no more than chance, which gives members this active {expected}"
        return (
            f"{self._shape()}, with {self.edge_count:,} edges: {self.density:.0%} of all pairs."
            f" {verdict}. Score {self.score:,.1f}."
        )

    def _shape(self) -> str:
        upper, lower = layer_titles(self._origin).values()
        return f"{len(self.upper):,} {upper} × {len(self.lower):,} {lower}"

    @cached_property
    def _sides(self) -> list[dict[str, Any]]:
        return [
            {"labels": labels, "names": self._names(layer)}
            | {name: self._found.members[layer][name].tolist() for name in ("ties", "degree")}
            for layer, labels in zip(LAYERS, (self.upper, self.lower), strict=True)
        ]

    def _document(self) -> Any:
        document = {"group": self.place} | {name: getattr(self, name) for name in FIGURES}
        for layer, side in zip(LAYERS, self._sides, strict=True):
            document[layer] = side["labels"]
            details = (name for name in ("names", "ties", "degree") if side[name] is not None)
            document |= {f"{layer}_{name}": side[name] for name in details}
        return document

    def _title(self) -> str:
        chance = "" if self.beyond_chance else ", no more than chance"
        return f"Group {self.place}: {self._shape()}, score {self.score:.1f}{chance}"


def layer_titles(origin: Origin) -> dict[str, str]:
    """What people call each layer."""
    return {layer: printable(table.column or layer) for layer, table in origin.tables.items()}


def examples_of(group: Group) -> str:
    """The strongest members of the side that says most: one with names, or else the smaller."""
    side = min(group.upper, group.lower, key=lambda side: (side.names is None, len(side)))
    labels, names = side[:_EXAMPLES], side.names or [""] * _EXAMPLES
    texts = (
        " ".join((name or str(label)).split()) for label, name in zip(labels, names, strict=False)
    )
    more = ["…"] * (len(side) > _EXAMPLES)
    return ", ".join([*(shorten(printable(text), _EXAMPLE_LENGTH) for text in texts), *more])


def page_entry(group: Group) -> dict[str, Any]:
    """The group as the page's script takes it."""
    counts = len(group.upper), len(group.lower)
    down = int(counts[1] < counts[0])
    rows, columns = (group._found.edges[LAYERS[at]] for at in (down, 1 - down))  # noqa: SLF001
    picture = bitmap.matrix_png(rows, columns, (counts[down], counts[1 - down]))
    return {
        "place": group.place,
        "examples": examples_of(group),
        "evidence": group.explain(),
        "edges": group.edge_count,
        "expected": group.expected_edges,
        "score": group.score,
        "beyondChance": group.beyond_chance,
        "picture": assembly.image_address(picture),
        "down": down,
        "sides": [
            side | {"labels": _as_text(side["labels"]), "names": _as_text(side["names"])}
            for side in group._sides  # noqa: SLF001
        ],
    }


def _as_text(values: Sequence[object] | None) -> list[str] | None:
    return None if values is None else [printable(str(value)) for value in values]


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
