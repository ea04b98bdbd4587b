"""Regenerates the Python code of every .proto file here; with --check, only reports drift."""

import argparse
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

PROTOS = Path(__file__).resolve().parent
GENERATED = "*_pb2*.py*"


def generate(folder: Path) -> None:
    sources = sorted(path.relative_to(PROTOS).as_posix() for path in PROTOS.rglob("*.proto"))
    outputs = [f"--{plugin}_out={folder}" for plugin in ("python", "grpc_python", "mypy")]
    search_path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    subprocess.run(
        [sys.executable, "-m", "grpc_tools.protoc", "-I.", "--mypy_opt=quiet", *outputs, *sources],
        cwd=PROTOS,
        env={**os.environ, "PATH": search_path},
        check=True,
    )
    for stubs in folder.rglob("*_pb2_grpc.py"):
        if "Servicer" not in stubs.read_text(encoding="utf-8"):  # its .proto has no service
            stubs.unlink()


def contents(folder: Path) -> dict[Path, bytes]:
    return {
        path.relative_to(folder): path.read_bytes()
        for path in folder.rglob(GENERATED)
        if path.suffix != ".pyc"
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if a file is out of date")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        generate(Path(scratch))
        wanted = contents(Path(scratch))
    found = contents(PROTOS)
    stale = sorted(name for name in wanted | found if wanted.get(name) != found.get(name))
    for name in stale:
        if args.check:
            print(f"protos/{name} is out of date; run python protos/generate.py", file=sys.stderr)
        elif name in wanted:
            (PROTOS / name).write_bytes(wanted[name])
        else:
            (PROTOS / name).unlink()
    return 1 if args.check and stale else 0


if __name__ == "__main__":
    sys.exit(main())
