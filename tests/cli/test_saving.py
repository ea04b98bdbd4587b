"""Ctrl-C loses neither the finished rows nor the file that was there."""

import tiecore


def test_an_interrupted_build_is_saved_beside_an_older_file(cli, orders, tmp_path, monkeypatch):
    build, saved = tiecore.Graph.build_index, tmp_path / "orders.tiecore"

    def interrupted(graph, kind, **options):
        build(graph, "beta_tau")
        raise KeyboardInterrupt

    assert cli("index", orders, "-o", saved).status == 0
    before = saved.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(tiecore.Graph, "build_index", interrupted)
        for name in ("orders.partial.tiecore", "orders.partial2.tiecore"):
            outcome = cli("index", orders, "-o", saved)
            assert outcome.status == 130
            assert f"with {tmp_path / name} as its SOURCE" in outcome.err
            assert "beta_tau" in tiecore.load(tmp_path / name).indexes
    assert saved.read_bytes() == before
    assert cli("index", tmp_path / name, "-o", saved).status == 0
    assert {"beta_tau", "total"} <= set(tiecore.load(saved).indexes)
