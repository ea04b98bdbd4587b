"""Real graphs with independently checked answers, through a server."""

import pytest

import tiecore
from tiecore.core.indexes.blocks import Row

PAPERS_FIVE = ("condmat", "writers", "producers", "location", "bookcrossing")
OTHERS = ("github", "gowalla", "tmdb", "jester", "journey", "promo")


@pytest.fixture
def uploaded(client, data_dir, expected, name):
    yield client.upload("real", data_dir / f"{name}.tsv.gz"), expected[f"{name}.tsv.gz"]
    client.delete("real")


def check_queries(graph, facts, *methods):
    for method in methods:
        for *query, uppers, lowers, edges in facts["queries"]:
            core = graph.query(*query, method=method)
            found = len(core.upper), len(core.lower), core.edge_count
            assert found == (uppers, lowers, edges), (query, method)


@pytest.mark.parametrize("name", OTHERS)
def test_online(uploaded):
    check_queries(*uploaded, "online")


@pytest.mark.parametrize("name", ["github.tsv.gz", "retail.parquet", "jester.tsv.gz"])
def test_every_method_on_part_of_an_index(data_dir, expected, name):
    facts = expected[name]
    graph = tiecore.read(data_dir / name, columns=facts.get("columns"), quiet=True)
    graph.train(index_budget_seconds=1, budget_seconds=0.5)
    graph.build_index("auto", budget_seconds=1)
    check_queries(graph, facts, "alpha_beta", "beta_tau", "alpha_tau", "hybrid", "auto")
    assert graph.stats().butterflies == facts["butterflies"]


@pytest.mark.parametrize("name", PAPERS_FIVE)
def test_all_of_the_paper(uploaded):
    graph, facts = uploaded
    check_queries(graph, facts, "online")
    stats = graph.stats()
    for key in ("butterflies", "degeneracy", "alpha_max", "beta_max", "tau_max"):
        assert getattr(stats, key) == facts[key]
    assert stats.clustering == pytest.approx(facts["clustering"], abs=1e-8)
    numbers = graph.bitruss(0).number
    assert {k: (numbers >= int(k)).sum() for k in facts["bitruss_edges"]} == facts["bitruss_edges"]
    graph.train(max_queries=20)
    check_queries(graph, facts, "alpha_beta", "beta_tau", "alpha_tau", "hybrid", "auto")
    assert graph.build_index("total").rows == facts["rows"]
    check_queries(graph, facts, "total")


@pytest.mark.parametrize("name", PAPERS_FIVE)
def test_every_entry_of_the_total_index(data_dir, expected, name):
    graph, facts = tiecore.read(data_dir / f"{name}.tsv.gz"), expected[f"{name}.tsv.gz"]
    graph.build_index("total")
    weight, rows = graph._engine.known_skeleton.graph.weight.astype(int), []
    for block in graph._engine.rows.blocks():
        for number in range(block.tree.rows):
            classes, taus = Row(block.tree.reader, number).entries()
            rows.append(
                (*block.lane.row_at(block.first + number), taus.max(), weight[classes] @ taus)
            )
    alphas, betas, taus, sums = zip(*rows, strict=True)
    found = len(rows), max(alphas), max(betas), max(taus), sum(sums)
    assert found == tuple(facts[k] for k in ("rows", "alpha_max", "beta_max", "tau_max", "tau_sum"))
