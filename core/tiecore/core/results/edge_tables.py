"""Results that are lists of edges."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints
from tiecore.core.labels import Label, Labels, vertices_of
from tiecore.core.results.base import Exportable
from tiecore.core.writing import FORMATS, Columns, Rows, conversions
from tiecore.core.writing.destination import Output

Parts = tuple[Labels, Labels, dict[str, NDArray[Any]]]


class Subgraph(Exportable):
    """A result that is a graph, and can also leave as one."""

    _formats = FORMATS

    @abstractmethod
    def _parts(self) -> Parts:
        """The edges' upper ends, their lower ends, and their other columns."""

    def to_scipy(self, weight: str | None = None) -> Any:
        """The biadjacency matrix.

        Args:
            weight: The column that gives each edge's entry, such as "support". The default is 1.

        Returns:
            A SciPy `csr_array`. Rows and columns follow a core's `upper` and `lower`, or the
            edges' `vertices()`.

        Raises:
            InvalidArgumentError: The edges have no column `weight`.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.query(1, 1, 0).to_scipy().toarray().tolist()
            [[1, 1, 0], [1, 1, 1], [0, 0, 1]]
        """
        return conversions.to_scipy(*self._parts(), weight)

    def to_networkx(self) -> Any:
        """The vertices and edges for NetworkX, which must be installed.

        Returns:
            A graph whose nodes are `("upper", label)` and `("lower", label)`. Nodes have the
            attributes `label` and `bipartite` (0 for upper); edges have their columns.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.query(2, 2, 1).to_networkx().edges[("upper", "a"), ("lower", "x")]
            {'support': 1, 'strong': True}
        """
        return conversions.to_networkx(*self._parts())

    def _write(self, output: Output, format: str, exact_csv: bool) -> int:
        if format != "graphml":
            return super()._write(output, format, exact_csv)
        from tiecore.core.writing.graphml import write_graphml

        write_graphml(*self._parts(), output)
        return 0


class _EdgeTable(Subgraph):
    """Edges as columns: their two ends, and what is known of each."""

    upper: Labels
    lower: Labels

    @abstractmethod
    def _values(self) -> dict[str, NDArray[Any]]: ...

    def vertices(self) -> tuple[Labels, Labels]:
        """The vertices on these edges.

        Returns:
            The upper and the lower labels, each once, in the graph's order.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.bitruss(1).vertices()
            (['a', 'b'], ['x', 'y'])
        """
        return vertices_of(self.upper)[0], vertices_of(self.lower)[0]

    def _parts(self) -> Parts:
        return self.upper, self.lower, self._values()

    def _columns(self) -> Columns:
        return {"upper": self.upper, "lower": self.lower, **self._values()}

    def __len__(self) -> int:
        return len(self.upper)


class Edge(NamedTuple):
    """An edge of a core, with the number of the core's butterflies that hold it."""

    upper: Label
    lower: Label
    support: int
    strong: bool


class Edges(_EdgeTable):
    """A core's edges, weak ties included: iterate for `Edge` tuples, or take a column.

    Attributes:
        upper: Each edge's upper end.
        lower: Each edge's lower end.
        support: The number of the core's butterflies that hold each edge.
        strong: Whether each edge's support is at least tau.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> next(iter(graph.query(2, 2, 1).edges()))
        Edge(upper='a', lower='x', support=1, strong=True)
    """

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
    """The edges of a k-bitruss: iterate for `BitrussEdge` tuples, or take a column.

    Attributes:
        k: The butterflies that each edge is in, at least.
        upper: Each edge's upper end.
        lower: Each edge's lower end.
        number: The largest k whose k-bitruss holds each edge.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> list(graph.bitruss(0))[-1]
        BitrussEdge(upper='c', lower='z', number=0)
    """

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
