"""Communities: of one core, nested by tau, and over all parameters."""

import operator
import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from tiecore.core import pictures
from tiecore.core.labels import Labels
from tiecore.core.parameters import Triple
from tiecore.core.results.base import Result, stamped
from tiecore.core.results.edge_tables import Edges
from tiecore.core.results.origins import Origin, clustering_of
from tiecore.core.results.tabular import Table, if_sampled, naming
from tiecore.core.runs import CORE_COLUMNS, LAYERS, Runs, densities
from tiecore.core.writing import Columns
from tiecore.core.writing.escaping import shorten
from tiecore.core.writing.notebook import html_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXAMPLES, _EXAMPLE_LENGTH = 2, 20


class Community(Result):
    """A connected group in a core. Its figures are those of the subgraph on its vertices.

    Attributes:
        number: Its position in the result that it is from, counted from 0.
        alpha, beta, tau: A core that has it. In a tree, `tau` is the largest that does.
        tau_min: In a tree, the least tau that has it; elsewhere `tau`.
        edge_count: The edges between its vertices, weak ties included.
        density: Edges over upper times lower vertices.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> community = graph.communities(1, 1, 1)[0]
        >>> community.upper, community.lower, community.edge_count
        (['a', 'b'], ['x', 'y'], 4)
    """

    def __init__(self, runs: Runs, origin: Origin, number: int) -> None:
        self._runs, self._origin = runs, origin
        self._row = row = {name: column[number].item() for name, column in runs.columns.items()}
        self.revision = origin.revision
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
            self._row["clustering"] = clustering_of(self.edges())
        return float(self._row["clustering"])

    @property
    def parent(self) -> "Community | None":
        """In a tree, the community that holds this one just below `tau_min`."""
        number = self._row.get("parent", -1)
        return None if number < 0 else Community(self._runs, self._origin, number)

    @property
    def children(self) -> list["Community"]:
        """In a tree, the communities inside this one just above `tau`, largest first."""
        numbers = np.flatnonzero(self._runs.columns.get("parent", np.empty(0)) == self.number)
        return [Community(self._runs, self._origin, number) for number in numbers.tolist()]

    def edges(self) -> Edges:
        """The edges between its vertices.

        Returns:
            The edges, each with its support in the whole core.

        Raises:
            RevisionError: It is from a server that no longer keeps its revision.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.communities(1, 1, 1)[0].edges()
            <Edges: 4, of which 4 strong>
        """
        edges = self._origin.shared_edges((self.alpha, self.beta, self.tau))
        upper, lower = edges.upper.ids, edges.lower.ids
        inner = np.isin(upper, self.upper.ids) & np.isin(lower, self.lower.ids)
        return self._origin.edges_between(
            upper[inner], lower[inner], edges.support[inner], self.tau
        )

    def _members(self, layer: str) -> Labels:
        return self._origin.labels(layer, np.sort(self._runs.run(self.number, layer)))

    def _document(self) -> Any:
        names = ("number", "alpha", "beta", "tau", "tau_min", "edge_count", "density")
        return {name: getattr(self, name) for name in (*names, "upper", "lower")}

    def __getstate__(self) -> dict[str, Any]:
        ids, query = (self.upper.ids, self.lower.ids), (self.alpha, self.beta, self.tau)
        origin = self._origin.kept(*ids, query, self.edges())
        upper, lower = origin.layers(*ids)
        alone = {"_runs": Runs.join([]), "_row": self._row | {"parent": -1}, "_origin": origin}
        return vars(self) | alone | {"upper": upper, "lower": lower}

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

    def __init__(self, runs: Runs, origin: Origin) -> None:
        self._runs = runs
        self._origin = origin

    def __len__(self) -> int:
        return len(self._runs)

    @overload
    def __getitem__(self, at: int) -> Community: ...
    @overload
    def __getitem__(self, at: slice) -> list[Community]: ...
    def __getitem__(self, at: int | slice) -> Community | list[Community]:
        if isinstance(at, slice):
            return [self[number] for number in range(len(self))[at]]
        if not -len(self) <= operator.index(at) < len(self):
            raise IndexError(f"there is no community {at}, since there are {len(self):,}")
        return Community(self._runs, self._origin, int(at) % len(self))

    def members(self) -> Table:
        """Who is in which community.

        Returns:
            A table with a row for each member of each community: community, layer and label.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.communities(1, 1, 1).members().to_arrow()["label"].to_pylist()
            ['a', 'b', 'x', 'y']
        """
        return members_of(self)

    def __getstate__(self) -> dict[str, Any]:
        query, members = self._widest_query(), self._runs.members
        edges = None if query is None else self._origin.shared_edges(query)
        origin = self._origin.kept(members["upper"], members["lower"], query, edges)
        return vars(self) | {"_origin": origin}

    def _widest_query(self) -> Triple | None:
        """The parameters of a core that holds the cores of all rows, which supports depend on."""
        if not len(self):
            return None
        alpha, beta, tau = (int(self._runs.columns[name].min()) for name in CORE_COLUMNS[:3])
        return alpha, beta, tau

    def _columns(self) -> Columns:
        known = self._runs.columns | {"density": densities(self._runs.columns)}
        names = (*self._PLACE, "upper_count", "lower_count", "edge_count", "density")
        numbers = {"community": np.arange(len(self))}
        return numbers | {name: known[name] for name in (*names, *self._MEASURES)}

    def _head(self, rows: int) -> Columns:
        return {**super()._head(rows), "members": [_examples(one) for one in self[:rows]]}

    def _document(self) -> Any:
        columns = {name: np.asarray(column).tolist() for name, column in self._columns().items()}
        return [
            dict(zip(columns, row, strict=True)) | {"upper": one.upper, "lower": one.lower}
            for one, *row in zip(self, *columns.values(), strict=True)
        ]


