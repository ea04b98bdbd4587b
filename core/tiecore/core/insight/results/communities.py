"""Communities: of one core, nested by tau, and over all parameters."""

import operator
import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from tiecore.core.algorithms import measures
from tiecore.core.algorithms.counting import count_among
from tiecore.core.insight import pictures
from tiecore.core.insight.groups import LAYERS, Groups, densities
from tiecore.core.insight.results.table import Origin, Table, if_sampled, naming, shorten
from tiecore.core.job import Job
from tiecore.core.kernels.subgraphs import from_pairs
from tiecore.core.labels import Labels
from tiecore.core.results import Edges
from tiecore.core.writing import Columns
from tiecore.core.writing.columns import vertices_of
from tiecore.core.writing.notebook import html_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXAMPLES, _EXAMPLE_LENGTH = 2, 20


class Community:
    """A connected group in a core. Its figures are those of the subgraph on its vertices.

    Attributes:
        number: Its position in the result that it is from, counted from 0.
        alpha, beta, tau: A core that has it. In a tree, `tau` is the largest that does.
        tau_min: In a tree, the least tau that has it; elsewhere `tau`.
        edge_count: The edges between its vertices, weak ties included.
        density: Edges over upper times lower vertices.
    """

    def __init__(self, owner: "CommunityTable", number: int) -> None:
        self._owner = owner
        self._row = row = {name: c[number].item() for name, c in owner._groups.columns.items()}
        self.number = number
        self.alpha: int = row["alpha"]
        self.beta: int = row["beta"]
        self.tau: int = row["tau"]
        self.tau_min: int = row.get("tau_min", self.tau)
        self.edge_count: int = row["edge_count"]
        self.density: float = self.edge_count / (row["upper_count"] * row["lower_count"])

    @cached_property
    def upper(self) -> Labels:
        """The upper vertices, in the graph's order."""
        return self._members("upper")

    @cached_property
    def lower(self) -> Labels:
        """The lower vertices, in the graph's order."""
        return self._members("lower")

    @property
    def size(self) -> int:
        """The vertices on both layers."""
        return int(self._row["upper_count"] + self._row["lower_count"])

    @property
    def clustering(self) -> float:
        """Four times the butterflies over the paths of three edges; 0 without such paths."""
        if "clustering" not in self._row:
            edges = self.edges()
            (upper, rows), (lower, columns) = vertices_of(edges.upper), vertices_of(edges.lower)
            graph = from_pairs(rows, columns, len(upper), len(lower))
            butterflies = count_among(graph, graph.weight, Job()).butterflies()
            self._row["clustering"] = measures.clustering(graph, butterflies)
        return float(self._row["clustering"])

    @property
    def parent(self) -> "Community | None":
        """In a tree, the community that holds this one just below `tau_min`."""
        number = self._row.get("parent", -1)
        return None if number < 0 else Community(self._owner, number)

    @property
    def children(self) -> list["Community"]:
        """In a tree, the communities inside this one just above `tau`, largest first."""
        parents = self._owner._groups.columns.get("parent", np.empty(0))
        return [self._owner[number] for number in np.flatnonzero(parents == self.number).tolist()]

    def edges(self) -> Edges:
        """The edges between its vertices, each with its support in the whole core."""
        edges = self._owner._core_edges((self.alpha, self.beta, self.tau))
        upper, lower, origin = edges.upper.ids, edges.lower.ids, self._owner._origin
        inner = np.isin(upper, self.upper.ids) & np.isin(lower, self.lower.ids)
        ends = origin.labels("upper", upper[inner]), origin.labels("lower", lower[inner])
        return Edges(*ends, edges.support[inner], self.tau)

    def _members(self, layer: str) -> Labels:
        owner = self._owner
        return owner._origin.labels(layer, np.sort(owner._groups.run(self.number, layer)))

    def _examples(self) -> str:
        def some(labels: Labels) -> str:
            names = [shorten(str(label), _EXAMPLE_LENGTH) for label in labels[:_EXAMPLES]]
            return ", ".join(names + ["…"] * (len(labels) > _EXAMPLES))

        return f"{some(self.upper)} | {some(self.lower)}"

    def __repr__(self) -> str:
        return (
            f"<Community at {naming((self.alpha, self.beta, self.tau))}: {len(self.upper):,} upper"
            f" and {len(self.lower):,} lower vertices, density {self.density:.3g}>"
        )

    def _repr_html_(self) -> str:
        facts: dict[str, Any] = {"upper": self.upper, "lower": self.lower, "edges": self.edge_count}
        title = f"Community at {naming((self.alpha, self.beta, self.tau))}"
        return html_summary(title, facts | {"density": f"{self.density:.3g}"})


