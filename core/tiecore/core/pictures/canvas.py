"""What the pictures share: a figure, colours, and labels that are safe to draw."""

import io
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure

from tiecore.core.writing import printable
from tiecore.core.writing.escaping import shorten

# These two stay apart in grey and for the colour-blind.
BLUE, ORANGE = "#12467f", "#f2a33c"

# Keeps a dollar sign in a label from starting a formula.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}

_LABEL_LENGTH = 26


class Picture(Figure):
    """A figure that a notebook shows without pyplot, whose global state a library must not use."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), dpi=120, layout="constrained")

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def notice(text: str) -> Picture:
    """A picture that says why there is nothing to draw."""
    figure = Picture(7, 1.5)
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure


def drawable(labels: Sequence[object]) -> tuple[list[str], list[str]]:
    """The labels as short text, and the font families to draw it with.

    A character that no installed font has is spelt out, as in `\\u4e2d`.
    """
    texts = [shorten(printable(str(label)), _LABEL_LENGTH) for label in labels]
    families, missing = list(rcParams["font.family"]), set(map(ord, "".join(texts)))
    missing -= _characters(font_manager.findfont(font_manager.FontProperties()))
    for font in font_manager.fontManager.ttflist:
        if not missing:
            break
        is_plain = font.style == "normal" and font.weight in (400, "normal")
        # The last resort font has a mere placeholder for every character.
        if is_plain and "Last Resort" not in font.name and missing & _characters(font.fname):
            families.append(font.name)
            missing -= _characters(font.fname)
    spelt = {code: chr(code).encode("unicode_escape").decode() for code in missing}
    return [shorten(text.translate(spelt), _LABEL_LENGTH) for text in texts], families


def _characters(font_file: str) -> set[int]:
    with suppress(OSError, RuntimeError):
        font = font_manager.get_font(font_file)
        return set(font.get_charmap()) if font.scalable else set()
    return set()


def compact(number: float) -> str:
    """At most four characters, as in 950, 1.2k and 35k."""
    for unit in ("", "k", "M"):
        if number < 999.5:
            return f"{number:.1f}{unit}" if unit and number < 9.95 else f"{number:.0f}{unit}"
        number /= 1000
    return f"{number:.1f}G"
