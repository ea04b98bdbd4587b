import array
import datetime
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.interop import edges_from_sequences

TEXT = ["007", "NA", "007", "é\0x", ""]
NUMBERS = [5, -1, 5, 0, 7]

CONTAINERS = {
    "list": list,
    "tuple": tuple,
    "generator": lambda values: (value for value in values),
    "dict values": lambda values: dict(enumerate(values)).values(),
    "numpy": np.array,
    "numpy objects": lambda values: np.array(values, dtype=object),
    "numpy strided": lambda values: np.repeat(np.array(values), 2)[::2],
    "numpy scalars": lambda values: list(np.array(values)),
    "pandas": lambda values: pd.Series(values, index=range(len(values), 0, -1)),
    "pandas objects": lambda values: pd.Series(values, dtype=object),
    "pandas nullable": lambda values: pd.Series(values).convert_dtypes(),
    "pandas index": pd.Index,
    "pandas array": pd.array,
    "pandas categorical": lambda values: pd.Categorical(values + values[:1] * 2)[:-2],
    "polars": pl.Series,
    "polars objects": lambda values: pl.Series(values, dtype=pl.Object),
    "arrow": pa.array,
    "arrow slice": lambda values: pa.array(values[-1:] + values)[1:],
    "arrow chunks": lambda values: pa.chunked_array([values[:2], values[2:]]),
    "arrow dictionaries": lambda values: pa.chunked_array(
        [pa.array(part).dictionary_encode() for part in (values[:2], values[2:])]
    ),
}


def upper_of(values, count=None):
    edges = edges_from_sequences(values, range(len(values) if count is None else count))
    labels = edges.upper_labels.to_pylist()
    assert sorted(set(edges.upper.tolist())) == list(range(len(set(labels))))
    return [labels[at] for at in edges.upper]


@pytest.mark.parametrize("values", [TEXT, NUMBERS], ids=["text", "numbers"])
@pytest.mark.parametrize("container", CONTAINERS)
def test_labels_survive_any_container(container, values):
    if container == "pandas categorical" and values is TEXT:
        values = [value.replace("\0", "") for value in values]  # pandas itself cuts there.
    found = upper_of(CONTAINERS[container](values), len(values))
    assert found == values
    assert {type(label) for label in found} == {type(values[0])}


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([2**64 - 1, 1], [2**64 - 1, 1]),
        (np.array([2**63, 1], np.uint64), [2**63, 1]),
        ([np.uint64(3), np.int8(-2)], [3, -2]),
        (np.array([1, 256], ">i4"), [1, 256]),
        (array.array("h", [3, 4]), [3, 4]),
        (np.array([1.0, 2.0**53 - 1]), [1, 2**53 - 1]),
        (pd.Series([1, None, 3]).dropna(), [1, 3]),
        ([decimal.Decimal(12), decimal.Decimal(3)], [12, 3]),
        (np.array([b"a", "é".encode()]), ["a", "é"]),
        (np.array(["a", "b"], getattr(np.dtypes, "StringDType", lambda: str)()), ["a", "b"]),
        (pa.array(["a", "b"], pa.string_view()), ["a", "b"]),
        (pd.Series(["b"], dtype=pd.CategoricalDtype(["unused", "b"])), ["b"]),
        (pl.Series(["b", "a", "b"], dtype=pl.Categorical), ["b", "a", "b"]),
        (pl.Series(["b"], dtype=pl.Enum(["unused", "b"])), ["b"]),
        (pl.Series([1, 2], dtype=pl.Int128), [1, 2]),
    ],
)
def test_unusual_types_give_plain_labels(values, labels):
    found = upper_of(values)
    assert found == labels
    assert [type(label) for label in found] == [type(label) for label in labels]


@pytest.mark.parametrize("empty", [[], np.array([]), pd.Series([], dtype=object), pl.Series([])])
def test_empty_input_has_no_edges(empty):
    edges = edges_from_sequences(empty, empty)
    assert len(edges.upper) == len(edges.lower_labels) == 0


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["a", None], "position 1"),
        (["a", float("nan")], "position 1"),
        ([None, None], "2 of its 2"),
        (np.array([np.nan, 1.0]), "position 0"),
        (np.ma.array([1, 2], mask=[False, True]), "position 1"),
        (pd.Series([1, pd.NA], dtype="Int64"), "position 1"),
        (pd.Categorical(["a", None]), "position 1"),
        (pl.Series([1.0, float("nan")]), "position 1"),
        ([1, "1"], "int and str"),
        (["1", 1], "int and str"),
        ([1, True], "bool and int"),
        ([1.0, True], "bool and float"),
        (["a", b"a"], "bytes and str"),
        ([1.5, 2.0], "1.5, which is not a whole number"),
        ([1.0, float("inf")], "too large"),
        (np.array([1, 2**24], np.float32), "too large for float32"),
        (np.array([1.0, 2.0**53]), "too large for float64"),
        ([10**20, 1], "do not fit 64 bits"),
        ([2**63, -1], "do not fit 64 bits"),
        ([True, False], "bool"),
        ([datetime.date(2020, 1, 1)] * 2, "convert them to str"),
        ([("a", 1), ("b", 2)], "convert them to str"),
        ([object(), object()], "convert them to str"),
        ([b"\xff", b"a"], "convert them to str"),
        (["\ud800", "a"], "not valid Unicode"),
        ("ab", "not str"),
        ({"a", "b"}, "not set"),
        ({"a": 1, "b": 2}, "not dict"),
        (None, "not NoneType"),
        (np.zeros((2, 1), int), "single column"),
        (pd.DataFrame({"a": [1, 2]}), "single column"),
        (["a"], "upper has 1 labels and lower has 2"),
    ],
)
def test_doubtful_labels_are_refused(values, cause):
    with pytest.raises(InvalidArgumentError, match=cause):
        edges_from_sequences(values, ["x", "y"])