class Communities(CommunityTable):
    """The communities of one core, largest first.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbccddee"), list("xyxyzwzwzw"))
        >>> [community.upper for community in graph.communities(2, 2, 1)]
        [['c', 'd', 'e'], ['a', 'b']]
    """

    _MEASURES = ("clustering",)

    def __init__(self, runs: Runs, origin: Origin, query: Triple) -> None:
        super().__init__(runs, origin)
        self._query = query

    def _widest_query(self) -> Triple:
        return self._query

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the core's adjacency matrix, ordered by community.

        Args:
            path: A PNG or SVG file to save it in as well.

        Returns:
            The Matplotlib figure.

        Raises:
            InvalidArgumentError: The file is of another kind.
            ModuleNotFoundError: The `plot` extra is not installed.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aaabbbbcc"), list("xyzxyzwzw"))
            >>> figure = graph.communities(1, 1, 1).plot("picture.svg")
            >>> import os
            >>> os.path.exists("picture.svg")
            True
        """
        pictures.check(path)
        from tiecore.core.pictures.matrix import draw_matrix

        edges, tau = self._origin.shared_edges(self._query), self._query[2]
        ends, title = (edges.upper, edges.lower), naming(self._query)
        return pictures.save(draw_matrix(self._runs, ends, edges.support, tau, title), path)

    def _title(self) -> str:
        return f"Communities at {naming(self._query)}: {len(self):,}"


class CommunityTree(CommunityTable):
    """The communities of one (α, β) at every tau from 1 up, each followed by those inside it.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aaabbbbcc"), list("xyzxyzwzw"))
        >>> root = graph.community_tree(1, 1).roots[0]
        >>> root.upper, [(child.tau, child.upper) for child in root.children]
        (['a', 'b', 'c'], [(2, ['a', 'b'])])
    """

    _PLACE = ("parent", "tau_min", "tau")

    @property
    def roots(self) -> list[Community]:
        """The communities at tau = 1, largest first."""
        return [self[at] for at in np.flatnonzero(self._runs.columns["parent"] < 0).tolist()]

    def _title(self) -> str:
        roots = np.count_nonzero(self._runs.columns["parent"] < 0)
        return f"Nested communities: {len(self):,}, of which {roots:,} at τ = 1"


class Profile(CommunityTable):
    """The distinct dense communities of all cores, densest first.

    A community has tau = 0 if a plain (α,β)-core has it too.

    Attributes:
        sampled: Whether some parameters were left out, for lack of time or memory.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aaabbbbcc"), list("xyzxyzwzw"))
        >>> densest = graph.profile(min_size=5)[0]
        >>> densest.upper, densest.lower
        (['a', 'b'], ['x', 'y', 'z'])
    """

    _PLACE = ("alpha", "beta", "tau")

    def __init__(self, runs: Runs, origin: Origin, sampled: bool) -> None:
        super().__init__(runs, origin)
        self.sampled = sampled

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw each community's size against its density, beside those of plain cores.

        Args:
            path: A PNG or SVG file to save it in as well.

        Returns:
            The Matplotlib figure.

        Raises:
            InvalidArgumentError: The file is of another kind.
            ModuleNotFoundError: The `plot` extra is not installed.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aaabbbbcc"), list("xyzxyzwzw"))
            >>> figure = graph.profile(min_size=4).plot("picture.svg")
            >>> import os
            >>> os.path.exists("picture.svg")
            True
        """
        pictures.check(path)
        from tiecore.core.pictures.scatter import draw_profile

        return pictures.save(draw_profile(self._runs.columns, self.sampled), path)

    def _title(self) -> str:
        plain = np.count_nonzero(self._runs.columns["tau"] == 0)
        counts = f"{len(self):,}, of which plain cores have {plain:,}"
        return f"Dense communities: {counts}{if_sampled(self.sampled)}"


class _Members(Table):
    def __init__(self, runs: Runs, origin: Origin) -> None:
        (upper_rows, upper), (lower_rows, lower) = map(runs.listed, LAYERS)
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


def runs_of(found: Community | CommunityTable) -> Runs:
    return found._runs  # noqa: SLF001


def members_of(found: Community | CommunityTable) -> Table:
    """The members of all communities of the result that `found` is, or is from."""
    return stamped(_Members(runs_of(found), found._origin), found.revision)  # noqa: SLF001


def _examples(community: Community) -> str:
    def some(labels: Labels) -> str:
        names = [shorten(str(label), _EXAMPLE_LENGTH) for label in labels[:_EXAMPLES]]
        return ", ".join(names + ["…"] * (len(labels) > _EXAMPLES))

    return f"{some(community.upper)} | {some(community.lower)}"
