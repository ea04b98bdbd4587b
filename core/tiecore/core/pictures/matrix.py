"""A core's adjacency matrix, ordered by community."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, Longs
from tiecore.core.labels import Labels, vertices_of
from tiecore.core.pictures.canvas import BLUE, ORANGE, PLAIN_TEXT, Picture, drawable, notice
from tiecore.core.runs import LAYERS, Runs

# Beyond this many vertices on a layer, neighbours share a cell, so that each cell stays visible.
_MOST_CELLS = 300
_MOST_NAMED = 70
_NAMES_ALONG = 45
_LINE_LENGTH = 70
_MOST_FRAMED = 40
_SORTING_ROUNDS = 12
_FRAME = "#c2185b"


def draw_matrix(
    groups: Runs, ends: tuple[Labels, Labels], support: Ints, tau: int, parameters: str
) -> Figure:
    if not len(groups):
        return notice(f"The core at {parameters} is empty.")
    (upper, rows), (lower, columns) = map(vertices_of, ends)
    is_strong = support >= tau
    row_at, column_at = _seriate(groups, (rows, columns), support)
    figure = Picture(_inches(len(lower), 7.5), _inches(len(upper), 6) + 0.8)
    panel = figure.add_subplot()
    panel.imshow(
        _paint(row_at[rows], column_at[columns], is_strong),
        extent=(0, len(lower), len(upper), 0),
        aspect="auto",
        interpolation="none",
    )
    _frame(panel, groups)
    _name(panel.yaxis, upper, row_at, rows, "upper")
    _name(panel.xaxis, lower, column_at, columns, "lower")
    strong = int(is_strong.sum())
    key = [
        Patch(color=BLUE, label=f"strong ties: {strong:,}"),
        Patch(color=ORANGE, label=f"weak ties: {len(support) - strong:,}"),
        Patch(fill=False, edgecolor=_FRAME, label=f"communities: {len(groups):,}"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=len(key), frameon=False)
    figure.suptitle(f"The core at {parameters}, by community")
    return figure


def _inches(vertices: int, unnamed: float) -> float:
    return max(unnamed, 2 + 0.13 * vertices) if vertices <= _MOST_NAMED else unnamed + 2


def _seriate(groups: Runs, ends: tuple[Any, Any], support: Any) -> list[Longs]:
    """Per layer, each vertex's position: by community, and there near its strongest neighbours.

    Each round moves a vertex to the weighted mean position of its neighbours.
    """
    homes = [rows[np.argsort(ids)] for rows, ids in map(groups.listed, LAYERS)]
    weight = (support + 1.0) * (homes[0][ends[0]] == homes[1][ends[1]])
    totals = [np.bincount(end, weight) for end in ends]
    places = [_ranks(home, -total) for home, total in zip(homes, totals, strict=True)]
    for moving, fixed in ((1, 0), (0, 1)) * _SORTING_ROUNDS:
        pull = np.bincount(ends[moving], weight * places[fixed][ends[fixed]])
        places[moving] = _ranks(homes[moving], pull / totals[moving])
    return places


def _ranks(home: Longs, key: NDArray[Any]) -> Longs:
    return np.argsort(np.lexsort((key, home)))


def _paint(rows: Longs, columns: Longs, strong: NDArray[np.bool_]) -> NDArray[np.float64]:
    """An RGB image. A shared cell has the colour of most of its ties, and is paler if sparse."""
    counts = [int(ends.max()) + 1 for ends in (rows, columns)]
    height, width = (min(count, _MOST_CELLS) for count in counts)
    cells = rows * height // counts[0] * width + columns * width // counts[1]
    ties = np.bincount(cells, minlength=height * width)
    is_strong = 2 * np.bincount(cells, strong, height * width) >= ties
    spans = (np.bincount(np.arange(n) * min(n, _MOST_CELLS) // n) for n in counts)
    filled = ties / np.outer(*spans).ravel()
    full = np.quantile(filled[ties > 0], 0.9)
    depth = np.where(ties > 0, 0.45 + 0.55 * np.minimum(filled / full, 1), 0)
    colours = np.where(is_strong[:, None], to_rgb(BLUE), to_rgb(ORANGE))
    image: NDArray[np.float64] = 1 - depth[:, None] * (1 - colours)
    return image.reshape(height, width, 3)


def _frame(panel: Axes, groups: Runs) -> None:
    """Outline the largest communities, which lie along the diagonal."""
    top = left = 0
    heights, widths = (groups.columns[f"{layer}_count"][:_MOST_FRAMED] for layer in LAYERS)
    for height, width in zip(heights.tolist(), widths.tolist(), strict=True):
        box = Rectangle((left, top), width, height, fill=False, color=_FRAME, linewidth=1.2)
        panel.add_patch(box).set(clip_on=False, zorder=3)
        top, left = top + height, left + width


def _name(axis: Axis, labels: Labels, places: Longs, ends: Ints, layer: str) -> None:
    """Name each vertex and rule the cells; without room for that, name those with most ties."""
    (column,), families = drawable([labels.column or layer])
    title = f"{len(labels):,} {column} {'vertices' if len(labels) > 1 else 'vertex'}"
    if len(labels) > _MOST_NAMED:
        named = _spaced(np.argsort(-np.bincount(ends), kind="stable"), places)
        title += "; some of the best connected are named"
    else:
        named = list(range(len(labels)))
        axis.set_ticks(np.arange(len(labels) + 1), minor=True)
        axis.set_tick_params(which="both", length=0)
        axis.grid(which="minor", color="white", linewidth=0.6)
    axis.set_label_text(title, fontfamily=families, **PLAIN_TEXT)
    names = labels.names or [""] * len(labels)
    texts, families = drawable(
        [f"{labels[at]} {names[at]}" if names[at] else labels[at] for at in named]
    )
    is_short = len(named) == len(labels) and max(map(len, texts)) * len(texts) < _LINE_LENGTH
    axis.set_ticks(
        places[named] + 0.5,
        texts,
        fontfamily=families,
        fontsize=8,
        rotation=0 if layer == "upper" or is_short else 90,
        **PLAIN_TEXT,
    )


def _spaced(by_rank: Longs, places: Longs) -> list[int]:
    """The first vertices of a ranking whose names do not overlap."""
    gap, named = len(places) / _NAMES_ALONG, []
    while len(by_rank):
        named.append(int(by_rank[0]))
        by_rank = by_rank[np.abs(places[by_rank] - places[by_rank[0]]) >= gap]
    return named
