"""Every later release must open the files in `saved`. Never write them again; add new ones."""

from pathlib import Path

import pytest

import tiecore
from tests.storage.files import assert_exact
from tiecore.core.answers import is_stored
from tiecore.core.graph import snapshot_of

SAVED = Path(__file__).with_name("saved")
PAIRS = [
    (u, v) for u in range(22) for v in range(18) if (u * u + 3 * v + u * v) % 23 > (u + v) // 2
]
TEXT_EDGES = [(f"zoë {u}", f"品{v}") for u, v in PAIRS]
INTEGER_EDGES = [(u - 5, 2**63 + v) for u, v in PAIRS]


@pytest.mark.parametrize("mapped", [False, True])
def test_version_1_with_every_index_and_a_chooser(mapped):
    graph = tiecore.load(SAVED / "v1-full.tiecore", mapped=mapped)
    assert set(graph.indexes) == {"total", "alpha_beta", "beta_tau", "alpha_tau"}
    assert all(info.complete and info.seconds > 0 for info in graph.indexes.values())
    assert_exact(graph, TEXT_EDGES)
    chosen = [graph.query(*query, "hybrid").method for query in [(1, 6, 9), (6, 1, 9), (8, 8, 1)]]
    assert chosen == ["beta_tau", "alpha_tau", "alpha_beta"]


@pytest.mark.parametrize("mapped", [False, True])
def test_version_1_with_integer_labels_and_a_partial_index(mapped):
    graph = tiecore.load(SAVED / "v1-partial.tiecore", mapped=mapped)
    assert graph.indexes["auto"].rows > 0
    assert not graph.indexes["auto"].complete
    assert is_stored(snapshot_of(graph), (4, 4, 2), "auto")
    assert not is_stored(snapshot_of(graph), (3, 3, 2), "auto")
    assert_exact(graph, INTEGER_EDGES, ["auto", "online"])
    assert graph.build_index("total").complete
    assert_exact(graph, INTEGER_EDGES, ["total"])


@pytest.mark.parametrize("mapped", [False, True])
def test_version_1_with_names_and_a_chooser_on_partial_indexes(mapped):
    graph = tiecore.load(SAVED / "v1-named.tiecore", mapped=mapped)
    assert (graph.upper.column, graph.lower.column, graph.notes) == ("buyer", "品", ("a doubt",))
    assert graph.upper.names is None
    assert graph.lower.names == [f"name of {label}" for label in graph.lower]
    built = {kind: info.complete for kind, info in graph.indexes.items() if info.rows}
    assert (built, graph.trained) == ({"alpha_beta": False, "beta_tau": True}, True)
    assert_exact(graph, TEXT_EDGES, ["auto", "alpha_beta", "beta_tau", "hybrid"])
    assert graph.build_index("2d").complete
    assert_exact(graph, TEXT_EDGES, ["alpha_beta", "alpha_tau", "hybrid"])
