"""The benchmarks run, and their baselines do the same work as the product."""

import math
import subprocess
import sys
from pathlib import Path

import pytest

from tests import reference
from tests.graphs import graph_of, random_edges, random_queries
from tiecore.core.graph import snapshot_of

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.mark.parametrize("seed", range(1, 9))
def test_baselines_agree_with_the_reference(seed, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    import naive_baseline
    import sparse_baseline

    edges = random_edges(seed)
    graph = graph_of(edges)
    matrix = sparse_baseline.to_matrix(snapshot_of(graph).edge_list())
    for alpha, beta, tau in random_queries(seed, 8):
        found = sparse_baseline.core(matrix, alpha, beta, tau + 1, math.inf)
        assert found.nnz == len(reference.core_edges(edges, alpha, beta, tau + 1))
    rows = [reference.tau_maxes(edges, a, b) for a in range(1, 21) for b in range(1, 21)]
    wanted = sum(map(bool, rows)), sum(sum(row.values()) for row in rows)
    assert naive_baseline.decomp_naive(graph, math.inf) == wanted
    if seed == 3:
        assert sparse_baseline.total_index(matrix, math.inf) == wanted


@pytest.mark.parametrize(
    ("command", "tables"),
    [
        ("speed.py --work count online cold total auto lookup bitruss total-threads", 8),
        ("dense.py --work row online auto train planes", 5),
        (f"releases.py --other {sys.executable}", 1),
        ("paper.py", 4),
    ],
)
def test_a_benchmark_prints_its_tables(command, tables, tmp_path):
    path = tmp_path / "small.tsv"
    path.write_text("".join(f"{u}\t{v}\n" for u, v in random_edges(3)))
    script, *options = command.split()
    output = subprocess.check_output(
        [sys.executable, BENCHMARKS / script, path, "--repeats", "1", *options], encoding="utf-8"
    )
    assert output.count("\n| small | ") == tables
