"""Errors as one line on standard error and an exit status."""

import argparse
import sys
from typing import IO, Any, NoReturn

from tiecore.core import errors

FAILED = 1
BAD_INPUT = 2
NO_SERVER = 3
INTERRUPTED = 130
CLOSED_PIPE = 141

_BAD_INPUT = (
    errors.InvalidArgumentError,
    errors.ReadError,
    errors.UnknownLabelError,
    errors.MissingIndexError,
    errors.UnknownGraphError,
    errors.GraphExistsError,
    FileNotFoundError,
    IsADirectoryError,
    NotADirectoryError,
    PermissionError,
)


class _Once(argparse.Action):
    """Stores a value. A second, different one is refused, where argparse would drop the first."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: str | None = None) -> None:
        if option is not None:
            given = " ".join([option, *([] if self.nargs == 0 else [str(values)])])
            values = not option.startswith("--no-") if self.nargs == 0 else values
            earlier, value = parser.given.setdefault(self.dest, (given, values))
            if earlier != given and value != values:
                parser.error(f"{given} would drop {earlier}; give only one of them")
        setattr(namespace, self.dest, values)


class _OnceOrNot(_Once, argparse.BooleanOptionalAction):
    """The same for a pair such as --header and --no-header."""


class Parser(argparse.ArgumentParser):
    """Refuses in one line, and takes no abbreviations, which a new option could break."""

    def __init__(self, prog: str, description: str | None, **more: Any) -> None:
        super().__init__(
            prog,
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
            **more,
        )
        self.given: dict[str, tuple[str, Any]] = {}
        self.register("action", None, _Once)
        self.register("action", "store", _Once)
        self.register("action", argparse.BooleanOptionalAction, _OnceOrNot)

    def parse_known_args(self, *arguments: Any, **more: Any) -> Any:
        self.given.clear()
        return super().parse_known_args(*arguments, **more)

    def error(self, message: str) -> NoReturn:
        raise errors.InvalidArgumentError(f"{message} (see `{self.prog} --help`)")

    def print_help(self, file: Any = None) -> None:
        stream: IO[str] = file or sys.stdout
        encoding = getattr(stream, "encoding", None) or "utf-8"
        stream.write(self.format_help().encode(encoding, "replace").decode(encoding))


def report_failure(error: Exception) -> int:
    """Say what went wrong, and return the exit status for it."""
    from tiecore.core.writing import printable

    print(f"tiecore: error: {printable(_describe(error))}", file=sys.stderr)
    if isinstance(error, _BAD_INPUT):
        return BAD_INPUT
    return NO_SERVER if isinstance(error, errors.UnavailableError) else FAILED


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory; use a larger machine, or cut the graph down with `tiecore filter`"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
