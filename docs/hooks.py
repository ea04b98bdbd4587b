"""For MkDocs: mkdocstrings reads a package from one folder, and tiecore's source is in two."""

import shutil
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "build/reference/tiecore"


def on_startup(command: str, dirty: bool) -> None:
    shutil.rmtree(PACKAGE, ignore_errors=True)
    for folder in (ROOT / "clients/python/tiecore", ROOT / "core/tiecore"):
        for source in [*folder.rglob("*.py"), *folder.rglob("*.pyi")]:
            copy = PACKAGE / source.relative_to(folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            # Only under the plural heading does mkdocstrings show a doctest as code.
            text = source.read_text("utf-8").replace("    Example:\n", "    Examples:\n")
            copy.write_text(text, "utf-8")
