"""Keeping a label mere text, wherever it is shown."""

import re
import unicodedata
from collections.abc import Callable

# What starts a formula, with the full-width forms that East Asian spreadsheets accept.
_FORMULA_STARTS = frozenset("=+-@\uff1d\uff0b\uff0d\uff20")
# Besides CSV's own marks: what other readers take for a separator, a comment or padding.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[\s#%\ufeff]|\s$|^$')


def printable(text: str) -> str:
    """`text` with control and invisible characters spelt out, as in `\\x1b` and `\\u202e`."""
    return escape_unprintable(text, _spell)


def escape_unprintable(text: str, escape: Callable[[str], str]) -> str:
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else escape(c) for c in text)


def display_width(text: str) -> int:
    """The terminal cells that printable text takes."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.category(c) in ("Mn", "Me") for c in text)


def is_formula(text: str) -> bool:
    """Whether a spreadsheet might run a cell that holds `text`."""
    return text.lstrip()[:1] in _FORMULA_STARTS or text.startswith(("\t", "\r", "\n"))


def csv_field(text: str) -> str:
    if text.isalnum() or not _NEEDS_QUOTES.search(text):
        return text
    return '"' + text.replace('"', '""') + '"'


def xml_text(text: str) -> str:
    """`text` as the content of an element. Characters that XML 1.0 forbids are spelt out."""
    marked = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return escape_unprintable(marked, _xml_character)


def _xml_character(character: str) -> str:
    forbidden = (character < " " and character not in "\t\n\r") or character in "\ufffe\uffff"
    return _spell(character) if forbidden else f"&#{ord(character)};"


def _spell(character: str) -> str:
    return character.encode("unicode_escape").decode("ascii")


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
