"""The landscape as heat maps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from tiecore.core.arrays import Longs
from tiecore.core.pictures.canvas import PLAIN_TEXT, Picture, compact, drawable, notice

_PANELS_ACROSS = 3


def draw_landscape(
    axes: Sequence[Longs], sizes: Longs, sampled: bool, columns: Sequence[str]
) -> Figure:
    """`sizes[i, j, k]` is the core at the i-th alpha, j-th beta and k-th tau of `axes`."""
    if not sizes.any():
        return notice("No core has τ ≥ 1, since the graph has no butterfly.")
    alphas, betas, taus = axes
    across = min(len(taus), _PANELS_ACROSS)
    down = -(-len(taus) // across)
    width, height = max(2.6, 0.9 + 0.33 * len(betas)), max(2.0, 0.9 + 0.22 * len(alphas))
    figure = Picture(max(across * width + 1, 6.5), down * height + 0.5)
    least, most = int(sizes[sizes > 0].min()), int(sizes.max())
    scale = LogNorm(least, most) if most > 15 * least else Normalize(least - 1, most)
    panels = [figure.add_subplot(down, across, at + 1) for at in range(len(taus))]
    (upper, lower), families = drawable(columns)
    style: dict[str, Any] = {"fontsize": 9, "fontfamily": families, **PLAIN_TEXT}
    for at, panel in enumerate(panels):
        cells = _draw_panel(panel, sizes[:, :, at], scale)
        panel.set_xticks(range(len(betas)), list(map(str, betas)), fontsize=8)
        panel.set_yticks(range(len(alphas)), list(map(str, alphas)), fontsize=8)
        panel.set_xlabel(f"β: strong ties per {lower} vertex", **style)
        panel.set_ylabel(f"α: per {upper} vertex", **style)
        panel.set_title(f"τ = {taus[at]:,}")
    ticks = (
        LogLocator(subs=(1, 2, 5)) if isinstance(scale, LogNorm) else MaxNLocator(6, integer=True)
    )
    key = figure.colorbar(
        cells, ax=panels, label="vertices", aspect=15 * down, ticks=ticks, format="{x:,.0f}"
    )
    key.minorticks_off()
    figure.suptitle(
        "Vertices in the (α,β)τ-core, from a sample: lower bounds, blank where none is known"
        if sampled
        else "Vertices in the (α,β)τ-core; a blank is an empty core"
    )
    return figure


def _draw_panel(panel: Axes, sizes: Longs, scale: Normalize) -> QuadMesh:
    rows, columns = (np.arange(length + 1) - 0.5 for length in sizes.shape)
    shown = np.where(sizes > 0, sizes, np.nan)
    cells = panel.pcolormesh(
        columns, rows, shown, norm=scale, cmap="viridis", edgecolors="white", linewidth=0.5
    )
    for row, column in np.argwhere(sizes).tolist():
        size = int(sizes[row, column])
        ink = "black" if scale(size) > 0.6 else "white"
        panel.text(column, row, compact(size), ha="center", va="center", color=ink, fontsize=7.5)
    return cells
