"""The sample files and the real ones, from a path and as bytes without a name."""

import json

import pytest

from tests.reading.files import INPUTS
from tiecore.core.errors import ReadError
from tiecore.core.loading import read

CASES = json.loads((INPUTS / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("as_bytes", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_case(name, as_bytes):
    case, path = CASES[name], INPUTS / name
    source = path.read_bytes() if as_bytes else path
    if "error" in case:
        with pytest.raises(ReadError) as refusal:
            read(source)
        assert case["error"].replace(name, "the input" if as_bytes else name) in str(refusal.value)
        return
    graph = read(source, columns=case.get("columns"))
    core = graph.query(2, 2, 1)
    assert graph.edge_count == case["edges"]
    assert (sorted(core.upper), sorted(core.lower)) == (
        sorted(case["upper"]),
        sorted(case["lower"]),
    )


@pytest.mark.parametrize("as_bytes", [False, True])
def test_real_files(data_dir, as_bytes):
    for name, facts in json.loads((data_dir / "expected.json").read_text()).items():
        path = data_dir / name
        graph = read(path.read_bytes() if as_bytes else path, columns=facts.get("columns"))
        found = len(graph.upper), len(graph.lower), graph.edge_count
        assert found == (facts["upper"], facts["lower"], facts["edges"]), name
        for alpha, beta, tau, *sizes in facts["queries"] if facts["edges"] < 100_000 else ():
            core = graph.query(alpha, beta, tau)
            assert [len(core.upper), len(core.lower), core.edge_count] == sizes, name
