"""Updates of a graph and changes of a core, as they travel."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.live.batch import Batch
from tiecore.core.results.changes import Change
from tiecore.v1.convert.columns import FIELD_BYTES, PIECE_BYTES, TextTable, weighted_spans
from tiecore.v1.convert.wires import merged_if_small
from tiecore.v1.live_pb2 import UpdateRequest, WatchResponse

_LISTS = ("upper_in", "lower_in", "upper_out", "lower_out")
_BYTES_PER_CHARACTER = 4  # at most, in UTF-8


def encode_update(name: str, batch: Batch, expected_revision: int | None) -> list[UpdateRequest]:
    texts = list(map(TextTable, batch.columns()))
    pieces = chain(_edge_requests("add", *texts[:2]), _edge_requests("remove", *texts[2:]))
    requests = list(merged_if_small(UpdateRequest(), pieces))
    first = requests[0]
    first.graph, first.expected_revision = name, expected_revision or 0
    first.upper_integers, first.lower_integers = texts[0].integers, texts[1].integers
    requests[-1].last = True
    return requests


def _edge_requests(field: str, upper: TextTable, lower: TextTable) -> Iterator[UpdateRequest]:
    ids = np.arange(len(upper), dtype=np.int32)
    for span in weighted_spans(upper.sizes(ids) + lower.sizes(ids) + FIELD_BYTES):
        request = UpdateRequest()
        add = getattr(request, field).add
        for upper_end, lower_end in zip(upper.pick(ids[span]), lower.pick(ids[span]), strict=True):
            add(upper=upper_end, lower=lower_end)
        yield request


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


def decode_change(pieces: Sequence[WatchResponse]) -> Change:
    lists: dict[str, Any] = {}
    for name in _LISTS:
        labels = [label for piece in pieces for label in getattr(piece, name)]
        is_integer = getattr(pieces[-1], f"{name.partition('_')[0]}_integers")
        lists[name] = decode_label_column(labels, is_integer)
    return Change(pieces[-1].revision, pieces[-1].reset, **lists)


def _most_bytes(labels: list[str]) -> int:
    return _BYTES_PER_CHARACTER * sum(map(len, labels)) + FIELD_BYTES * len(labels)
