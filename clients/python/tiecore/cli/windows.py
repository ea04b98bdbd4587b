"""--window and --step, and opening a log of rows with them."""

import argparse

from tiecore.cli.output import note
from tiecore.cli.reading import files_of, is_saved_graph, read_options
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.replaying import Log

WINDOW_OPTIONS = ("window", "step")


def add_window_arguments(parser: argparse.ArgumentParser, default_step: str) -> None:
    add = parser.add_argument_group("a sliding window over the rows, with --time").add_argument
    add("--window", metavar="LENGTH", help="such as 30d, 12h or 1h30m (default: no row leaves)")
    add("--step", metavar="LENGTH", help=f"how far it moves at a time (default: {default_step})")


def open_log(path: str, args: argparse.Namespace) -> Log:
    if is_saved_graph(path):
        raise InvalidArgumentError(f"{path} is a saved graph, which has no rows; give their file")
    files, options = files_of(path, args), read_options(args)
    return Log(files, options, args.window, args.step, lambda text: note(f"note: {text}"))
