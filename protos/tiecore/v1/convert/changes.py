"""Updates of a graph and changes of a core, as they travel."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.results.changes import Change
from tiecore.v1.convert.columns import FIELD_BYTES, PIECE_BYTES, weighted_spans
from tiecore.v1.live_pb2 import WatchResponse

_LISTS = ("upper_in", "lower_in", "upper_out", "lower_out")
_BYTES_PER_CHARACTER = 4  # at most, in UTF-8


def decode_label_column(labels: list[str], integers: bool) -> list[str] | list[int]:
    if not integers:
        return labels
    try:
        return list(map(int, labels))
    except ValueError:
        raise InvalidArgumentError("labels marked as integers must be decimal") from None


def encode_change(change: Change) -> Iterator[WatchResponse]:
    """The messages of a change: one, unless it is large."""
    lists = {name: labels for name in _LISTS if (labels := getattr(change, name))}
    common: dict[str, Any] = {"revision": change.revision, "reset": change.reset}
    for name, labels in lists.items():
        if isinstance(labels[0], int):
            common[f"{name.partition('_')[0]}_integers"] = True
            lists[name] = list(map(str, labels))
    if sum(_most_bytes(labels) for labels in lists.values()) <= PIECE_BYTES:
        yield WatchResponse(**common, **lists)
        return
    for name, labels in lists.items():
        sizes = np.fromiter(map(len, map(str.encode, labels)), np.int64, len(labels))
        for span in weighted_spans(sizes + FIELD_BYTES):
            yield WatchResponse(**common, **{name: labels[span]}, more=True)
    yield WatchResponse(**common)


def _most_bytes(labels: list[str]) -> int:
    return _BYTES_PER_CHARACTER * sum(map(len, labels)) + FIELD_BYTES * len(labels)
