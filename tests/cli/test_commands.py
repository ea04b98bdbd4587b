import io
import json
import shlex
import sys

import networkx as nx
import pyarrow.parquet as pq
import pytest

import tiecore
from tests.servers import DASK_LOOPBACK
from tiecore.cli import COMMANDS, progress
from tiecore.cli.demo import SAMPLE
from tiecore.core.job import Progress

CORE = ("-a", 2, "-b", 2, "-t", 1)
JSON = ("--format", "json")


def answer(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def test_query_table_and_notes(cli, orders):
    status, out, err = cli("query", orders, *CORE)
    assert status == 0
    assert out.splitlines() == [
        "layer  label",
        *(f"upper  {name}" for name in ("ann", "bob", "cy")),
        *(f"lower  {name}" for name in ("tea", "jam")),
    ]
    read, found = err.splitlines()
    assert "7 edges" in read
    assert "3 upper and 2 lower vertices (method online, started from 6 vertices)" in found


def test_query_json_with_edges_and_measures(cli, orders):
    found = answer(cli("query", orders, *CORE, *JSON, "--edges", "--measures"))
    assert (found["upper"], found["lower"]) == (["ann", "bob", "cy"], ["tea", "jam"])
    assert (found["edge_count"], found["density"], found["clustering"]) == (6, 1, 1)
    assert found["edges"][0] == {"upper": "ann", "lower": "tea", "support": 2, "strong": True}


def test_an_empty_core_is_an_answer(cli, orders):
    outcome = cli("query", orders, "-a", 9, "-b", 9, "-t", 9, *JSON, "--edges")
    assert [answer(outcome)[key] for key in ("upper", "edge_count", "edges")] == [[], 0, []]
    assert "the core is empty" in outcome.err


def test_reader_options_reach_the_reader(cli, orders):
    options = ("--columns", "PRODUCT, 1", "--min-value", "stars=4", "--header", "--delimiter", ",")
    found = answer(cli("query", orders, *CORE, *JSON, *options, "--input-format", "text"))
    assert (found["upper"], found["lower"]) == (["tea", "jam"], ["ann", "bob"])


def test_standard_input(cli, orders, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(orders.read_bytes())))
    assert answer(cli("query", "-", *CORE, *JSON))["edge_count"] == 6


def test_output_format_follows_the_suffix(cli, orders, tmp_path):
    assert cli("query", orders, *CORE, "--edges", "-o", tmp_path / "e.parquet").out == ""
    assert pq.read_table(tmp_path / "e.parquet")["support"].to_pylist() == [2] * 6
    cli("query", orders, *CORE, "-o", tmp_path / "c.graphml")
    assert nx.read_graphml(tmp_path / "c.graphml").number_of_edges() == 6


