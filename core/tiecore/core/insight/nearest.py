"""Finding a vertex by its label, or else the labels that someone may have meant."""

from difflib import SequenceMatcher

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Longs
from tiecore.core.errors import UnknownLabelError
from tiecore.core.labels import LabelTable, position
from tiecore.core.writing.escaping import shorten

_OFFERED, _LEAST_LIKENESS = 3, 0.6
# Comparing is slow, so only a shortlist is compared, and only the start of a long text.
_SHORTLIST, _COMPARED = 300, 40
_LABEL_SHOWN = 80


def vertex_id(label: str, layer: str, tables: dict[str, LabelTable]) -> int:
    """The position of a label in its layer."""
    if (found := position(label, tables[layer].values)) is not None:
        return found
    other = "lower" if layer == "upper" else "upper"
    cure = f"it is on the {other} layer"
    if position(label, tables[other].values) is None:
        cure = "labels must match exactly, with their case and spaces"
        if nearest := _nearest(label, tables[layer]):
            cure += f". Did you mean {' or '.join(nearest)}?"
    raise UnknownLabelError(f"no {layer} vertex has the label {label[:_LABEL_SHOWN]!r}; {cure}")


def _nearest(wanted: str, table: LabelTable) -> list[str]:
    """The few vertices whose label or display name is most like `wanted`, as text for a message."""
    import pyarrow.compute as pc  # It is slow to import, and only a failure needs it.

    wanted = wanted.strip().lower()[:_COMPARED]
    labels = table.values.cast(pa.large_string())
    likeness: dict[int, float] = {}
    for column in (labels,) if table.names is None else (labels, table.names):
        texts = pc.utf8_slice_codeunits(pc.utf8_trim_whitespace(column), 0, _COMPARED)
        texts = pc.utf8_lower(texts)
        for at in _shortlist(wanted, texts).tolist():
            ratio = SequenceMatcher(None, wanted, texts[at].as_py()).ratio()
            if ratio >= max(_LEAST_LIKENESS, likeness.get(at, 0)):
                likeness[at] = ratio
    best = sorted(likeness, key=lambda at: (-likeness[at], labels[at].as_py()))[:_OFFERED]
    return [_shown(table, at) for at in best]


def _shortlist(wanted: str, texts: pa.Array) -> Longs:
    """The texts that share most pairs of letters with `wanted`, for their length."""
    import pyarrow.compute as pc

    shared = np.zeros(len(texts))
    for pair in {wanted[at : at + 2] for at in range(len(wanted) - 1)}:
        shared += np.asarray(pc.match_substring(texts, pair))
    # Short ids have few pairs, so their ends count too, and a whole match comes first.
    shared += np.asarray(pc.starts_with(texts, wanted[:1]))
    shared += np.asarray(pc.ends_with(texts, wanted[-1:]))
    shared += np.asarray(pc.equal(texts, wanted))
    share = shared / (len(wanted) + 1 + np.asarray(pc.utf8_length(texts)))
    return np.argsort(-share, kind="stable")[:_SHORTLIST]


def _shown(table: LabelTable, at: int) -> str:
    label = repr(shorten(str(table.values[at].as_py()), _LABEL_SHOWN))
    name = "" if table.names is None else table.names[at].as_py()
    return f"{label} ({shorten(name, _COMPARED)!r})" if name else label
