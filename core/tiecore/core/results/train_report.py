"""What training found."""

from dataclasses import dataclass

from tiecore.core.results.base import Result


@dataclass(frozen=True)
class Candidate:
    """A row of the cross-validation table.

    Attributes:
        error_seconds: The time-sensitive error: the mean, over validation queries, of the
            predicted method's time less the fastest method's.
    """

    optimizer: str
    hidden_units: int
    error_seconds: float


@dataclass(frozen=True)
class TrainReport(Result):
    """The outcome of `Graph.train`.

    Attributes:
        queries: How many queries were sampled and timed.
        held_out: How many of them were kept out of training, to measure `mean_seconds` on.
        candidates: The cross-validation table. It is empty if there was nothing to learn.
        optimizer: The chosen one: `lbfgs`, `adam` or `sgd`, or `none` if no network was fitted.
        hidden_units: The chosen size of the hidden layer, or 0 if no network was fitted.
        mean_seconds: The mean time of a held-out query by `alpha_beta`, `beta_tau`, `alpha_tau`,
            `hybrid` and a `perfect` chooser.
        seconds: The time that training took, building the 2D-indexes included.
        note: Says so when the graph is tiny, one method always wins or the budget ran out.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> graph.train(max_queries=5).optimizer
        'none'
    """

    queries: int
    held_out: int
    candidates: tuple[Candidate, ...]
    optimizer: str
    hidden_units: int
    mean_seconds: dict[str, float]
    seconds: float
    note: str
