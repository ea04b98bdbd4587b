"""The benchmark of groups runs, and its baseline does what FRAUDAR's description says."""

import math
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from tests.groups.rings import background, ring

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")


def plain_block(edges):
    degree = Counter(item for _, item in edges)
    left, best = {((0, u), (1, v)): 1 / math.log(5 + degree[v]) for u, v in edges}, (0, set())
    while left:
        weights = Counter()
        for ends, weight in left.items():
            weights.update(dict.fromkeys(ends, weight))
        best = max(best, (sum(left.values()) / len(weights), set(weights)))
        lightest = min(weights, key=weights.get)
        left = {ends: weight for ends, weight in left.items() if lightest not in ends}
    return tuple({x for layer, x in best[1] if layer == side} for side in (0, 1))


def test_the_baseline_peels_as_described(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    from groups import by_fraudar

    edges = background(0, 80, 60, 200, 0.5) | ring(0, range(50, 70), range(40, 52), 0.8)
    edges |= ring(1, range(20, 30), range(20, 28), 0.9)
    first, second = by_fraudar(np.array(sorted(edges)))[:2]
    assert first == plain_block(edges)
    assert second == plain_block(
        {(u, v) for u, v in edges if u not in first[0] or v not in first[1]}
    )


def test_the_benchmark_prints_its_tables(tmp_path):
    path = tmp_path / "small.tsv"
    path.write_text("".join(f"{u}\t{v}\n" for u, v in background(0, 900, 700, 6000)))
    command = [sys.executable, BENCHMARKS / "groups.py", path, "--work", "several", "chance"]
    output = subprocess.check_output(command, encoding="utf-8")
    assert ("| small | 5 of 5 |" in output, "| small | 1 | 0 |" in output) == (True, True)
