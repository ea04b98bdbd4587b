"""Tables in memory in which a row holds many edges."""

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tiecore
from tests.reading.files import PAIRS
from tiecore.core.errors import InvalidArgumentError, ReadWarning

pytestmark = pytest.mark.filterwarnings("error::tiecore.core.errors.ReadWarning")

FRAME = pd.DataFrame(PAIRS, columns=["user", "item"])
TICKS = pd.crosstab(FRAME["user"], FRAME["item"])
LISTS = FRAME.groupby("user")["item"].agg(list).reset_index()
PADDED = LISTS.set_index("user")["item"].apply(pd.Series)
JOINED = LISTS.assign(item=LISTS["item"].str.join("|"))


def pairs(frame, **options):
    edges = tiecore.Graph.from_frame(frame, **options).query(1, 1, 0).edges().to_arrow()
    return sorted(zip(edges["upper"].to_pylist(), edges["lower"].to_pylist(), strict=True))


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (TICKS, {}),
        (TICKS.astype(bool).reset_index(), {}),
        (pl.from_pandas(TICKS.reset_index()), {}),
        ((TICKS * 2.5).where(TICKS > 0), {"layout": "matrix"}),
        (TICKS.astype("Int64").where(TICKS > 0), {"layout": "matrix"}),
        (pa.table(TICKS.reset_index().to_dict("list")), {"layout": "matrix"}),
        (LISTS, {}),
        (pl.from_pandas(LISTS), {}),
        (pa.table(LISTS), {"layout": "lists"}),
        (PADDED, {"layout": "lists"}),
        (PADDED.reset_index(), {"layout": "lists"}),
        (JOINED, {"split": "|"}),
    ],
)
def test_one_graph_in_many_layouts(frame, options):
    assert pairs(frame, **options) == sorted(PAIRS)


def test_labels_keep_their_types():
    ratings = pd.DataFrame({7: [5, 0], 8: [3, 1]}, index=[10, 20])
    assert pairs(ratings, layout="matrix") == [(10, 7), (10, 8), (20, 8)]
    assert pairs(pd.DataFrame([[4, 5], [5, None]]), layout="baskets") == [(1, 4), (1, 5), (2, 5)]


@pytest.mark.parametrize(
    ("frame", "cure"),
    [
        (TICKS * 3, "layout='matrix'"),
        (JOINED, r"split='\|'"),
        (FRAME.reset_index(), "row numbers.*columns="),
        (FRAME.replace("ann", "NULL"), "drop its rows"),
    ],
)
def test_a_doubtful_table_gets_a_note(frame, cure):
    with pytest.warns(ReadWarning, match=cure):
        assert tiecore.Graph.from_frame(frame).notes
    with pytest.raises(InvalidArgumentError, match=cure):
        tiecore.Graph.from_frame(frame, strict=True)


def test_filter_takes_views():
    table = pa.table({"u": pa.array(["a", "b", "a"], pa.string_view()), "i": [1, 1, 2]})
    assert tiecore.filter(table, 2, 1, 0).to_pydict() == {"u": ["a", "a"], "i": [1, 2]}
