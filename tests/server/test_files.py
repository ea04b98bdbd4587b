"""An uploaded file gives the same graph as it does when read in this process."""

import pytest

import tiecore
from tests.reading.files import INPUTS
from tests.reading.test_cases import CASES, options_of
from tests.server.helpers import answers, seeded_graph
from tiecore.core.errors import ReadError


@pytest.mark.parametrize("file", CASES)
def test_sample_files(client, file):
    """By path. tests/reading/test_cases.py has the right answers, and uploads nameless bytes."""
    case, path, options = CASES[file], INPUTS / file, options_of(CASES[file])
    try:
        local = tiecore.read(path, **options)
    except ReadError:
        with pytest.raises(ReadError) as refused:
            client.upload("file", path, replace=True, **options)
        words = [case["error"]] if "error" in case else case["or_says"]
        assert any(word.lower() in str(refused.value).lower() for word in words)
        return
    remote = client.upload("file", path, replace=True, **options)
    assert (remote.edge_count, len(remote.notes)) == (local.edge_count, len(local.notes))
    assert answers(remote) == answers(local)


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
