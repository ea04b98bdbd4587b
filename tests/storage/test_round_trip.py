import contextlib
import errno
import json
import os
import pickle
import struct
import subprocess
import sys
import threading
import zlib

import numpy as np
import psutil
import pyarrow as pa
import pytest

import tiecore
from tests.graphs import graph_of, random_edges, random_queries, skewed_edges
from tests.storage.files import EDGES, assert_exact, full_graph, named_graph, rewrite
from tiecore.core import memory
from tiecore.core.edge_list import EdgeList
from tiecore.core.storage import is_saved


@pytest.fixture
def path(tmp_path):
    return tmp_path / "graph.tiecore"


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_everything_that_is_built_comes_back(path, seed, mapped):
    graph = full_graph(random_edges(seed))
    graph.save(path)
    loaded = tiecore.load(path, mapped=mapped)
    assert (loaded.upper, loaded.lower) == (graph.upper, graph.lower)
    assert (loaded.indexes, loaded.stats()) == (graph.indexes, graph.stats())
    assert_exact(loaded, random_edges(seed))
    for query in random_queries(seed, 20):
        assert loaded.query(*query, "hybrid").method == graph.query(*query, "hybrid").method
    before = path.read_bytes()
    loaded.save(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize("kind", [None, "alpha_beta", "beta_tau", "alpha_tau"])
def test_a_loaded_graph_builds_the_rest(path, kind, mapped):
    graph = graph_of(EDGES)
    if kind:
        graph.build_index(kind)
    graph.save(path)
    loaded = tiecore.load(path, mapped=mapped)
    assert loaded.indexes == graph.indexes
    assert not loaded.trained
    loaded.build_index("total")
    loaded.train()
    assert_exact(loaded, EDGES)


@pytest.mark.parametrize(
    "labels",
    [
        pa.array(["", "é", "東京\0"]),
        pa.array(["skipped", "a", "bb", "ccc", "skipped"])[1:4],
        pa.array(["a", "b", "c"], pa.large_string()),
        pa.array([7, -(2**63), 0, 2**63 - 1])[1:],
        pa.array([0, 2**63, 2**64 - 1], pa.uint64()),
    ],
)
def test_labels_keep_their_type_and_lone_vertices_stay(path, labels):
    ends = np.array([0, 2], np.int32)
    tiecore.Graph(EdgeList(labels, labels, ends, ends)).save(path)
    loaded = tiecore.load(path)
    assert loaded.upper.to_arrow().equals(labels)
    assert loaded.lower.to_arrow().equals(labels)


def test_members_beyond_sixteen_bits(path):
    """A chain of butterflies has no twins, so it has as many classes as vertices."""
    upper = np.repeat(np.arange(40_000), 3)
    graph = tiecore.Graph.from_edges(upper, upper + np.tile([0, 1, 2], 40_000))
    graph.build_index("2d")
    assert graph._engine.rows.blocks()[0].tree.members.dtype == np.int32
    graph.save(path)
    assert tiecore.load(path).query(1, 2, 1, "beta_tau").upper == graph.query(1, 2, 1).upper


def test_saving_while_a_build_adds_rows(path):
    graph = graph_of(skewed_edges(1, 6000))
    exact = graph.query(3, 4, 5).upper
    build = threading.Thread(target=graph.build_index)
    build.start()
    for _ in range(20):
        graph.save(path)
        assert tiecore.load(path).query(3, 4, 5).upper == exact
    build.join()


def test_a_mapped_graph_reads_the_file_and_outlives_it(path):
    full_graph().save(path)
    loaded = tiecore.load(path, mapped=True)
    if sys.platform == "linux":
        assert str(path) in [region.path for region in psutil.Process().memory_maps()]
    assert not loaded._engine.rows.blocks()[0].tree.members.flags.owndata
    graph_of([("a", "b")]).save(path)
    path.unlink()
    assert_exact(loaded, EDGES)


def test_numpy_alone_reads_the_documented_layout(path):
    graph = full_graph()
    graph.save(path)
    data = path.read_bytes()
    assert struct.unpack("<I", data[-4:])[0] == zlib.crc32(data[:-4])
    with path.open("rb") as file:
        magic, version, size = struct.unpack("<8sII", file.read(16))
        arrays = {}
        for name in json.loads(file.read(size))["arrays"]:
            file.seek(-file.tell() % 64, os.SEEK_CUR)
            arrays[name] = np.load(file, allow_pickle=False)
    assert (magic, version) == (b"\x89TIECORE", 1)
    assert len(arrays["graph.to"]) == 2 * graph.edge_count


def test_a_full_disk_keeps_the_old_file_and_leaves_no_other(path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    graph_of([("a", "b")]).save(path)
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(tiecore.StorageError, match=r"graph\.tiecore: No space left"):
        full_graph().save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_write_that_fails_halfway_leaves_nothing(path):
    resource = pytest.importorskip("resource")
    graph, limits = full_graph(), resource.getrlimit(resource.RLIMIT_FSIZE)
    with contextlib.ExitStack() as stack:
        stack.callback(resource.setrlimit, resource.RLIMIT_FSIZE, limits)
        stack.enter_context(pytest.raises(tiecore.StorageError, match="too large"))
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
        graph.save(path)
    assert not list(path.parent.iterdir())


def test_the_file_is_synced_before_its_rename_and_the_folder_after(path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, path.exists())))
    full_graph().save(path)
    assert synced == [(path.stat().st_ino, False), (path.parent.stat().st_ino, True)]


