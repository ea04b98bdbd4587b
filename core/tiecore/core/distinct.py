"""Renumbering integers densely."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, Longs

# Marking values in a table is quicker than sorting them, until the table is mostly empty.
_TABLE_PER_VALUE = 8
_SMALL_TABLE = 2**16


def distinct(values: NDArray[Any]) -> tuple[Longs, Ints]:
    """The different integers in `values`, ascending, and the place of each value among them."""
    if len(values) == 0:
        return np.empty(0, np.int64), np.empty(0, np.int32)
    if values.min() < 0 or values.max() > _TABLE_PER_VALUE * len(values) + _SMALL_TABLE:
        found, places = np.unique(values, return_inverse=True)
        return found.astype(np.int64), places.astype(np.int32)
    present = np.zeros(int(values.max()) + 1, np.bool_)
    present[values] = True
    return np.flatnonzero(present).astype(np.int64), np.cumsum(present, dtype=np.int32)[values] - 1
