"""What a layer's labels can carry besides their text: an integer type, and names to show."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tiecore.core.arrays import Ints, to_arrow
from tiecore.core.reading.file_rows import text_array
from tiecore.core.reading.table.cells import NO_VALUE, Cells


def as_integers(labels: pa.Array) -> pa.Array:
    """The labels as integers, unless that would change how one is written, as it would `007`."""
    for kind in (pa.int64(), pa.uint64()):
        with suppress(pa.ArrowInvalid):
            numbers = labels.cast(kind)
            return numbers if numbers.cast(labels.type).equals(labels) else labels
    return labels


def display_names(count: int, ids: Ints, names: Cells) -> pa.Array:
    """For each of `count` ids, the name that most of its rows give, or "" if none gives one.

    A tie goes to the name that sorts first, so the order of the rows does not matter.
    """
    order = pc.sort_indices(names.values).to_numpy().astype(np.int64)
    rank = np.argsort(order)
    blank = pc.is_in(pc.utf8_lower(names.values), text_array([v.encode() for v in NO_VALUE]))
    given = ~blank.to_numpy(zero_copy_only=False)[names.codes]
    pairs = ids[given].astype(np.int64) << 32 | rank[names.codes[given]]
    pairs, votes = np.unique(pairs, return_counts=True)
    pairs = pairs[np.lexsort((-votes, pairs >> 32))]
    named, first = np.unique(pairs >> 32, return_index=True)
    picks = np.full(count, len(order), np.int64)
    picks[named] = order[pairs[first] & 0xFFFFFFFF]
    choices = pa.concat_arrays([names.values, text_array([b""]).cast(names.values.type)])
    return choices.take(to_arrow(picks)).cast(pa.string())
