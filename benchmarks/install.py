"""Time a build from source of this checkout's HEAD against an earlier commit's, in turns.

    python benchmarks/install.py [--against b9bf56a] [--repeats 1]

Each turn is `pip wheel --no-deps` on a fresh copy, so it includes setting up Cython and
setuptools, and leaves out the run-time dependencies, which come as wheels.
"""

import argparse
import functools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import in_turns, print_table, seconds

ROOT = Path(__file__).parents[1]


def build_seconds(commit: str, wheel_megabytes: dict[str, float]) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        archive, source = Path(scratch, "source.tar"), Path(scratch, "source")
        subprocess.run(["git", "archive", "--output", archive, commit], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, source)
        command = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", scratch, source]
        uncached = {**os.environ, "CCACHE_DISABLE": "1"}
        taken = seconds(lambda: subprocess.run(list(map(str, command)), env=uncached, check=True))
        wheel_megabytes[commit] = next(Path(scratch).glob("*.whl")).stat().st_size / 1e6
    return taken


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--against", default="b9bf56a", help="a commit (default: the last release)")
    parser.add_argument("--repeats", type=int, default=1, help="turns per figure (default: 1)")
    args = parser.parse_args()
    commits = [args.against, "HEAD"]
    sizes: dict[str, float] = {}
    times = in_turns([functools.partial(build_seconds, c, sizes) for c in commits], args.repeats)
    print_table(
        f"A build from source on {os.cpu_count()} cores",
        ("Commit", "Seconds", f"Share of {args.against}", "Wheel, MB"),
        ((c, t, t / times[0], sizes[c]) for c, t in zip(commits, times, strict=True)),
    )


if __name__ == "__main__":
    main()
