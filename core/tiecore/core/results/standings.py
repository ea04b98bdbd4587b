"""The ranking of all vertices, and the answer about one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.labels import Label
from tiecore.core.results.base import Result, document_of
from tiecore.core.results.community_tables import Community
from tiecore.core.results.edge_tables import Edges
from tiecore.core.results.origins import Origin
from tiecore.core.results.tabular import Table, naming
from tiecore.core.runs import Runs
from tiecore.core.writing import Columns, printable
from tiecore.core.writing.notebook import html_summary

_FACTS = ("layer", "alpha", "beta", "tau", "inside", "tau_max", "strong_ties", "needed")


class Strength(NamedTuple):
    """A vertex, and the largest tau whose core holds it.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aaabbbbcc"), list("xyzxyzwzw"))
        >>> graph.strengths(1, 1)[0]
        Strength(layer='upper', label='a', tau_max=2)
    """

    layer: str
    label: Label
    tau_max: int


class Strengths(Table, Sequence[Strength]):
    """The vertices of the plain (α,β)-core, strongest first: `Strength` tuples, or columns.

    Equally strong vertices are in the graph's order, upper before lower.

    Attributes:
        upper, lower: The labels of one layer, strongest first.
        upper_tau_max, lower_tau_max: Their tau_max, as arrays.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aaabbbbcc"), list("xyzxyzwzw"))
        >>> strengths = graph.strengths(1, 1)
        >>> strengths.upper, strengths.upper_tau_max.tolist()
        (['a', 'b', 'c'], [2, 2, 1])
    """

    def __init__(self, ranked: Sequence[tuple[Ints, Ints]], origin: Origin, pair: Sequence[int]):
        (upper, self.upper_tau_max), (lower, self.lower_tau_max) = ranked
        self.upper, self.lower = origin.labels("upper", upper), origin.labels("lower", lower)
        self._origin, self._pair = origin, pair

    def __len__(self) -> int:
        return len(self.upper) + len(self.lower)

    def __iter__(self) -> Iterator[Strength]:
        return self._rows(self._order)

    @overload
    def __getitem__(self, at: int) -> Strength: ...
    @overload
    def __getitem__(self, at: slice) -> list[Strength]: ...
    def __getitem__(self, at: int | slice) -> Strength | list[Strength]:
        rows = self._rows(np.atleast_1d(self._order[at]))
        return list(rows) if isinstance(at, slice) else next(rows)

    def __getstate__(self) -> dict[str, Any]:
        ids = self.upper.ids, self.lower.ids
        origin = self._origin.kept(*ids)
        upper, lower = origin.layers(*ids)
        return vars(self) | {"upper": upper, "lower": lower, "_origin": origin}

    @cached_property
    def _joined(self) -> tuple[Ints, Ints]:
        """The ids and the tau_max of the upper layer, and after them those of the lower."""
        ids = np.concatenate([self.upper.ids, self.lower.ids])
        return ids, np.concatenate([self.upper_tau_max, self.lower_tau_max])

    @cached_property
    def _order(self) -> Any:
        return np.argsort(-self._joined[1], kind="stable")

    def _rows(self, places: Any) -> Iterator[Strength]:
        ids, tau_max = (column[places] for column in self._joined)
        is_lower = places >= len(self.upper)
        upper = iter(self._origin.labels("upper", ids[~is_lower]))
        lower = iter(self._origin.labels("lower", ids[is_lower]))
        for in_lower, tau in zip(is_lower.tolist(), tau_max.tolist(), strict=True):
            yield Strength(*(("lower", next(lower)) if in_lower else ("upper", next(upper))), tau)

    def _columns(self) -> Columns:
        ids, tau_max = (column[self._order] for column in self._joined)
        return {**self._origin.mixed(self._order >= len(self.upper), ids), "tau_max": tau_max}

    def _title(self) -> str:
        counts = f"{len(self.upper):,} upper and {len(self.lower):,} lower vertices"
        return f"Strengths at {naming(self._pair)}: {counts}"


@dataclass(frozen=True, eq=False, repr=False)
class Membership(Result):
    """Where a vertex stands towards a core. It is true if the core holds the vertex.

    Attributes:
        tau_max: The largest tau whose core holds it; None if not even the plain core does.
        community: Its community in the core; None if it is outside.
        edges: Its edges to the core's vertices. For a vertex outside, the supports are those that
            it would have if it were added, and then `strong_ties` is always below `needed`.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aaabbbbcc"), list("xyzxyzwzw"))
        >>> found = graph.locate("c", "upper", alpha=1, beta=1, tau=2)
        >>> found.inside, found.tau_max, found.strong_ties, found.needed
        (False, 1, 0, 1)
    """

    label: Label
    layer: str
    alpha: int
    beta: int
    tau: int
    tau_max: int | None
    community: Community | None
    edges: Edges

    @property
    def inside(self) -> bool:
        """Whether the core holds the vertex."""
        return self.community is not None

    @property
    def strong_ties(self) -> int:
        """How many of `edges` are strong."""
        return int(self.edges.strong.sum())

    @property
    def needed(self) -> int:
        """The strong ties that a vertex of its layer needs."""
        return self.alpha if self.layer == "upper" else self.beta

    def __bool__(self) -> bool:
        return self.inside

    def __str__(self) -> str:
        where = f"the core at {naming((self.alpha, self.beta, self.tau))}"
        side, has = ("inside", "has") if self.inside else ("outside", "would have")
        ties = f"{self.strong_ties:,} strong {'tie' if self.strong_ties == 1 else 'ties'}"
        why = f"it {has} {ties} of {len(self.edges):,} there, and needs {self.needed:,}"
        lasts = f"it is inside up to τ = {self.tau_max}"
        if self.tau_max is None:
            lasts = "no τ brings it in, so lower α or β"
        return printable(f"{self.layer} vertex {self.label!r} is {side} {where}: {why}; {lasts}")

    def __repr__(self) -> str:
        return f"<{self}>"

    def _document(self) -> Any:
        home, shown = self.community, ("edge_count", "density", "clustering", "upper", "lower")
        return {
            "label": self.label,
            **{name: getattr(self, name) for name in _FACTS},
            "community": home and {name: getattr(home, name) for name in shown},
            "edges": document_of(self.edges),
        }

    def _repr_html_(self) -> str:
        home = self.community
        facts = {} if home is None else {"upper": home.upper, "lower": home.lower}
        return html_summary(str(self), facts)


class Standing(NamedTuple):
    """A vertex and a core. `neighbours` are ids on the other layer; `home` has at most one row."""

    tau: int
    tau_max: int | None
    neighbours: Ints
    supports: Ints
    home: Runs


def membership_of(
    vertex: int, layer: str, pair: tuple[int, int], standing: Standing, origin: Origin
) -> Membership:
    own, others = np.full(len(standing.neighbours), vertex, np.int32), standing.neighbours
    upper, lower = (own, others) if layer == "upper" else (others, own)
    return Membership(
        origin.tables[layer].values[vertex].as_py(),
        layer,
        *pair,
        standing.tau,
        standing.tau_max,
        Community(standing.home, origin, 0) if len(standing.home) else None,
        origin.edges_between(upper, lower, standing.supports, standing.tau),
    )
