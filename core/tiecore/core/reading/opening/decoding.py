"""Text in any encoding to UTF-8, which is all that the parsers see."""

import codecs
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    "utf-8": codecs.BOM_UTF8,
    "utf-32-le": codecs.BOM_UTF32_LE,
    "utf-32-be": codecs.BOM_UTF32_BE,
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
}
_CURE = "name its encoding with --encoding, or save it as UTF-8"


@dataclass(frozen=True)
class Text:
    """A file's text as UTF-8, with the encoding and byte-order mark that it came in."""

    data: bytes
    encoding: str = "utf-8"
    mark: bytes = b""
    lines_before: int = 0

    def place(self, offset: int) -> str:
        return f"line {self.lines_before + line_number(self.data, offset)}"

    def as_written(self, part: bytes) -> bytes:
        return part if self.encoding == "utf-8" else part.decode().encode(self.encoding)


def line_number(data: bytes, offset: int) -> int:
    feeds, returns, pairs = (data.count(end, 0, offset) for end in (b"\n", b"\r", b"\r\n"))
    return feeds + returns - pairs + 1


def decode(data: bytes, reading: Reading) -> Text:
    encoding, mark = _declared(data, reading.options.encoding)
    data = data[len(mark) :]
    encoding = encoding or _wide_encoding(data)
    if encoding not in (None, "utf-8") or not _is_utf8(data):
        encoding = encoding or _code_page(data, reading)
        data = _transcode(data, encoding)
    if (zero := data.find(b"\0")) >= 0:
        raise ReadError(
            f"line {line_number(data, zero)}: a zero byte, so the file is damaged or is not text;"
            f" if it is text, {_CURE}"
        )
    # Some programs add a second mark, and old ones end a file with Ctrl-Z.
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    return Text(data, encoding or "utf-8", mark, reading.lines_before)


def _declared(data: bytes, given: str | None) -> tuple[str | None, bytes]:
    name = None if given is None else codecs.lookup(given).name.removesuffix("-sig")
    for encoding, mark in _MARKS.items():
        if data.startswith(mark) and encoding.startswith(name or ""):
            return encoding, mark
    if name in ("utf-16", "utf-32"):
        found = _wide_encoding(data) or ""
        return found if found.startswith(name) else f"{name}-le", b""
    return name, b""


def _wide_encoding(data: bytes) -> str | None:
    """The UTF-16 or UTF-32 of a file without a mark: the one that shows the most separators."""
    top = data[:4096]
    if b"\0" not in top:
        return None

    def separators(encoding: str) -> int:
        text = top.decode(encoding, "replace")
        unreadable = "\0" in text or "\ufffd" in text[:-1]
        return 0 if unreadable else sum(map(text.count, "\n\r\t ,;|:"))

    best = max(list(_MARKS)[1:], key=separators)
    narrow = sum(map(top.count, b"\n\r\t,;|"))
    # In narrow text with a stray zero byte, the separators have no zero byte beside them.
    return best if separators(best) and top.count(0) * 4 > narrow else None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    ends = pa.py_buffer(np.array([0, len(data)], np.int64))
    try:
        pa.Array.from_buffers(pa.large_string(), 1, [None, ends, pa.py_buffer(data)]).validate(
            full=True
        )
    except pa.ArrowInvalid:
        return False
    return True


def _code_page(data: bytes, reading: Reading) -> str:
    """Windows-1252, unless the text is UTF-8 with damage, which that would garble."""
    valid = data.decode(errors="ignore")
    stray_bytes = len(data) - len(valid.encode())
    wide_characters = len(valid) - len(valid.encode("ascii", "ignore"))
    if wide_characters * 10 > stray_bytes:
        return "utf-8"
    reading.remark("not UTF-8, so read as Windows-1252 (--encoding overrides)")
    return "cp1252"


def _transcode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, "replace").encode(errors="replace")
        raise ReadError(
            f"line {line_number(before, len(before))}: the bytes"
            f" {data[error.start : error.end][:4].hex(' ')} are not {encoding}; {_CURE}"
        ) from None
    except UnicodeError:
        raise ReadError(f"it is not {encoding} text; {_CURE}") from None
