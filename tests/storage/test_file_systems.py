"""Saving and mapping ask no more of the system than they need, and all that they need."""

import errno
import os
import stat
import sys

import psutil
import pytest

import tiecore
from tests.storage.files import EDGES, assert_exact, full_graph

fcntl = pytest.importorskip("fcntl")


def fail_folder_syncs(monkeypatch, number):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOTSUP])
def test_a_file_system_that_syncs_no_folders_can_be_saved_to(tmp_path, monkeypatch, number):
    fail_folder_syncs(monkeypatch, number)
    full_graph().save(tmp_path / "saved")
    assert_exact(tiecore.load(tmp_path / "saved"), EDGES)


def test_a_folder_that_fails_to_sync_fails_the_save(tmp_path, monkeypatch):
    fail_folder_syncs(monkeypatch, errno.EIO)
    with pytest.raises(tiecore.StorageError, match="Input/output"):
        full_graph().save(tmp_path / "saved")


@pytest.mark.parametrize(
    ("failure", "wanted"), [(None, ["full"] * 2), (errno.ENOTSUP, ["full", "plain"] * 2)]
)
def test_macos_is_asked_to_flush_the_drive(tmp_path, monkeypatch, failure, wanted):
    graph, syncs = full_graph(), []

    def control(_, command):
        syncs.append({51: "full"}[command])
        if failure:
            raise OSError(failure, os.strerror(failure))

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
        patch.setattr(fcntl, "fcntl", control)
        patch.setattr(os, "fsync", lambda _: syncs.append("plain"))
        graph.save(tmp_path / "saved")
    assert syncs == wanted


@pytest.mark.skipif(sys.platform != "linux", reason="reads the process's maps")
@pytest.mark.parametrize("name", ["saved", "not-utf8-\udcff"])
def test_a_map_is_read_only_and_holds_no_descriptor(tmp_path, name):
    full_graph().save(tmp_path / name)
    loaded, process = tiecore.load(tmp_path / name, mapped=True), psutil.Process()
    regions = [r for r in process.memory_maps(grouped=False) if str(tmp_path) in r.path]
    assert [region.perms[:3] for region in regions] == ["r--"]
    assert not [file for file in process.open_files() if str(tmp_path) in file.path]
    assert_exact(loaded, EDGES)
