"""Short HTML summaries, for `_repr_html_`."""

from collections.abc import Mapping

from tiecore.core.labels import Labels
from tiecore.core.writing.escaping import printable, xml_text

_LABELS_SHOWN = 10
_CHARACTERS_SHOWN = 60


def html_summary(title: str, facts: Mapping[str, Labels | int | str]) -> str:
    """A titled table with a row for each fact. Of `Labels` it shows the count and the first few."""
    rows = "".join(
        f'<tr><th>{_escaped(name)}</th><td style="text-align: left">{_fact(value)}</td></tr>'
        for name, value in facts.items()
    )
    # The two classes keep MathJax from reading what stands between dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><strong>{_escaped(title)}</strong>'
        f"<table>{rows}</table></div>"
    )


def _fact(value: Labels | int | str) -> str:
    if not isinstance(value, Labels):
        return _escaped(value) if isinstance(value, str) else f"{value:,}"
    shown = [f"<code>{_escaped(_cut(str(label)))}</code>" for label in value[:_LABELS_SHOWN]]
    if len(value) > _LABELS_SHOWN:
        shown.append("…")
    count = "1 vertex" if len(value) == 1 else f"{len(value):,} vertices"
    return f"{count}: {', '.join(shown)}" if shown else count


def _cut(text: str) -> str:
    return text if len(text) <= _CHARACTERS_SHOWN else text[:_CHARACTERS_SHOWN] + "…"


def _escaped(text: str) -> str:
    return xml_text(printable(text))
