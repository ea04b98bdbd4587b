"""The benchmark of changing graphs runs."""

import subprocess
import sys
from pathlib import Path

from tests.graphs import skewed_edges

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "changing.py"


def test_it_prints_its_tables(tmp_path):
    path = tmp_path / "small.tsv"
    path.write_text("".join(f"{u}\t{v}\n" for u, v in skewed_edges(0, 400)))
    command = [sys.executable, SCRIPT, path, "--repeats", "1", "--most", "2", "--batches", "2"]
    assert subprocess.check_output(command, encoding="utf-8").count("\n| small | ") == 2
