"""The form in which every reader hands a graph over."""

from dataclasses import dataclass

import pyarrow as pa

from tiecore.core.arrays import Ints


@dataclass(frozen=True)
class EdgeList:
    """Edge `i` joins `upper_labels[upper[i]]` and `lower_labels[lower[i]]`. Edges may repeat.

    A layer's labels are distinct, never null, all text or all integers, and each is on an edge.

    Attributes:
        columns: What the user calls the two layers.
        upper_names, lower_names: Text to show beside each label, in the labels' order, with ""
            where there is none; `None` for a layer without names.
        notes: What was doubtful about the reading, each with its cause and its cure.
    """

    upper_labels: pa.Array
    lower_labels: pa.Array
    upper: Ints
    lower: Ints
    columns: tuple[str, str] = ("upper", "lower")
    upper_names: pa.Array | None = None
    lower_names: pa.Array | None = None
    notes: tuple[str, ...] = ()
