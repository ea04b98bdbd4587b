"""Limits of control groups, read from folders laid out as Linux does."""

import os

import pytest

from tiecore.core import cgroups, memory, threads
from tiecore.core.cgroups import ControlGroups

V2 = "30 20 0:26 {root} {top} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = """31 20 0:27 {root} {top}/memory rw - cgroup cgroup rw,memory
32 20 0:28 {root} {top}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct
33 20 0:29 / {top}/unified rw - cgroup2 cgroup2 rw"""


@pytest.fixture
def lay_out(tmp_path):
    def make(groups, mounts, files, root="/"):
        top = tmp_path / "control groups"
        for name, text in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(f"{text}\n")
        (tmp_path / "cgroup").write_text(groups)
        escaped = str(top).replace(" ", "\\040")
        (tmp_path / "mountinfo").write_text(mounts.format(root=root, top=escaped))
        return ControlGroups(tmp_path)

    return make


def test_v2_holds_the_limits_of_all_ancestors(lay_out, monkeypatch):
    files = {
        "pod/memory.max": 1000,
        "pod/memory.stat": "anon 700\nfile 250\nshmem 50",
        "pod/cpu.max": "150000 100000",
        "pod/box/memory.max": "max",
        "pod/box/memory.high": 900,
        "pod/box/memory.stat": "anon 100",
        "pod/box/cpu.max": "max 100000",
        "other/memory.max": 1,
        "other/memory.stat": "anon 0",
    }
    groups = lay_out("0::/pod/box\n", V2, files)
    assert (sorted(groups.free_bytes()), groups.cores) == ([250, 800], 2)
    monkeypatch.setattr(cgroups, "own", lambda: groups)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv("TIECORE_THREADS", raising=False)
    assert (memory.free_bytes(), threads.thread_count()) == (250, 2)


@pytest.mark.parametrize(("root", "folder"), [("/", "docker/box/"), ("/docker/box", "")])
def test_v1_on_the_host_and_inside_a_container(lay_out, root, folder):
    files = {
        f"memory/{folder}memory.limit_in_bytes": 1000,
        f"memory/{folder}memory.stat": "rss 1\ntotal_rss 400",
        f"memory/{folder}job/memory.limit_in_bytes": 9223372036854771712,
        f"cpu,cpuacct/{folder}cpu.cfs_quota_us": 50000,
        f"cpu,cpuacct/{folder}cpu.cfs_period_us": 100000,
        f"cpu,cpuacct/{folder}job/cpu.cfs_quota_us": -1,
        f"cpu,cpuacct/{folder}job/cpu.cfs_period_us": 100000,
    }
    member = "4:memory:/docker/box/job\n2:cpu,cpuacct:/docker/box/job\n0::/\n"
    groups = lay_out(member, V1, files, root)
    assert (list(groups.free_bytes()), groups.cores) == ([600], 1)


def test_without_control_groups_there_is_no_limit(tmp_path):
    groups = ControlGroups(tmp_path)
    assert (list(groups.free_bytes()), groups.cores) == ([], None)
