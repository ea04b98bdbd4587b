"""What queries return, the same from the library and from a server."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.arrays import Ints
from tiecore.core.labels import Label, Labels
from tiecore.core.writing import FORMATS, Columns, Rows, conversions
from tiecore.core.writing.columns import vertices_of
from tiecore.core.writing.destination import Output
from tiecore.core.writing.exportable import Exportable
from tiecore.core.writing.notebook import html_summary


class _Result(Exportable):
    """A result that is a graph, and can also leave as one."""

    _formats = FORMATS

    @abstractmethod
    def _edge_table(self) -> "_EdgeTable": ...

    def to_scipy(self, weight: str | None = None) -> Any:
        """The biadjacency matrix as a SciPy `csr_array`.

        Rows and columns follow a core's `upper` and `lower`, or the edges' `vertices()`. An edge
        is a 1, or its value in the column that `weight` names, such as "support".
        """
        return conversions.to_scipy(*self._edge_table()._parts(), weight)

    def to_networkx(self) -> Any:
        """A NetworkX graph whose nodes are `("upper", label)` and `("lower", label)`.

        Nodes have the attributes `label` and `bipartite` (0 for upper); edges have their columns.
        """
        return conversions.to_networkx(*self._edge_table()._parts())

    def _write(self, output: Output, format: str, exact_csv: bool) -> int:
        if format != "graphml":
            return super()._write(output, format, exact_csv)
        from tiecore.core.writing.graphml import write_graphml

        write_graphml(*self._edge_table()._parts(), output)
        return 0


class _EdgeTable(_Result):
    """Edges as columns: their two ends, and what is known of each."""

    upper: Labels
    lower: Labels

    @abstractmethod
    def _values(self) -> dict[str, NDArray[Any]]: ...

    def vertices(self) -> tuple[Labels, Labels]:
        """The upper and the lower vertices on these edges, each once, in the graph's order."""
        return vertices_of(self.upper)[0], vertices_of(self.lower)[0]

    def _parts(self) -> tuple[Labels, Labels, dict[str, NDArray[Any]]]:
        return self.upper, self.lower, self._values()

    def _columns(self) -> Columns:
        return {"upper": self.upper, "lower": self.lower, **self._values()}

    def _edge_table(self) -> "_EdgeTable":
        return self

    def __len__(self) -> int:
        return len(self.upper)


class Edge(NamedTuple):
    """An edge of a core, with the number of the core's butterflies that hold it."""

    upper: Label
    lower: Label
    support: int
    strong: bool


class Edges(_EdgeTable):
    """A core's edges, weak ties included: iterate for `Edge` tuples, or take a column."""

    def __init__(self, upper: Labels, lower: Labels, support: Ints, tau: int) -> None:
        self.upper = upper
        self.lower = lower
        self.support = support
        self.strong: NDArray[np.bool_] = support >= tau

    def _values(self) -> dict[str, NDArray[Any]]:
        return {"support": self.support, "strong": self.strong}

    def __iter__(self) -> Iterator[Edge]:
        return map(Edge, self.upper, self.lower, self.support.tolist(), self.strong.tolist())

    def __repr__(self) -> str:
        return f"<Edges: {len(self):,}, of which {int(self.strong.sum()):,} strong>"


class BitrussEdge(NamedTuple):
    """An edge with its bitruss number: the largest k whose k-bitruss holds it."""

    upper: Label
    lower: Label
    number: int


class Bitruss(_EdgeTable):
    """The edges of a k-bitruss: iterate for `BitrussEdge` tuples, or take a column."""

    def __init__(self, k: int, upper: Labels, lower: Labels, number: Ints) -> None:
        self.k = k
        self.upper = upper
        self.lower = lower
        self.number = number

    def _values(self) -> dict[str, NDArray[Any]]:
        return {"number": self.number}

    def _document(self) -> Any:
        return {"k": self.k, "edge_count": len(self), "edges": Rows(self._columns())}

    def __iter__(self) -> Iterator[BitrussEdge]:
        return map(BitrussEdge, self.upper, self.lower, self.number.tolist())

    def __repr__(self) -> str:
        return f"<{self.k}-bitruss: {len(self):,} edges>"


class CoreSource(Protocol):
    """Where a core gets the parts that are worked out on request."""

    def edge_count(self, core: "Core") -> int: ...
    def edges(self, core: "Core") -> Edges: ...
    def clustering(self, core: "Core") -> float: ...


class Core(_Result):
    """An (α,β)τ-core. It is false when empty.

    Attributes:
        upper, lower: The vertices' labels, in the order of `graph.upper` and `graph.lower`.
        alpha, beta, tau: The query.
        method: The method that answered.
        started_from: How many vertices that method started from.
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
        source: CoreSource,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.tau = tau
        self.upper = upper
        self.lower = lower
        self.method = method
        self.started_from = started_from
        self._source = source
        # Not `cached_property`: in Python 3.11 all cores would wait for its one lock.
        self._edge_count: int | None = None
        self._clustering: float | None = None

    @property
    def edge_count(self) -> int:
        """The number of edges between the core's vertices, weak ties included."""
        if self._edge_count is None:
            self._edge_count = self._source.edge_count(self) if self else 0
        return self._edge_count

    @property
    def density(self) -> float:
        """Edges over upper times lower vertices; 0 for an empty core."""
        return self.edge_count / (len(self.upper) * len(self.lower)) if self else 0.0

    @property
    def clustering(self) -> float:
        """Four times the butterflies over the paths of three edges; 0 without such paths."""
        if self._clustering is None:
            self._clustering = self._source.clustering(self) if self else 0.0
        return self._clustering

    def edges(self) -> Edges:
        """The edges, each with its support inside the core, by upper and then lower vertex."""
        edges = self._source.edges(self)
        self._edge_count = len(edges)
        return edges

    def to_arrow(self) -> pa.Table:
        """The vertices as an Arrow table of `layer` and `label`. For edges, use `edges()`."""
        return conversions.vertex_table(self.upper, self.lower)

    def _columns(self) -> Columns:
        return {
            "layer": ["upper"] * len(self.upper) + ["lower"] * len(self.lower),
            "label": [*map(str, self.upper), *map(str, self.lower)],
        }

    def _edge_table(self) -> Edges:
        return self.edges()

    def _document(self) -> dict[str, Any]:
        keys = ("alpha", "beta", "tau", "method", "started_from", "edge_count", "density")
        return {key: getattr(self, key) for key in (*keys, "upper", "lower")}

    def _repr_html_(self) -> str:
        title = f"Core with α = {self.alpha}, β = {self.beta}, τ = {self.tau}"
        return html_summary(title, {"upper": self.upper, "lower": self.lower, "by": self.method})

    def __bool__(self) -> bool:
        return len(self.upper) > 0

    def __repr__(self) -> str:
        return (
            f"<Core alpha={self.alpha} beta={self.beta} tau={self.tau}: {len(self.upper):,} upper"
            f" and {len(self.lower):,} lower vertices, by {self.method}>"
        )
