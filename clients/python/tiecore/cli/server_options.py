"""The options that say which server to call, and how."""

import argparse
from typing import TYPE_CHECKING, Any

from tiecore.core.errors import InvalidArgumentError

if TYPE_CHECKING:
    from tiecore.remote import Client

DEFAULT_SERVER = "127.0.0.1:50051"
SERVER_OPTIONS = ("token_file", "tls", "tls_ca", "tls_cert", "tls_key", "timeout")


def add_server_arguments(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """With `optional`, leaving out --server means working in process."""
    add = parser.add_argument_group("server").add_argument
    add(
        "--server",
        metavar="ADDRESS",
        default=None if optional else DEFAULT_SERVER,
        help="HOST:PORT, or several replicas with commas between"
        + ("" if optional else f" (default: {DEFAULT_SERVER})"),
    )
    add("--token-file", metavar="FILE", help="holds the bearer token (default: $TIECORE_TOKEN)")
    add("--tls", action="store_true", default=None, help="use TLS, trusting the usual authorities")
    add("--tls-ca", metavar="FILE", help="use TLS, trusting this authority")
    add("--tls-cert", metavar="FILE", help="a client certificate")
    add("--tls-key", metavar="FILE", help="that certificate's private key")
    add("--timeout", metavar="SECONDS", type=float, help="give up on a call after this long")


def connect_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `tiecore.connect`."""
    options = given(args, SERVER_OPTIONS)
    if "token_file" in options:
        options["token"] = _read_token(options.pop("token_file"))
    return options


def open_client(args: argparse.Namespace) -> "Client":
    from tiecore.remote import connect

    return connect(args.server, **connect_options(args))


def given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    """Those of the named options that are on the command line."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def refuse(args: argparse.Namespace, names: tuple[str, ...], reason: str) -> None:
    """An option that would have no effect is an error, so that nobody relies on it."""
    for name in given(args, names):
        raise InvalidArgumentError(f"--{name.replace('_', '-')} {reason}")


def _read_token(path: str) -> str:
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        words = file.read(2**16).split()
    if len(words) != 1:
        raise InvalidArgumentError(f"{path} must hold one token and nothing else")
    return words[0]
