"""Where output goes, and in which format."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.parameters import check_choice

ROW_FORMATS = ("table", "csv", "json", "parquet")
FORMATS = (*ROW_FORMATS, "graphml")

# A path, or None or "-" for standard output.
Output = str | os.PathLike[str] | None


def is_stdout(output: Output) -> bool:
    return output is None or output == "-"


def is_terminal(output: Output) -> bool:
    return is_stdout(output) and sys.stdout.isatty()


def choose_format(format: str | None, output: Output, formats: tuple[str, ...] = FORMATS) -> str:
    """`format` if given, else the one that the file's suffix names, else a table."""
    if format is None and not is_stdout(output):
        suffix = os.path.splitext(str(output))[1].lower().lstrip(".")
        format = "table" if suffix == "txt" else suffix
        if format not in formats:
            raise InvalidArgumentError(
                f"the name {str(output)!r} does not tell the format; give one of"
                f" {', '.join(formats)} as the format (--format), or as the name's suffix"
            )
    format = "table" if format is None else format
    check_choice("format", format, formats)
    if format == "parquet" and is_terminal(output):
        raise InvalidArgumentError("Parquet is binary; write it to a file with -o FILE")
    return format


def write_text(pieces: Iterable[str], output: Output) -> None:
    """Write UTF-8, except to a terminal, which gets what it can show."""
    if is_stdout(output) and not hasattr(sys.stdout, "buffer"):  # As in a notebook.
        sys.stdout.writelines(pieces)
        return
    encoding = sys.stdout.encoding if is_terminal(output) else "utf-8"
    with open_output(output) as file:
        for piece in pieces:
            data = memoryview(piece.encode(encoding, "backslashreplace"))
            while data:  # Unbuffered standard output may take only a part.
                data = data[file.write(data) :]


@contextmanager
def open_output(output: Output) -> Iterator[BinaryIO]:
    """A binary stream. A file appears, or replaces the old one, only once it is whole."""
    if output is None or output == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif _is_stream(output):
        with open(output, "ab") as file:
            yield file
    else:
        with _replacing(output) as replacement:
            yield replacement


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """Pipes, devices and open descriptors are written to, never replaced."""
    descriptor = os.fspath(path).startswith(("/dev/std", "/dev/fd/"))
    return descriptor or (os.path.exists(path) and not os.path.isfile(path))


@contextmanager
def _replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".tiecore-{os.urandom(6).hex()}.part")
    try:
        with open(partial, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(partial, stat.S_IMODE(os.stat(target).st_mode))
            yield file
        os.replace(partial, target)
    except OSError as error:
        if error.errno is not None and error.filename in (None, partial):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with suppress(OSError):
            os.unlink(partial)
