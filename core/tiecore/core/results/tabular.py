"""Results that print as tables."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from tiecore.core.results.base import Exportable
from tiecore.core.writing import Columns
from tiecore.core.writing.escaping import shorten, xml_text
from tiecore.core.writing.row_formats import shown

ROWS_SHOWN = 10
_CHARACTERS_SHOWN = 100


class Table(Exportable):
    """Rows that print as a table in a notebook."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def _title(self) -> str: ...

    def _head(self, rows: int) -> Columns:
        """The first rows, as they are best shown to a reader."""
        return {name: column[:rows] for name, column in self._columns().items()}

    def _overview(self) -> Columns:
        """All of it, as it is best shown to a reader."""
        return self._head(len(self))

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        more = len(self) - ROWS_SHOWN
        return html_table(self._title(), self._head(ROWS_SHOWN), f"{more:,} more" * (more > 0))


def title_of(table: Table) -> str:
    return table._title()  # noqa: SLF001


def overview_of(table: Table) -> Columns:
    return table._overview()  # noqa: SLF001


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


def naming(values: Sequence[int]) -> str:
    """Parameters in words: alpha, and then beta and tau if given."""
    return ", ".join(f"{name} = {value}" for name, value in zip("αβτ", values, strict=False))


def if_sampled(sampled: bool) -> str:
    return ", from a sample" if sampled else ""
