import json
import socket

import pytest

from tiecore.server.running import Server
from tiecore.server.settings import Settings

CORE = ("-a", 2, "-b", 2, "-t", 1)


@pytest.fixture
def remote(cli, orders):
    """Runs a command against a server that has the graph `orders`."""
    with Server(Settings(listen="127.0.0.1:0")) as server:
        uploaded = cli("upload", "orders", orders, "--server", server.address)
        assert (uploaded.status, uploaded.out) == (0, "")
        assert "4 upper and 2 lower vertices, 7 edges" in uploaded.err
        yield lambda *argv: cli(*argv, "--server", server.address)


@pytest.mark.parametrize(
    "line",
    [
        ("query", *CORE),
        ("query", *CORE, "--format", "json", "--edges", "--measures"),
        ("query", *CORE, "--format", "graphml"),
        ("stats",),
        ("sweep", "-a", "1-3", "-b", 2, "-t", "0,2", "--format", "json"),
        ("bitruss", "-k", 0, "--format", "csv"),
    ],
)
def test_a_server_gives_what_a_file_gives(cli, remote, orders, line):
    assert remote(*line, "orders")[:2] == (0, cli(*line, orders).out)


def test_index_train_list_and_delete(remote):
    refused = remote("query", "orders", *CORE, "--method", "total")
    assert refused.status == 2
    assert "tiecore index orders --kind total --server" in refused.err
    assert remote("index", "orders", "--kind", "total").status == 0
    assert remote("train", "orders").status == 0
    assert "method total" in remote("query", "orders", *CORE, "--method", "total").err
    (listed,) = json.loads(remote("list", "--format", "json").out)
    assert (listed["name"], listed["edges"], listed["trained"]) == ("orders", 7, True)
    assert "total" in remote("list").out
    assert remote("delete", "orders").status == 0
    assert json.loads(remote("list", "--format", "json").out) == []
    assert remote("stats", "orders").status == 2


def test_replacing_is_explicit(remote, orders):
    refused = remote("upload", "orders", orders)
    assert refused.status == 2
    assert "--replace" in refused.err
    replaced = remote("upload", "orders", orders, "--replace", "--columns", "product,customer")
    assert "2 upper and 4 lower" in replaced.err


def test_a_saved_graph_uploads(cli, remote, orders, tmp_path):
    cli("index", orders, "-o", tmp_path / "saved")
    assert remote("upload", "copy", tmp_path / "saved").status == 0
    assert remote("stats", "copy").out == remote("stats", "orders").out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (("stats", "orders", "--columns", "1,2"), "tiecore upload"),
        (("index", "orders", "-o", "saved"), "a server keeps"),
        (("upload", "other", "missing.csv"), "missing.csv"),
        (("list", "--token-file", "missing.txt"), "missing.txt"),
    ],
)
def test_bad_input(remote, line, cause):
    status, _, err = remote(*line)
    assert status == 2
    assert cause in err


def test_no_server_has_its_own_status(cli):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        status, _, err = cli("list", "--server", address)
    assert status == 3
    assert address in err


def test_the_token_comes_from_a_file_or_the_environment(cli, serve, tmp_path, monkeypatch):
    token = "a-token-for-this-test-only"
    (tmp_path / "server").write_text(f"admin {token}\n")
    (tmp_path / "client").write_text(f"{token}\n")
    listing = ("list", "--server", serve("--token-file", str(tmp_path / "server")).address)
    monkeypatch.delenv("TIECORE_TOKEN", raising=False)
    assert cli(*listing).status == 1
    assert cli(*listing, "--token-file", tmp_path / "client").status == 0
    assert "one token" in cli(*listing, "--token-file", tmp_path / "server").err
    monkeypatch.setenv("TIECORE_TOKEN", token)
    assert cli(*listing).status == 0