def test_formulas_are_guarded_with_a_note(cli, tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("=1+1,x\n=1+1,y\n")
    query = ("query", path, "-a", 1, "-b", 1, "-t", 0, "--format", "csv")
    guarded, exact = cli(*query), cli(*query, "--exact-csv")
    assert "upper,'=1+1\n" in guarded.out
    assert "--exact-csv" in guarded.err
    assert "upper,=1+1\n" in exact.out


def test_stats(cli, orders):
    found = answer(cli("stats", orders, *JSON))
    assert [found[key] for key in ("upper", "lower", "edges", "butterflies")] == [4, 2, 7, 3]
    assert "butterflies  3\n" in cli("stats", orders).out


def test_bitruss(cli, orders):
    assert answer(cli("bitruss", orders, "-k", 2, *JSON))["edge_count"] == 6
    assert "dee,tea,0\n" in cli("bitruss", orders, "-k", 0, "--format", "csv").out


def test_filter_keeps_whole_rows(cli, orders, tmp_path):
    expected = orders.read_text().replace("dee,tea,3\n", "")
    status, out, err = cli("filter", orders, *CORE)
    assert (status, out) == (0, expected)
    assert "kept 6 of 7 rows" in err
    cli("filter", orders, *CORE, "-o", tmp_path / "kept.csv")
    assert (tmp_path / "kept.csv").read_text() == expected


@pytest.mark.parametrize("method", ["total", "beta_tau", "hybrid"])
def test_a_missing_index_names_a_command_that_builds_it(cli, orders, tmp_path, method):
    status, out, err = cli("query", orders, *CORE, "--method", method)
    assert (status, out) == (2, "")
    saved = tmp_path / "saved"
    cure = [saved if word == "SAVED" else word for word in shlex.split(err.split("`")[1])]
    assert cli(*cure[1:]).status == 0
    assert answer(cli("query", saved, *CORE, *JSON, "--method", method))["edge_count"] == 6


def test_a_saved_graph_gains_indexes_in_place(cli, orders, tmp_path):
    saved = tmp_path / "orders.tiecore"
    assert answer(cli("index", orders, "--kind", "alpha_beta", "-o", saved, *JSON))["complete"]
    assert answer(cli("index", saved, "--budget-seconds", 5, "-o", saved, *JSON))["kind"] == "auto"
    assert {"alpha_beta", "auto"} <= set(tiecore.load(saved).indexes)
    assert cli("stats", saved, "--columns", "1,2").status == 2
    assert "has no rows" in cli("filter", saved, *CORE).err


def test_a_damaged_saved_graph_is_bad_input(cli, orders, tmp_path):
    saved = tmp_path / "saved"
    cli("index", orders, "-o", saved)
    saved.write_bytes(saved.read_bytes()[:-9])
    status, out, err = cli("query", saved, *CORE)
    assert (status, out) == (2, "")
    assert str(saved) in err


def test_an_interrupted_build_saves_its_rows(cli, orders, tmp_path, monkeypatch):
    build = tiecore.Graph.build_index

    def interrupted(graph, kind, **options):
        build(graph, "beta_tau")
        raise KeyboardInterrupt

    monkeypatch.setattr(tiecore.Graph, "build_index", interrupted)
    assert cli("index", orders, "-o", tmp_path / "saved").status == 130
    assert "beta_tau" in tiecore.load(tmp_path / "saved").indexes


def test_index_without_output_says_that_nothing_is_kept(cli, orders):
    assert "-o SAVED" in cli("index", orders, "--kind", "2d").err


def test_train_report(cli, orders):
    assert {"candidates", "mean_seconds", "note"} <= set(answer(cli("train", orders, *JSON)))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("qurey", "unknown command"),
        ("query FILE -a 1 -b 1", "-t/--tau"),
        ("query FILE -a 0 -b 1 -t 0", "alpha must be at least 1"),
        ("query FILE -a 1 -b 1 -t -1", "tau must be at least 0"),
        ("query FILE -a 1.5 -b 1 -t 0", "1.5"),
        ("query FILE -a 1 -b 1 -t 0 --method best", "online"),
        ("query FILE -a 1 -b 1 -t 0 -o out.xyz", "--format"),
        ("query FILE -a 1 -b 1 -t 0 -o FILE", "overwrite the input"),
        ("query FILE -a 1 -b 1 -t 0 -o no/such/out.csv", "no folder"),
        ("filter FILE -a 1 -b 1 -t 0 -o FILE", "overwrite the input"),
        ("index FILE -o FILE", "overwrite the input"),
        ("index FILE -o .", "is a folder"),
        ("index FILE -o -", "name a file"),
        ("index FILE --budget-seconds nan", "positive number"),
        ("train FILE --max-queries 0", "at least 1"),
        ("sweep FILE -a 3-1 -b 1 -t 0", "1,2,5-8"),
        ("sweep FILE -a 0-1 -b 1 -t 0", "alpha must be at least 1"),
        ("sweep FILE -a 1-9999999999999999999 -b 1 -t 0", "combinations"),
        ("bitruss FILE -k -1", "at least 0"),
        ("stats missing.csv", "missing.csv"),
        ("stats orders", "--server"),
        ("stats .", "."),
        ("stats FILE --columns customer", "two names"),
        ("stats FILE --columns customer,price", "price"),
        ("stats FILE --min-value 4", "rating=4"),
        ("stats FILE --tls", "needs --server"),
        ("stats FILE \x1b[2J", "\\x1b[2J"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, orders, line, cause):
    before = orders.read_text()
    status, out, err = cli(*(orders if word == "FILE" else word for word in line.split()))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("tiecore: error: ")
    assert cause in err
    assert orders.read_text() == before


@pytest.mark.parametrize("command", COMMANDS)
def test_help(cli, command):
    status, out, _ = cli(command, "--help")
    assert status == 0
    assert out.startswith(f"usage: tiecore {command}")
    assert f"  {command} " in cli("--help").out


def test_progress_shows_only_on_a_terminal(capsys, monkeypatch):
    with progress.progress_bar() as report:
        assert report is None
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    with progress.progress_bar() as report:
        report(Progress("counting", 1, 4))
        report(Progress("peeling", 0, 0))
    assert "counting:  25%" in capsys.readouterr().err


def test_demo_shows_nested_cores_and_a_command_that_works(cli):
    status, out, err = cli("demo")
    assert (status, err) == (0, "")
    women = next(line for line in out.splitlines() if line.startswith("  women"))
    assert women.replace("|", " ").split()[1:] == ["15", "14", "6", "5"]
    assert "1941" in out
    assert out.isascii()
    command = next(line for line in out.splitlines() if line.startswith("  tiecore query"))
    assert len(cli(*shlex.split(command)[1:]).out.splitlines()) == 1 + 5 * 4


def test_the_sample_is_daviss():
    davis = nx.davis_southern_women_graph()
    rows = [tuple(line.split(",")) for line in SAMPLE.read_text().splitlines()[1:]]
    assert sorted(rows) == sorted(davis.edges(davis.graph["top"]))


def test_notes_stay_out_of_results_when_standard_error_is_closed(cli, orders, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert answer(cli("stats", orders, *JSON))["edges"] == 7
    sys.stderr.close()


def test_index_on_a_cluster(cli, orders, tmp_path):
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, processes=False, **DASK_LOOPBACK) as cluster:
        built = cli("index", orders, "--scheduler", cluster.scheduler_address, *JSON)
    assert answer(built)["rows"] == answer(cli("index", orders, *JSON))["rows"]


def test_a_sweep_has_a_row_for_each_combination(cli, orders):
    out = cli("sweep", orders, "-a", "1-2", "-b", 2, "-t", "0,3", "--format", "csv").out
    rows = ["1,2,0,4,2", "1,2,3,0,0", "2,2,0,3,2", "2,2,3,0,0"]
    assert out.split() == ["alpha,beta,tau,upper_count,lower_count", *rows]
