"""Print the code with which a shell completes tiecore's commands, options and choices.

bash:        eval "$(tiecore completion bash)"        in ~/.bashrc
zsh:         eval "$(tiecore completion zsh)"         in ~/.zshrc, after compinit
fish:        tiecore completion fish > ~/.config/fish/completions/tiecore.fish
PowerShell:  tiecore completion powershell > tiecore.psm1    for Import-Module in $PROFILE
"""

import argparse
import importlib
import os
from collections.abc import Mapping

import argcomplete


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish", "powershell"))


def run(args: argparse.Namespace) -> int:
    print(argcomplete.shellcode(["tiecore"], shell=args.shell))
    return 0


def answer_shell(commands: Mapping[str, tuple[str, str]]) -> None:
    """Give the shell the words that can follow its line, and end the process.

    Only the command on that line is imported, so that completing stays quick.
    """
    parser = argparse.ArgumentParser("tiecore")
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    subparsers = parser.add_subparsers()
    typed = os.environ.get("COMP_LINE", "").split()[1:2]
    for name, (module, summary) in commands.items():
        subparser = subparsers.add_parser(name, help=summary, allow_abbrev=False)
        if name in typed:
            importlib.import_module(f"tiecore.cli.{module}").add_arguments(subparser)
    argcomplete.autocomplete(parser, always_complete_options=False)
