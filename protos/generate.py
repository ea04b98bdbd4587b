"""Regenerates all that comes from the .proto files; with --check, only reports what is stale.

Needs the `dev` dependency group, Go for the target `go`, and Node for `typescript`. Maven makes
Java's classes in each build, so they are never stale.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from pathlib import Path

import reference

PROTOS = Path(__file__).resolve().parent
ROOT = PROTOS.parent
SEARCH_PATH = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])

# Stubs need a grpcio and a protobuf at least as new as the protoc that wrote them, so the oldest
# one that serves writes them. It would hold a developer's packages down, so it runs apart.
OLDEST_PROTOC = [
    *("uv", "run", "--quiet", "--isolated", "--no-project", "--python=3.11"),
    *("--with=grpcio-tools==1.64.1", "python", "-m", "grpc_tools.protoc"),
]


def run(program: str, *arguments: str | Path, folder: Path = PROTOS) -> None:
    found = shutil.which(program, path=SEARCH_PATH)
    if found is None:
        sys.exit(f"{program} is not installed; see docs/development/contributing.md")
    environment = {**os.environ, "PATH": SEARCH_PATH}
    if subprocess.run([found, *arguments], cwd=folder, env=environment).returncode:
        sys.exit(f"{program} failed")


def python(out: Path) -> list[Path]:
    folder = out / "protos"
    folder.mkdir()
    sources = sorted(path.relative_to(PROTOS) for path in PROTOS.rglob("*.proto"))
    outputs = [f"--{plugin}_out={folder}" for plugin in ("python", "grpc_python")]
    run(*OLDEST_PROTOC, "-I.", *outputs, *sources)
    types = (
        '{"version": "v2", "plugins": [{"local": "protoc-gen-mypy", "out": ".", "opt": "quiet"}]}'
    )
    run("buf", "generate", "--timeout=0", "--template", types, "--output", folder)
    for stubs in folder.rglob("*_pb2_grpc.py"):
        if "Servicer" not in stubs.read_text(encoding="utf-8"):  # its .proto has no service
            stubs.unlink()
    return [path for path in PROTOS.rglob("*_pb2*.py*") if path.suffix != ".pyc"]


def docs(out: Path) -> list[Path]:
    image = out / "image.binpb"
    run("buf", "build", "--timeout=0", "--as-file-descriptor-set", "--output", image)
    page = out / "docs/reference/rpc.md"
    page.parent.mkdir(parents=True)
    page.write_text(reference.page(image.read_bytes()), encoding="utf-8", newline="\n")
    image.unlink()
    return []


def go(out: Path) -> list[Path]:
    client = Path("clients/go")
    run("buf", "generate", "--timeout=0", "--output", out / client, folder=ROOT / client)
    return list((ROOT / client / "gen").rglob("*.go"))


def typescript(out: Path) -> list[Path]:
    client = ROOT / "clients/typescript"
    if not (client / "node_modules").is_dir():
        run("npm", "ci", "--no-audit", "--no-fund", folder=client)
    folder = out / client.relative_to(ROOT)
    run("npm", "run", "--silent", "generate", "--", "--output", folder, folder=client)
    return list((client / "src/gen").rglob("*.ts"))


# A target writes below a folder that stands for the repository's root, and returns the
# repository's files that its output supersedes.
TARGETS: dict[str, Callable[[Path], list[Path]]] = {
    target.__name__: target for target in (python, docs, go, typescript)
}


def stale_files(target: str) -> dict[Path, bytes | None]:
    """The files that differ from the target's output, with their new content, or None to go."""
    with tempfile.TemporaryDirectory() as scratch:
        wanted: dict[Path, bytes | None] = dict.fromkeys(TARGETS[target](Path(scratch)))
        for path in filter(Path.is_file, Path(scratch).rglob("*")):
            wanted[ROOT / path.relative_to(scratch)] = path.read_bytes()
    return {
        path: content
        for path, content in sorted(wanted.items())
        if not path.exists() or path.read_bytes() != content
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(TARGETS)}; all by default")
    parser.add_argument("--check", action="store_true", help="fail if a file is out of date")
    args = parser.parse_args()
    if unknown := set(args.targets) - set(TARGETS):
        parser.error(f"unknown target {min(unknown)!r}; choose from {', '.join(TARGETS)}")
    stale = {p: new for name in args.targets or TARGETS for p, new in stale_files(name).items()}
    for path, content in stale.items():
        if args.check:
            print(f"{path.relative_to(ROOT)} is stale; run protos/generate.py", file=sys.stderr)
        elif content is None:
            path.unlink()
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    return 1 if args.check and stale else 0


if __name__ == "__main__":
    sys.exit(main())
