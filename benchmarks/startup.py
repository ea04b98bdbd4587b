"""Time `tiecore query` on a tiny file against starting Python with NumPy and Arrow's CSV reader.

The two commands take turns, so that both meet the same load on the machine.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BASELINE = [sys.executable, "-c", "import numpy, pyarrow.csv"]
TINY = "user,item\n" + "".join(f"u{u},i{i}\n" for u in range(4) for i in range(4))


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def query_command(path: Path) -> list[str]:
    script = Path(sys.executable).with_name("tiecore")
    program = [str(script)] if script.exists() else [sys.executable, "-m", "tiecore"]
    return [*program, "query", str(path), "-a", "2", "-b", "2", "-t", "1"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20, help="of each command (default: 20)")
    runs = max(1, parser.parse_args().runs)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tiny.csv")
        path.write_text(TINY)
        commands = (BASELINE, query_command(path))
        # The first turn fills the caches and is not counted.
        turns = [[seconds(command) for command in commands] for _ in range(runs + 1)][1:]
    baseline, query = (statistics.median(times) for times in zip(*turns, strict=True))
    print(f"import numpy, pyarrow.csv  {1000 * baseline:6.0f} ms")
    print(f"tiecore query              {1000 * query:6.0f} ms")
    print(f"ratio of medians           {query / baseline:6.2f}    ({runs} runs each)")


if __name__ == "__main__":
    main()