def test_bad_paths_are_named(tmp_path):
    graph = graph_of(EDGES)
    for bad in (tmp_path, tmp_path / "no" / "such"):
        for call in (graph.save, tiecore.load):
            with pytest.raises(tiecore.StorageError, match=bad.name):
                call(bad)
        assert not is_saved(bad)
    for call in (graph.save, tiecore.load):
        for bad in (None, 3, "", "a\0b"):
            with pytest.raises(tiecore.InvalidArgumentError, match="path"):
                call(bad)


def test_a_file_past_the_memory_limit_can_only_be_mapped(path):
    full_graph().save(path)
    with memory.allowance(lambda: 100):
        with pytest.raises(tiecore.LimitError, match="mapped=True"):
            tiecore.load(path)
        assert tiecore.load(path, mapped=True).trained


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_opened(path):
    os.mkfifo(path)
    assert not is_saved(path)
    with pytest.raises(tiecore.StorageError, match="pipe"):
        tiecore.load(path)


def test_loading_imports_nothing_heavy(path):
    full_graph().save(path)
    script = f"""
import sys
from tiecore.core.storage import is_saved
assert is_saved({str(path)!r}) and "numpy" not in sys.modules
from tiecore import load
load({str(path)!r}).query(2, 2, 1, "hybrid")
assert not {{"sklearn", "scipy", "pandas", "pyarrow.compute"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


def test_names_columns_and_notes_survive_saving_pickling_and_uploading(path, client):
    graph = named_graph()
    graph.save(path)
    copies = [
        tiecore.load(path),
        tiecore.load(path, mapped=True),
        pickle.loads(pickle.dumps(graph)),
    ]
    for again in (*copies, client.upload("named", path)):
        core = pickle.loads(pickle.dumps(again.query(2, 2, 1)))
        assert (core.upper.column, core.lower.column) == ("customer", "品")
        assert (core.upper.names, core.lower.names) == (None, ["Jam, 1 kg", ""])
        assert again.lower.names == ["Pie", "Jam, 1 kg", ""]
    assert {again.notes for again in copies} == {("a doubt",)}


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest, _: manifest.update(columns=["one"]),
        lambda manifest, _: manifest.update(columns=["\ud800", "half"]),
        lambda manifest, _: manifest.update(notes="text"),
        lambda _, arrays: arrays.update({"lower_names.offsets": arrays["lower_names.offsets"][1:]}),
        lambda _, arrays: arrays["lower_names.text"].fill(255),
    ],
)
def test_wrong_names_are_refused(path, change):
    named_graph().save(path)
    rewrite(path, change)
    with pytest.raises(tiecore.StorageError, match="damaged"):
        tiecore.load(path)
