"""The sample files and the real ones, from a path and as uploaded bytes."""

import argparse
import json

import pytest

import tiecore
from tests.reading.files import INPUTS
from tiecore.cli.reading import add_read_arguments, read_options
from tiecore.core.errors import ReadError

CASES = json.loads((INPUTS / "cases.json").read_text(encoding="utf-8"))


def options_of(case):
    parser = argparse.ArgumentParser()
    add_read_arguments(parser)
    return read_options(parser.parse_args(case.get("args", []))) | {"columns": case.get("columns")}


@pytest.mark.parametrize("uploaded", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_case(name, uploaded, client):
    case, path = CASES[name], INPUTS / name
    try:
        if uploaded:
            source = path if path.is_dir() else path.read_bytes()
            graph = client.upload("sample", source, replace=True, **options_of(case))
        else:
            graph = tiecore.read(path, **options_of(case))
        said = " ".join(graph.notes)
    except ReadError as error:
        graph, said = None, str(error).replace(str(path), "sample")
    if "error" in case:
        assert graph is None
        assert case["error"].replace(name, "sample") in said.lower()
    elif said:
        assert any(word in said.lower() for word in case.get("or_says", [])), said
    else:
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
        graph = tiecore.read(path.read_bytes() if as_bytes else path, columns=facts.get("columns"))
        found = len(graph.upper), len(graph.lower), graph.edge_count, graph.notes
        assert found == (facts["upper"], facts["lower"], facts["edges"], ()), name
        for alpha, beta, tau, *sizes in facts["queries"] if facts["edges"] < 100_000 else ():
            core = graph.query(alpha, beta, tau)
            assert [len(core.upper), len(core.lower), core.edge_count] == sizes, name
