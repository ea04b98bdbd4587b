"""Passage between Arrow arrays of labels and `Keys`."""

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Ints
from tiecore.core.live.keys import Keys

# The type of every layer of text while it changes. It is told from others by identity.
TEXT = pa.large_string()


def kind_of(labels: pa.Array) -> pa.DataType:
    """The type that takes these labels, and as many others of their sort as can be."""
    if not pa.types.is_integer(labels.type):
        return TEXT
    return pa.uint64() if labels.type == pa.uint64() else pa.int64()


def add_column(keys: Keys, is_upper: bool, labels: pa.Array) -> None:
    if len(labels):
        text = labels if pa.types.is_string(labels.type) else labels.cast(TEXT)
        _, offsets, data = text.buffers()
        width = np.dtype(np.int64 if text.type == TEXT else np.int32)
        starts = np.frombuffer(offsets, width, len(text) + 1, width.itemsize * text.offset)
        letters = np.frombuffer(data or b"", np.uint8)
        keys.add_packed(is_upper, starts.astype(np.int64, copy=False), letters)


def texts_of(keys: Keys, numbers: Ints) -> pa.Array:
    """Some keys' labels, as the type that a graph's text has when it is made."""
    offsets, data = keys.packed(numbers)
    kind = pa.string() if len(data) < 2**31 else TEXT
    starts = offsets if kind is TEXT else offsets.astype(np.int32)
    return pa.Array.from_buffers(kind, len(numbers), [None, *map(pa.py_buffer, (starts, data))])
