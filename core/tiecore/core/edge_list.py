"""The form in which every reader hands a graph over."""

from dataclasses import dataclass

import pyarrow as pa

from tiecore.core.arrays import Ints


@dataclass(frozen=True)
class EdgeList:
    """Edge `i` joins `upper_labels[upper[i]]` and `lower_labels[lower[i]]`. Edges may repeat.

    A layer's labels are distinct, never null, all text or all integers, and each is on an edge.
    """

    upper_labels: pa.Array
    lower_labels: pa.Array
    upper: Ints
    lower: Ints
