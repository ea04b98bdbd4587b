"""Plain records that describe a graph and its indexes."""

from dataclasses import dataclass

from tiecore.core.results.base import Result


@dataclass(frozen=True)
class IndexInfo(Result):
    """An index as it stands.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> info = graph.build_index("total")
        >>> info.kind, info.rows, info.complete
        ('total', 4, True)
    """

    kind: str
    seconds: float
    """The time spent on building what it holds, over all calls."""
    nbytes: int
    """The size of all its arrays."""
    rows: int
    """How many (alpha, beta) pairs it answers for."""
    complete: bool
    """False after a build that was cancelled or ran out of budget."""


@dataclass(frozen=True)
class Stats(Result):
    """The figures of the paper's data set table.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> stats = graph.stats()
        >>> stats.upper, stats.lower, stats.edges, stats.degeneracy
        (3, 3, 6, 2)
    """

    upper: int
    lower: int
    edges: int
    butterflies: int
    density: float
    """Edges over upper times lower vertices."""
    clustering: float
    """Four times the butterflies over the paths of three edges."""
    degeneracy: int
    """The largest k with a non-empty (k,k)-core."""
    alpha_max: int
    """The largest alpha with a non-empty core at beta = tau = 1."""
    beta_max: int
    """The largest beta with a non-empty core at alpha = tau = 1."""
    tau_max: int
    """The largest tau with a non-empty core at alpha = beta = 1."""
