"""For MkDocs: mkdocstrings reads a package from one folder, and tiecore's source is in two."""

import shutil
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "build/reference/tiecore"


def on_startup(command: str, dirty: bool) -> None:
    shutil.rmtree(PACKAGE, ignore_errors=True)
    for folder in ("clients/python/tiecore", "core/tiecore"):
        compiled = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
        shutil.copytree(ROOT / folder, PACKAGE, ignore=compiled, dirs_exist_ok=True)
