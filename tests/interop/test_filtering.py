import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tiecore

PLAYS = {
    "stars": [1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0],
    "user": [3, 1, 1, None, 2, 2, 1, 2],
    "song": ["a", "a", "b", "b", "a", "b", "a", None],
}


def iterated_k_core(frame, alpha, beta):
    for _ in range(len(frame) + 1):
        keep = frame.groupby("user")["item"].transform("nunique").ge(alpha)
        keep &= frame.groupby("item")["user"].transform("nunique").ge(beta)
        if keep.all():
            break
        frame = frame[keep]
    return frame


@pytest.mark.parametrize("seed", range(10))
def test_tau_zero_is_iterated_k_core_filtering(seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.integers(0, 40, (170, 3)), columns=["user", "item", "time"])
    frame.index = random.integers(0, 50, len(frame))
    pd.testing.assert_frame_equal(tiecore.filter(frame, 3, 2, 0), iterated_k_core(frame, 3, 2))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch])
@pytest.mark.parametrize(("tau", "stars"), [(1, [2.0, 3.0, 5.0, 6.0, 7.0]), (2, [])])
def test_type_columns_and_repeated_rows_are_kept(make, tau, stars):
    frame = make(PLAYS)
    kept = tiecore.filter(frame, 1, 1, tau, columns=("USER", "song"))
    assert type(kept) is type(frame)
    assert kept.shape == (len(stars), 3)
    assert np.asarray(kept["stars"]).tolist() == stars


def test_weak_ties_between_members_stay():
    block = [(u, v) for u in "ab" for v in "xy"] + [(u, v) for u in "cd" for v in "zw"]
    frame = pd.DataFrame([*block, ("a", "z"), ("e", "z")])
    assert tiecore.filter(frame, 2, 2, 1).index.tolist() == list(range(9))


def test_empty_frame():
    assert tiecore.filter(pd.DataFrame(columns=["a", "b", "c"]), 1, 1, 0).shape == (0, 3)


@pytest.mark.parametrize(
    ("frame", "alpha", "cause"), [("a.csv", 1, "tiecore filter"), (pa.table(PLAYS), 0, "alpha")]
)
def test_bad_arguments(frame, alpha, cause):
    with pytest.raises(tiecore.InvalidArgumentError, match=cause):
        tiecore.filter(frame, alpha, 1, 0)
