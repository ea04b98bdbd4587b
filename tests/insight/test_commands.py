import json
import sys

import pytest

import tiecore

CORE = ("-a", 2, "-b", 2, "-t", 1)
COMMANDS = {
    "strengths": CORE[:4],
    "communities": CORE,
    "tree": CORE[:4],
    "profile": ("--min-size", 4),
    "locate": ("--upper", "ann"),
    "landscape": (),
    "suggest": ("--size", 5),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_server_gives_what_a_file_does(cli, orders, client, server, command):
    client.upload("insight-orders", tiecore.read(orders, quiet=True), replace=True)
    for format in ("table", "csv", "json"):
        options = (*COMMANDS[command], "--format", format)
        local = cli(command, orders, *options)
        remote = cli(command, "insight-orders", "--server", server.address, *options)
        assert (local.status, remote.status, local.out) == (0, 0, remote.out)
        assert len(local.out.splitlines()) > 1
    client.delete("insight-orders")


def test_suggest_gives_a_list_of_parameters(cli, orders):
    first, *_ = json.loads(cli("suggest", orders, "--size", 5, "--format", "json").out)
    core = tiecore.read(orders, quiet=True).query(first["alpha"], first["beta"], first["tau"])
    assert core.upper == ["ann", "bob", "cy"]
    assert "the nearest has 6" in cli("suggest", orders, "--size", 500).err


@pytest.mark.parametrize("command", ["suggest", "landscape", "profile"])
def test_a_sample_is_announced(cli, orders, command):
    assert "sample" not in cli(command, orders, *COMMANDS[command]).err.partition("\n")[2]
    assert "from a sample" in cli(command, orders, *COMMANDS[command], "--budget-seconds", 1e-9).err


def test_communities_name_their_members(cli, orders):
    (only,) = json.loads(cli("communities", orders, *CORE, "--format", "json").out)
    assert (only["lower"], only["density"], only["clustering"]) == (["tea", "jam"], 1, 1)
    rows = cli("communities", orders, *CORE, "--members", "--format", "csv").out.splitlines()
    assert rows[:2] == ["community,layer,label", "0,upper,ann"]


def test_locate_explains_an_outsider_and_refuses_a_stranger(cli, orders):
    outside = cli("locate", orders, "--upper", "dee", *CORE, "--format", "json")
    facts = json.loads(outside.out)
    assert (outside.status, facts["inside"], facts["strong_ties"], facts["needed"]) == (0, 0, 0, 2)
    unknown = cli("locate", orders, "--lower", "dee")
    assert (unknown.status, unknown.out) == (2, "")
    assert "on the upper layer" in unknown.err


@pytest.mark.parametrize("command", ["communities", "landscape", "profile"])
def test_plot_writes_a_picture(cli, orders, tmp_path, command):
    assert cli(command, orders, *COMMANDS[command], "--plot", tmp_path / "it.png").status == 0
    assert (tmp_path / "it.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_plot_is_refused_before_reading(cli, orders, tmp_path, monkeypatch):
    for path in (tmp_path / "it.bmp", tmp_path / "missing" / "it.png"):
        refused = cli("landscape", orders, "--plot", path)
        assert (refused.status, refused.err.count("\n")) == (2, 1)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    refused = cli("landscape", orders, "--plot", tmp_path / "it.png")
    assert (refused.status, refused.err.count("\n")) == (1, 1)
    assert "tiecore[plot]" in refused.err
