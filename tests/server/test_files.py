"""A file gives the same graph as uploaded bytes as it does from a path."""

import json
from pathlib import Path

import pytest

from tests.server.helpers import answers, seeded_graph
from tiecore.core.errors import ReadError

INPUTS = Path(__file__).parents[1] / "reading" / "inputs"
CASES = json.loads((INPUTS / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("named", [True, False], ids=["path", "bytes"])
@pytest.mark.parametrize("file", CASES)
def test_sample_files(client, file, named):
    case, source = CASES[file], INPUTS / file if named else (INPUTS / file).read_bytes()
    if "error" in case:
        with pytest.raises(ReadError, match=case["error"]):
            client.upload(file, source)  # Messages call nameless bytes by the graph's name.
        return
    remote = client.upload("file", source, replace=True, columns=case.get("columns"))
    core = remote.query(2, 2, 1)
    assert remote.edge_count == case["edges"]
    assert (sorted(core.upper), sorted(core.lower)) == (
        sorted(case["upper"]),
        sorted(case["lower"]),
    )


def test_real_files(client, data_dir, expected):
    for file, wanted in expected.items():
        data = (data_dir / file).read_bytes()
        info = client.upload("file", data, replace=True, columns=wanted.get("columns")).describe()
        for count in ("upper", "lower", "edges"):
            assert getattr(info, count) == wanted[count], file
        for alpha, beta, tau, *sizes in wanted.get("queries", [])[:1]:
            core = client.graph("file").query(alpha, beta, tau)
            assert [len(core.upper), len(core.lower), core.edge_count] == sizes, file


def test_options_reach_the_reader(client, capsys):
    data = "skip me\nu|i|r\n#1|é|5\n#2|é|1\n".encode("cp1252")
    options = {"delimiter": "pipe", "header": True, "skip_rows": 1, "encoding": "cp1252"}
    remote = client.upload(
        "file", data, replace=True, columns=(2, "U"), comment="", min_value=(3, 4), **options
    )
    assert (remote.upper, remote.lower) == (["é"], ["#1"])
    assert "1 row below the minimum" in capsys.readouterr().err


def test_a_saved_graph_can_be_uploaded(client, tmp_path):
    seeded_graph(1).save(tmp_path / "saved")
    assert answers(client.upload("file", tmp_path / "saved", replace=True)) == answers(
        seeded_graph(1)
    )
