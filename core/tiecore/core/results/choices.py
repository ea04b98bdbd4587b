"""The results that help to choose parameters."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np

from tiecore.core import pictures
from tiecore.core.arrays import Longs
from tiecore.core.parameters import check_whole
from tiecore.core.results.tabular import Table, html_table, if_sampled
from tiecore.core.runs import CORE_COLUMNS, Numbers, densities, sizes
from tiecore.core.writing import Columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STEPS = 12
_MOST_TAUS = 6
_EVEN_UP_TO = 30


class Landscape(Table):
    """The size of every non-empty core with tau of at least 1.

    The table has a row for each (α, β) and each tau above which its core shrinks.

    Attributes:
        sampled: Whether only some parameters were looked at. Each row is exact all the same.
        columns: What the upper and the lower layer are called.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> landscape = graph.landscape()
        >>> len(landscape), landscape.sampled
        (4, False)
    """

    def __init__(self, cores: Numbers, sampled: bool, columns: tuple[str, str]) -> None:
        self._cores = cores
        self.sampled = sampled
        self.columns = columns

    def size(self, alpha: int, beta: int, tau: int) -> int:
        """The size of one core.

        Args:
            alpha: The strong ties that an upper vertex needs; at least 1.
            beta: The strong ties that a lower vertex needs; at least 1.
            tau: The butterflies that make a tie strong; at least 1.

        Returns:
            Its vertices on both layers. From a sample, this is a lower bound.

        Raises:
            InvalidArgumentError: An argument is not a whole number of at least 1.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aaabbbbcc"), list("xyzxyzwzw"))
            >>> landscape = graph.landscape()
            >>> [landscape.size(1, 1, tau) for tau in (1, 2, 3)]
            [7, 5, 0]
        """
        asked = {"alpha": alpha, "beta": beta, "tau": tau}
        axes = [np.array([check_whole(name, value, 1)]) for name, value in asked.items()]
        return int(self._sizes_at(axes).item())

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw heat maps of the cores' sizes over α and β, at a few tau.

        Args:
            path: A PNG or SVG file to save it in as well.

        Returns:
            The Matplotlib figure.

        Raises:
            InvalidArgumentError: The file is of another kind.
            ModuleNotFoundError: The `plot` extra is not installed.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aaabbbbcc"), list("xyzxyzwzw"))
            >>> figure = graph.landscape().plot("picture.svg")
            >>> import os
            >>> os.path.exists("picture.svg")
            True
        """
        pictures.check(path)
        from tiecore.core.pictures.heat import draw_landscape

        axes = self._axes()
        figure = draw_landscape(axes, self._sizes_at(axes), self.sampled, self.columns)
        return pictures.save(figure, path)

    def __len__(self) -> int:
        return len(self._cores["tau"])

    def _columns(self) -> Columns:
        return self._cores

    def _axes(self) -> list[Longs]:
        """A few values of alpha, beta and tau that span the landscape."""
        alpha, beta, tau = (int(self._cores[name].max(initial=1)) for name in CORE_COLUMNS[:3])
        # A sample has the powers of 2 before the steps between them.
        ratio, taus = 2**0.5, _taus_to(tau)
        if self.sampled:
            ratio, taus = 2, np.unique(1 << np.log2(taus).astype(np.int64))
        return [_steps_to(alpha, ratio), _steps_to(beta, ratio), taus]

    def _sizes_at(self, axes: Sequence[Longs]) -> Longs:
        """Cores nest, so each is as large as the largest one listed at or above its parameters."""
        grid = np.zeros([len(axis) + 1 for axis in axes], np.int64)
        named = zip(("alpha", "beta", "tau"), axes, strict=True)
        cells = tuple(np.searchsorted(axis, self._cores[name], "right") for name, axis in named)
        np.maximum.at(grid, cells, sizes(self._cores))
        for axis in range(grid.ndim):
            grid = np.flip(np.maximum.accumulate(np.flip(grid, axis), axis), axis)
        return grid[1:, 1:, 1:]

    def _overview(self) -> Columns:
        """The sizes of `plot` as a table, with a column for each beta."""
        alphas, betas, taus = axes = self._axes()
        grid = self._sizes_at(axes).transpose(2, 0, 1).reshape(-1, len(betas))
        rows = np.flatnonzero(grid[:, 0])
        names = {"tau": taus[rows // len(alphas)], "alpha": alphas[rows % len(alphas)]}
        return names | {f"beta={beta}": grid[rows, at] for at, beta in enumerate(betas)}

    def _title(self) -> str:
        if not len(self):
            return "Landscape: no core with τ ≥ 1, since the graph has no butterfly"
        alpha, beta, tau = (self._cores[name].max() for name in ("alpha", "beta", "tau"))
        reach = f"up to α = {alpha}, β = {beta} and τ = {tau}"
        return f"Landscape: {len(self):,} sizes of cores, {reach}{if_sampled(self.sampled)}"

    def _repr_html_(self) -> str:
        footer = "Vertices in the core" + (", at least" if self.sampled else "")
        return html_table(self._title(), self._overview(), footer)


class Suggestion(NamedTuple):
    """Parameters and the core that they give. `graph.query(*suggestion[:3])` finds it.

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> suggestion = graph.suggest(4)[0]
        >>> suggestion.upper_count, suggestion.lower_count, suggestion.density
        (2, 2, 1.0)
    """

    alpha: int
    beta: int
    tau: int
    upper_count: int
    lower_count: int
    edge_count: int
    density: float


class Suggestions(Table, Sequence[Suggestion]):
    """Parameters of different cores of about one size, densest first.

    Attributes:
        sampled: Whether only some parameters were looked at. The figures are exact all the same.
        note: Advice for people, such as what to try where no core is small enough; or "".

    Example:
        >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
        >>> [graph.query(*suggestion[:3]).upper for suggestion in graph.suggest(4)[:1]]
        [['a', 'b']]
    """

    def __init__(self, cores: Numbers, sampled: bool, note: str = "") -> None:
        self.note = note
        self._cores = cores | {"density": densities(cores)}
        self._rows = list(map(Suggestion, *(self._cores[f].tolist() for f in Suggestion._fields)))
        self.sampled = sampled

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, at: int) -> Suggestion: ...
    @overload
    def __getitem__(self, at: slice) -> list[Suggestion]: ...
    def __getitem__(self, at: int | slice) -> Suggestion | list[Suggestion]:
        return self._rows[at]

    def _columns(self) -> Columns:
        return self._cores

    def _title(self) -> str:
        triples = ", ".join(str(row[:3]) for row in self._rows) or "none"
        title = f"Suggestions for (α, β, τ): {triples}{if_sampled(self.sampled)}"
        return f"{title}; {self.note}" if self.note else title


def _steps_to(top: int, ratio: float) -> Longs:
    """Every number from 1 to `top`, or else the finest geometric steps that are few enough."""
    steps: Any = np.arange(1, min(top, _MOST_STEPS + 1) + 1)
    while len(steps) > _MOST_STEPS:
        steps = np.unique(np.round(ratio ** np.arange(np.log(top) / np.log(ratio) + 1)))
        steps, ratio = steps[steps <= top], ratio**2
    return np.asarray(steps, np.int64)


def _taus_to(top: int) -> Longs:
    """A few values from 1 towards `top`: evenly spaced if it is small, and else round numbers."""
    if top <= _EVEN_UP_TO:
        return np.unique(np.linspace(1, top, _MOST_TAUS).round().astype(np.int64))
    taus = (top ** np.linspace(0.35, 0.9, _MOST_TAUS - 1)).astype(np.int64).tolist()
    return np.unique([1, *(round(tau, 1 - len(str(tau))) for tau in taus)])
