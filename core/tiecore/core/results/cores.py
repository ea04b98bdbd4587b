"""The answer to a query."""

from typing import Any

import pyarrow as pa

from tiecore.core.labels import Labels
from tiecore.core.results.edge_tables import Edges, Parts, Subgraph
from tiecore.core.results.origins import Origin
from tiecore.core.writing import Columns, conversions
from tiecore.core.writing.notebook import html_summary


class Core(Subgraph):
    """An (α,β)τ-core. It is false when empty.

    Attributes:
        upper, lower: The vertices' labels, in the order of `graph.upper` and `graph.lower`.
        alpha, beta, tau: The query.
        method: The method that answered.
        started_from: How many vertices that method started from.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> core = graph.query(2, 2, 1)
        >>> core.upper, core.lower, core.density
        (['a', 'b'], ['x', 'y'], 1.0)
        >>> bool(graph.query(2, 2, 2))
        False
    """

    def __init__(
        self,
        alpha: int,
        beta: int,
        tau: int,
        upper: Labels,
        lower: Labels,
        method: str,
        started_from: int,
        source: Origin,
        edge_count: int | None = None,
    ) -> None:
        self.alpha, self.beta, self.tau = alpha, beta, tau
        self.upper, self.lower = upper, lower
        self.method = method
        self.started_from = started_from
        self._origin = source
        # Not `cached_property`: in Python 3.11 all cores would wait for its one lock.
        self._edge_count = edge_count
        self._clustering: float | None = None

    @property
    def edge_count(self) -> int:
        """The number of edges between the core's vertices, weak ties included."""
        if self._edge_count is None:
            self._edge_count = self._origin.edge_count(self) if self else 0
        return self._edge_count

    @property
    def density(self) -> float:
        """Edges over upper times lower vertices; 0 for an empty core."""
        return self.edge_count / (len(self.upper) * len(self.lower)) if self else 0.0

    @property
    def clustering(self) -> float:
        """Four times the butterflies over the paths of three edges; 0 without such paths."""
        if self._clustering is None:
            self._clustering = self._origin.clustering(self) if self else 0.0
        return self._clustering

    def edges(self) -> Edges:
        """The edges, each with its support inside the core, by upper and then lower vertex.

        Returns:
            All edges between the core's vertices, weak ties included.

        Raises:
            RevisionError: The core is from a server that no longer keeps its revision.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.query(1, 1, 0).edges().support.tolist()
            [1, 1, 1, 1, 0, 0]
        """
        edges = self._origin.edges((self.alpha, self.beta, self.tau), (self.upper, self.lower))
        self._edge_count = len(edges)
        return edges

    def to_arrow(self) -> pa.Table:
        """The vertices as an Arrow table. For edges, use `edges()`.

        Returns:
            The columns `layer` and `label`.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.query(2, 2, 1).to_arrow().to_pydict()
            {'layer': ['upper', 'upper', 'lower', 'lower'], 'label': ['a', 'b', 'x', 'y']}
        """
        return conversions.vertex_table(self.upper, self.lower)

    def _columns(self) -> Columns:
        return {
            "layer": ["upper"] * len(self.upper) + ["lower"] * len(self.lower),
            "label": [*map(str, self.upper), *map(str, self.lower)],
        }

    def _parts(self) -> Parts:
        edges = self.edges()
        return edges.upper, edges.lower, {"support": edges.support, "strong": edges.strong}

    def _document(self) -> dict[str, Any]:
        keys = ("alpha", "beta", "tau", "method", "started_from", "edge_count", "density")
        return {key: getattr(self, key) for key in (*keys, "upper", "lower")}

    def _repr_html_(self) -> str:
        title = f"Core with α = {self.alpha}, β = {self.beta}, τ = {self.tau}"
        return html_summary(title, {"upper": self.upper, "lower": self.lower, "by": self.method})

    def __getstate__(self) -> dict[str, Any]:
        ids, query = (self.upper.ids, self.lower.ids), (self.alpha, self.beta, self.tau)
        origin = self._origin.kept(*ids, query, self.edges())
        upper, lower = origin.layers(*ids)
        return vars(self) | {"upper": upper, "lower": lower, "_origin": origin}

    def __bool__(self) -> bool:
        return len(self.upper) > 0

    def __repr__(self) -> str:
        return (
            f"<Core alpha={self.alpha} beta={self.beta} tau={self.tau}: {len(self.upper):,} upper"
            f" and {len(self.lower):,} lower vertices, by {self.method}>"
        )
