"""Array types, and passage between NumPy and Arrow.

`pyarrow.array` and `Array.to_numpy` import pandas where it is installed, which triples the
command line's start-up time. Going through buffers does not.
"""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Flags = NDArray[np.uint8]


def to_arrow(values: NDArray[Any]) -> pa.Array:
    """A numeric or boolean vector as an Arrow array."""
    kind = pa.from_numpy_dtype(values.dtype)
    data = np.packbits(values, bitorder="little") if values.dtype == np.bool_ else values
    return pa.Array.from_buffers(
        kind, len(values), [None, pa.py_buffer(np.ascontiguousarray(data))]
    )


def to_ints(values: pa.Array) -> Ints:
    """An Arrow int32 array without nulls as a NumPy vector, without a copy."""
    if len(values) == 0:
        return np.empty(0, np.int32)
    return np.frombuffer(values.buffers()[1], np.int32, len(values), 4 * values.offset)
