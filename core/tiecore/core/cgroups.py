"""The limits that Linux's control groups, v1 or v2, put on this process, as in a container."""

import contextlib
import functools
import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# The file of a memory limit, and the keys in memory.stat of what cannot be dropped to make room.
_MEMORY_FILES = {
    "memory.max": ("anon", "shmem"),
    "memory.high": ("anon", "shmem"),
    "memory.limit_in_bytes": ("total_rss", "total_shmem"),
}
# v1 writes "no limit" as about 2**63.
_NO_LIMIT = 2**62


class ControlGroups:
    """A process's groups and all their ancestors in sight, since the limit of each one holds.

    Attributes:
        cores: The tightest CPU quota, rounded up, or None without one.
    """

    def __init__(self, process: Path) -> None:
        """`process` is the process's folder in /proc."""
        self._memory_folders = _folders(process, "memory")
        quotas = [quota for folder in _folders(process, "cpu") for quota in _cpu_quotas(folder)]
        self.cores = math.ceil(min(quotas)) if quotas else None

    def free_bytes(self) -> Iterator[int]:
        """What each memory limit leaves."""
        for folder in self._memory_folders:
            for file, used_keys in _MEMORY_FILES.items():
                # A missing file, or the limit "max", means that no such limit is set.
                with contextlib.suppress(OSError, ValueError):
                    limit = int((folder / file).read_text())
                    if limit < _NO_LIMIT:
                        lines = (folder / "memory.stat").read_text().splitlines()
                        usage = dict(map(str.split, lines))
                        yield max(limit - sum(int(usage.get(key, 0)) for key in used_keys), 0)


@functools.cache
def own() -> ControlGroups:
    return ControlGroups(Path("/proc/self"))


def _folders(process: Path, controller: str) -> list[Path]:
    try:
        groups, mounts = (
            (process / name).read_text(errors="surrogateescape").splitlines()
            for name in ("cgroup", "mountinfo")
        )
    except OSError:
        return []
    # Each line is NUMBER:CONTROLLERS:PATH, and that of v2 names no controller.
    fields = (line.split(":", 2) for line in groups if line.count(":") >= 2)
    paths = {name: path for _, names, path in fields for name in names.split(",")}
    is_v1 = controller in paths
    group = PurePosixPath(paths.get(controller if is_v1 else "", "/"))
    folders = []
    for mount in mounts:
        place, _, kind = mount.partition(" - ")
        system, options = kind.partition(" ")[0], kind.rpartition(" ")[2].split(",")
        if (system == "cgroup" and controller in options) if is_v1 else system == "cgroup2":
            root, point = map(_unescaped, place.split(" ")[3:5])
            # A container may see only its own part of the tree, under a name from outside.
            inner = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            folders += [Path(point, part) for part in (inner, *inner.parents)]
    return folders


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda digits: chr(int(digits[1], 8)), path)


def _cpu_quotas(folder: Path) -> Iterator[float]:
    for files in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
        # Without a quota, v2 has "max" and v1 has -1.
        with contextlib.suppress(OSError, ValueError):
            words = " ".join((folder / file).read_text() for file in files).split()
            quota, period = map(int, words)
            if quota > 0 and period > 0:
                yield quota / period
