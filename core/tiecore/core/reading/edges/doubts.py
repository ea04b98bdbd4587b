"""Checks on the graph that was read, whatever its format. Each note has a cause and a cure."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tiecore.core.reading.edges.label_doubts import Layer, doubt_labels, several_in_a_cell
from tiecore.core.reading.read_report import shown
from tiecore.core.reading.table.cells import Cells
from tiecore.core.reading.table.column_choice import LAYERS, folded

# Fewer edges than this have no telling shape.
_FEWEST = 5
_TOP_ROWS = 1 << 16
_WALKED_ROWS = 3000
_FLAGS = ({"0", "1"}, {"0.0", "1.0"}, {"true", "false"}, {"yes", "no"})
_TIME = re.compile(
    r"(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)(?:[ T].*)?"
)
_UNIX_TIME = re.compile(r"1[1-9]\d{8}(?:\d{3}|\.\d+)?")
_MEASURE = re.compile(
    r"(?:rating|stars|score|weight|value|amount|price|quantity|qty|count|overall|time|date"
    r"|timestamp|datetime|ts|createdat|created)"
)
_CHOOSE = "choose the two layers with --columns"


class Told(NamedTuple):
    """What the user or the format has settled, and so is not doubted."""

    columns: bool
    layout: bool
    missing: bool = False


def doubts(
    upper: Cells, lower: Cells, titles: tuple[str, str], width: int, told: Told
) -> list[str]:
    """The notes on the edges that two of a table's `width` columns gave."""
    layers = [Layer(*facts) for facts in zip((upper, lower), titles, LAYERS, strict=True)]
    pairs = (layers[0], layers[1]), (layers[1], layers[0])
    notes = [note for pair in pairs for note in doubt_labels(*pair, marks=not told.missing)]
    if not told.layout:
        notes += [note for layer in layers for note in several_in_a_cell(layer, layer is layers[1])]
    if told.layout or notes or len(upper.codes) < _FEWEST:
        return notes
    for layer, other in pairs:
        if not told.columns and width > 2 and (content := _no_ids(layer, other)):
            return [
                f"{layer.name} holds {content}, but was read as a layer; {_CHOOSE}"
                + ", or give --layout if a row holds several edges" * (content == "row numbers")
            ]
    if width == 2 and 1 in (layers[0].size, layers[1].size):
        return []  # A star in two columns can be read in no other way.
    found = (note for pair in pairs for note in _degenerate(*pair))
    return [*found][:1] or [*_sides_mixed(*layers)]


def _no_ids(layer: Layer, other: Layer) -> str | None:
    """What a column holds, if that makes it an unlikely layer."""
    sample = layer.sample[:200]
    if all(map(_TIME.fullmatch, sample)):
        return f"times, such as {shown(sample[0])}"
    if _MEASURE.fullmatch(folded(layer.title)) and all(x[:1].isdigit() for x in sample):
        return f"numbers, such as {shown(sample[0])}"
    if not layer.title and all(map(_UNIX_TIME.fullmatch, sample)) and sample == sorted(sample):
        return "what look like Unix times" if 4 * layer.size > len(layer.cells.codes) else None
    if all(re.fullmatch(r"-?\d+(?:\.\d+)?", x) for x in sample) and not layer.title:
        fractions = sum(float(x) % 1 != 0 for x in sample)
        if 3 * fractions > len(sample):
            return "fractions"
    if sample[0] in ("0", "1") and sample == [
        str(int(sample[0]) + at) for at in range(len(sample))
    ]:
        codes, partners = layer.cells.codes[:_TOP_ROWS], other.cells.codes[:_TOP_ROWS]
        steps = np.diff(codes) == 1
        # In a list that is sorted by the other layer, that stays the same while this one counts.
        changes = np.count_nonzero(np.diff(partners)[steps])
        if (steps | (codes[1:] == 0)).all() and changes > 1 and 4 * steps.sum() > 3 * len(steps):
            return "row numbers"
    return None


def _degenerate(layer: Layer, other: Layer) -> Iterator[str]:
    if layer.size == 2 and other.size > 1 and {x.lower() for x in layer.sample} in _FLAGS:
        yield (
            f"{layer.name} holds only {' and '.join(sorted(layer.sample))}; give --layout matrix"
            f" if the table is one, or {_CHOOSE}, or give --layout edges if this is right"
        )
    elif layer.size >= _FEWEST and all(
        _has_one_partner(layer, other, n) for n in (_TOP_ROWS, None)
    ):
        yield (
            f"every vertex of {layer.name} has just one edge, so there is no group to find;"
            f" {_CHOOSE}, give --layout or --split if a row holds several edges, or give --layout"
            " edges if this is right"
        )


def _has_one_partner(layer: Layer, other: Layer, rows: int | None) -> bool:
    codes, partners = layer.cells.codes[:rows], other.cells.codes[:rows]
    last = np.empty(layer.size, np.int32)
    last[codes] = partners
    return bool((last[codes] == partners).all())


def _sides_mixed(upper: Layer, lower: Layer) -> Iterator[str]:
    """Whether the first rows make a bipartite graph only if some of them are turned round."""
    ends = [layer.cells.codes[:_WALKED_ROWS] for layer in (upper, lower)]
    labels = [
        {code: str(layer.cells.values[code].as_py()) for code in set(codes.tolist())}
        if codes.max() >= _WALKED_ROWS
        else dict(enumerate(map(str, layer.cells.values[: codes.max() + 1].to_pylist())))
        for layer, codes in zip((upper, lower), ends, strict=True)
    ]
    both = set(labels[0].values()) & set(labels[1].values())
    if len(both) < 2 or 10 * len(both) < min(map(len, labels)):
        return
    edges = {(labels[0][u], labels[1][v]) for u, v in zip(*(e.tolist() for e in ends), strict=True)}
    cycles = _even_cycles({(min(edge), max(edge)) for edge in edges})
    if cycles is None:
        return
    kinds = {frozenset(label.rstrip("0123456789") for label in edge) for edge in edges}
    by_prefix = len(kinds) == 1 and len(*kinds) == 2
    # Layers that are numbered apart share labels by chance.
    by_chance = all(label[-1:].isdigit() for label in both)
    if by_prefix or (cycles >= 50 and len(both) >= 10 if by_chance else cycles > 0):
        yield (
            f"labels such as {shown(min(both))} stand in both columns, as if the two sides were"
            " mixed, and each became two vertices; put each side in one column, or give --layout"
            " edges if this is right"
        )


def _even_cycles(edges: set[tuple[str, str]]) -> int | None:
    """The number of independent cycles, or `None` if one is odd."""
    around: dict[str, list[str]] = {}
    for one, other in edges:
        around.setdefault(one, []).append(other)
        around.setdefault(other, []).append(one)
    sides: dict[str, bool] = {}
    trees = 0
    for root in around:
        if root in sides:
            continue
        trees, sides[root], waiting = trees + 1, False, [root]
        while waiting:
            vertex = waiting.pop()
            for neighbour in around[vertex]:
                if neighbour not in sides:
                    sides[neighbour] = not sides[vertex]
                    waiting.append(neighbour)
                elif sides[neighbour] == sides[vertex]:
                    return None
    return len(edges) - len(around) + trees
