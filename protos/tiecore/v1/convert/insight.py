"""Tables of numbers as repeated fields, cut into pieces and joined again."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from tiecore.core.insight.groups import Numbers
from tiecore.v1 import insight_pb2 as pb
from tiecore.v1.convert.columns import spans

LAYER_NUMBERS = {"upper": pb.LAYER_UPPER, "lower": pb.LAYER_LOWER}
TIES_NUMBERS = {"strong": pb.TIES_STRONG, "all": pb.TIES_ALL}

_NUMBER_BYTES = 10


def encode_numbers(columns: Numbers) -> Iterator[dict[str, list[Any]]]:
    """The pieces of columns of equal length, each as a message's fields."""
    rows = len(next(iter(columns.values())))
    for span in spans(rows, _NUMBER_BYTES * len(columns)):
        yield {name: column[span].tolist() for name, column in columns.items()}


def decode_numbers(pieces: Sequence[Any], names: Sequence[str]) -> Numbers:
    return {
        name: np.fromiter(
            chain.from_iterable(getattr(piece, name) for piece in pieces),
            np.float64 if name == "clustering" else np.int64,
        )
        for name in names
    }
