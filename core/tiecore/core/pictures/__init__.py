"""Pictures. Only this module may be imported without matplotlib, which is an extra."""

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.writing.destination import open_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Path = str | os.PathLike[str]

_FORMATS = ("png", "svg")


def check(path: Path | None) -> None:
    """Refuse, before any work, a picture that cannot be made."""
    if path is not None and _format_of(path) not in _FORMATS:
        raise InvalidArgumentError(
            f"a picture's name must end in .png or .svg, and {os.fspath(path)!r} does not"
        )
    if find_spec("matplotlib") is None:
        raise ModuleNotFoundError(
            "pictures need matplotlib; run `pip install matplotlib`, or install tiecore[plot]",
            name="matplotlib",
        )


def save(figure: "Figure", path: Path | None) -> "Figure":
    if path is not None:
        with open_output(path) as file:
            figure.savefig(file, format=_format_of(path))
    return figure


def _format_of(path: Path) -> str:
    return os.path.splitext(path)[1].lower().lstrip(".")
