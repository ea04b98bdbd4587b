"""What all these results have in common."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Ints
from tiecore.core.labels import Labels
from tiecore.core.results import Edges
from tiecore.core.writing import Columns
from tiecore.core.writing.escaping import xml_text
from tiecore.core.writing.exportable import Exportable
from tiecore.core.writing.rows import shown

ROWS_SHOWN = 10
_CHARACTERS_SHOWN = 100


@dataclass(frozen=True, eq=False)
class Origin:
    """The graph that a result comes from: its labels by layer, and the edges of any core."""

    tables: dict[str, pa.Array]
    core_edges: Callable[[int, int, int], Edges]

    def labels(self, layer: str, ids: Ints) -> Labels:
        return Labels(self.tables[layer], ids)

    def mixed(self, is_lower: Any, ids: Ints) -> Columns:
        """The columns `layer` and `label`, for vertices of both layers."""
        shifted = ids + is_lower * np.int32(len(self.tables["upper"]))
        layers = np.array(["upper", "lower"], object)[is_lower.astype(np.intp)]
        return {"layer": layers.tolist(), "label": Labels(self._both, shifted.astype(np.int32))}

    @cached_property
    def _both(self) -> pa.Array:
        tables = list(self.tables.values())
        if tables[0].type != tables[1].type or sum(table.nbytes for table in tables) >= 2**31:
            tables = [table.cast(pa.large_string()) for table in tables]
        return pa.concat_arrays(tables)


class Table(Exportable):
    """Rows that print as a table in a notebook."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def _title(self) -> str: ...

    def _head(self, rows: int) -> Columns:
        """The first rows, as they are best shown to a reader."""
        return {name: column[:rows] for name, column in self._columns().items()}

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        more = len(self) - ROWS_SHOWN
        return html_table(self._title(), self._head(ROWS_SHOWN), f"{more:,} more" * (more > 0))


def html_table(title: str, columns: Columns, footer: str) -> str:
    def line(tag: str, values: Iterable[Any]) -> str:
        cells = (xml_text(shorten(shown(value), _CHARACTERS_SHOWN)) for value in values)
        return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in zip(*columns.values(), strict=True))
    # The two classes keep MathJax from reading what stands between dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><strong>{xml_text(title)}</strong>'
        f"<table>{line('th', columns)}{body}</table>{footer}</div>"
    )


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def naming(values: Sequence[int]) -> str:
    """Parameters in words: alpha, and then beta and tau if given."""
    return ", ".join(f"{name} = {value}" for name, value in zip("αβτ", values, strict=False))


def if_sampled(sampled: bool) -> str:
    return ", from a sample" if sampled else ""