class CommunityTable(Table, Sequence[Community]):
    """A table with a row for each community, and a sequence of `Community` objects."""

    # The columns that say where a community is, and those that follow its size and density.
    _PLACE: tuple[str, ...] = ()
    _MEASURES: tuple[str, ...] = ()

    def __init__(self, groups: Groups, origin: Origin) -> None:
        self._groups = groups
        self._origin = origin
        self._last_edges: dict[tuple[int, int, int], Edges] = {}

    def __len__(self) -> int:
        return len(self._groups)

    @overload
    def __getitem__(self, at: int) -> Community: ...
    @overload
    def __getitem__(self, at: slice) -> list[Community]: ...
    def __getitem__(self, at: int | slice) -> Community | list[Community]:
        if isinstance(at, slice):
            return [Community(self, number) for number in range(len(self))[at]]
        if not -len(self) <= operator.index(at) < len(self):
            raise IndexError(f"there is no community {at}, since there are {len(self):,}")
        return Community(self, int(at) % len(self))

    def members(self) -> Table:
        """A table with a row for each member of each community: community, layer and label."""
        return _Members(self._groups, self._origin)

    def _columns(self) -> Columns:
        known = self._groups.columns | {"density": densities(self._groups.columns)}
        names = (*self._PLACE, "upper_count", "lower_count", "edge_count", "density")
        numbers = {"community": np.arange(len(self))}
        return numbers | {name: known[name] for name in (*names, *self._MEASURES)}

    def _head(self, rows: int) -> Columns:
        return {**super()._head(rows), "members": [one._examples() for one in self[:rows]]}

    def _document(self) -> Any:
        columns = {name: np.asarray(column).tolist() for name, column in self._columns().items()}
        return [
            dict(zip(columns, row, strict=True)) | {"upper": one.upper, "lower": one.lower}
            for one, *row in zip(self, *columns.values(), strict=True)
        ]

    def _core_edges(self, query: tuple[int, int, int]) -> Edges:
        """Keeps the latest core's edges, since its communities tend to be asked in turn."""
        edges = self._last_edges.get(query)
        if edges is None:
            edges = self._origin.core_edges(*query)
            self._last_edges = {query: edges}
        return edges


class Communities(CommunityTable):
    """The communities of one core, largest first."""

    _MEASURES = ("clustering",)

    def __init__(self, groups: Groups, origin: Origin, query: tuple[int, int, int]) -> None:
        super().__init__(groups, origin)
        self._query = query

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The core's adjacency matrix by community, also saved if a PNG or SVG file is named."""
        pictures.check(path)
        from tiecore.core.insight.pictures.matrix import draw_matrix

        edges = self._core_edges(self._query)
        return pictures.save(draw_matrix(self._groups, edges, naming(self._query)), path)

    def _title(self) -> str:
        return f"Communities at {naming(self._query)}: {len(self):,}"


class CommunityTree(CommunityTable):
    """The communities of one (α, β) at every tau from 1 up, each followed by those inside it."""

    _PLACE = ("parent", "tau_min", "tau")

    @property
    def roots(self) -> list[Community]:
        """The communities at tau = 1, largest first."""
        return [self[at] for at in np.flatnonzero(self._groups.columns["parent"] < 0).tolist()]

    def _title(self) -> str:
        roots = np.count_nonzero(self._groups.columns["parent"] < 0)
        return f"Nested communities: {len(self):,}, of which {roots:,} at τ = 1"


class Profile(CommunityTable):
    """The distinct dense communities of all cores, densest first.

    A community has tau = 0 if a plain (α,β)-core has it too.

    Attributes:
        sampled: Whether some parameters were left out, for lack of time or memory.
    """

    _PLACE = ("alpha", "beta", "tau")

    def __init__(self, groups: Groups, origin: Origin, sampled: bool) -> None:
        super().__init__(groups, origin)
        self.sampled = sampled

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Size against density, beside plain cores; also saved if a PNG or SVG file is named."""
        pictures.check(path)
        from tiecore.core.insight.pictures.scatter import draw_profile

        return pictures.save(draw_profile(self._groups.columns, self.sampled), path)

    def _title(self) -> str:
        plain = np.count_nonzero(self._groups.columns["tau"] == 0)
        counts = f"{len(self):,}, of which plain cores have {plain:,}"
        return f"Dense communities: {counts}{if_sampled(self.sampled)}"


class _Members(Table):
    def __init__(self, groups: Groups, origin: Origin) -> None:
        (upper_rows, upper), (lower_rows, lower) = map(groups.listed, LAYERS)
        rows, ids = np.concatenate([upper_rows, lower_rows]), np.concatenate([upper, lower])
        is_lower = np.arange(len(ids)) >= len(upper)
        order = np.argsort((2 * rows + is_lower) << 31 | ids)
        self._table = {"community": rows[order], **origin.mixed(is_lower[order], ids[order])}

    def __len__(self) -> int:
        return len(self._table["community"])

    def _columns(self) -> Columns:
        return self._table

    def _title(self) -> str:
        return f"Members of communities: {len(self):,}"
