"""The `tiecore` command.

A command is a module with `add_arguments(parser)` and `run(args) -> int`. It is imported only
when it is used, and its docstring heads its help.
"""

import gc
import importlib
import os
import sys
from collections.abc import Sequence
from types import ModuleType

from tiecore.cli.failures import BAD_INPUT, CLOSED_PIPE, INTERRUPTED, Parser, report_failure
from tiecore.core.errors import TiecoreError

# Command: (module in this package, summary).
COMMANDS = {
    "demo": ("demo", "see what a core is, on a built-in sample"),
    "groups": ("insight.groups", "find rings and communities, ranked, with no parameters"),
    "query": ("query", "find a core"),
    "sweep": ("sweep", "find the cores of many parameters at once"),
    "filter": ("filter", "keep the rows of a file that lie in a core"),
    "stats": ("stats", "count vertices, edges and butterflies, and find the largest parameters"),
    "suggest": ("insight.suggest", "offer parameters for a core of about a given size"),
    "landscape": ("insight.landscape", "show the sizes of the cores over all parameters"),
    "communities": ("insight.communities", "list a core's connected groups"),
    "tree": ("insight.tree", "list how the communities nest as tau rises"),
    "profile": ("insight.profile", "list the dense communities over all parameters"),
    "strengths": ("insight.strengths", "rank the vertices by the largest tau that keeps them"),
    "locate": ("insight.locate", "find one vertex's community, or why it is outside a core"),
    "bitruss": ("bitruss", "find a k-bitruss, and each edge's bitruss number"),
    "index": ("index", "build an index, for quicker queries"),
    "train": ("train", "train the chooser of the hybrid method"),
    "serve": ("serve", "run the gRPC server"),
    "upload": ("upload", "send a graph to a server"),
    "update": ("update", "add and remove edges of a server's graph"),
    "feed": ("feed", "keep a server's graph at a sliding window of a file or a pipe"),
    "watch": ("watch", "print who enters and leaves a core, on a server or in a replayed log"),
    "list": ("listing", "list a server's graphs"),
    "delete": ("delete", "delete a graph from a server"),
    "loadtest": ("loadtest", "measure a server's throughput and latency"),
    "completion": ("completion", "print the code for completion in bash, zsh, fish or PowerShell"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    if "_ARGCOMPLETE" in os.environ:  # A shell asks for completions.
        from tiecore.cli.completion import answer_shell

        answer_shell(COMMANDS)
    _reopen_closed_streams()
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv), own_process=argv is None)
        sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        print("tiecore: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except (TiecoreError, OSError, MemoryError) as error:
        return report_failure(error)
    finally:
        _drop_unwritable_output()
    return status


def _reopen_closed_streams() -> None:
    """Python makes a stream that was closed before it started, as by `2>&-`, None."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def _drop_unwritable_output() -> None:
    """Python flushes once more on exit, and would complain of a closed pipe or full disk again."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _dispatch(argv: list[str], own_process: bool) -> int:
    if not argv or argv[0] not in COMMANDS:
        return _without_command(argv)
    module = f"{__name__}.{COMMANDS[argv[0]][0]}"
    command = _import_for_good(module) if own_process else importlib.import_module(module)
    parser = Parser(f"tiecore {argv[0]}", command.__doc__)
    command.add_arguments(parser)
    status: int = command.run(parser.parse_intermixed_args(argv[1:]))
    return status


def _import_for_good(module: str) -> ModuleType:
    """Modules last as long as the process, so the collector need never search them."""
    # Nothing here multiplies large matrices, and idle BLAS threads spin on the kernels' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        return importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def _without_command(argv: list[str]) -> int:
    listed = "\n".join(f"  {name:<13}{summary}" for name, (_, summary) in COMMANDS.items())
    parser = Parser(
        "tiecore",
        f"Find cohesive groups in bipartite graphs.\n\ncommands:\n{listed}",
        usage="tiecore COMMAND [options]",
        epilog="Start with `tiecore demo`. `tiecore COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    if argv and not argv[0].startswith("-"):
        parser.error(f"unknown command {argv[0]!r}; choose from {', '.join(COMMANDS)}")
    options = parser.parse_args(argv)
    if not options.version:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    from importlib.metadata import version

    print(f"tiecore {version('tiecore')}")
    return 0
