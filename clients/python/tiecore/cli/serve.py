"""Run the gRPC server, until SIGTERM or Ctrl-C.

It prints the address that it listens on to standard output, and logs to standard error.
Tokens also come from TIECORE_ADMIN_TOKEN and TIECORE_READ_TOKEN.
"""

import argparse
import gc
import logging
import os
import re
import signal
import sys
import time
from dataclasses import fields

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.threads import thread_count
from tiecore.server.access import read_tokens
from tiecore.server.logs import LOGGER, JsonFormatter, log
from tiecore.server.settings import Limits, Settings, limit_flag
from tiecore.v1.convert.records import check_name

_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--listen", default=Settings.listen, metavar="HOST:PORT", help="default %(default)s")
    add("--graph", action="append", default=[], metavar="NAME=FILE", help="serve this file")
    add("--data-dir", metavar="DIR", help="keep graphs and indexes here, across restarts")
    add("--read-only", action="store_true", help="refuse changes, and follow a writer's --data-dir")
    add("--scheduler", metavar="ADDRESS", help="build indexes on this Dask cluster")
    add("--metrics", metavar="HOST:PORT", help="serve Prometheus metrics here")
    add(
        "--log-level",
        choices=("debug", "info", "warning", "error"),
        default="info",
        help="debug logs every query; default %(default)s",
    )
    add(
        "--grace-seconds",
        type=float,
        default=Settings.grace_seconds,
        metavar="S",
        help="how long calls may go on after SIGTERM; default %(default)g",
    )
    add = parser.add_argument_group("access").add_argument
    add("--tls-cert", metavar="PEM", help="the server's certificate chain")
    add("--tls-key", metavar="PEM", help="its private key")
    add("--tls-client-ca", metavar="PEM", help="want client certificates from this authority")
    add("--token-file", metavar="FILE", help="lines of 'admin TOKEN' or 'read-only TOKEN'")
    add("--insecure", action="store_true", help="listen beyond loopback without TLS and a token")
    add = parser.add_argument_group("limits (sizes may end in K, M, G or T)").add_argument
    for limit in fields(Limits):
        default = limit.metadata["unset"] if limit.default is None else f"{limit.default:,}"
        add(
            limit_flag(limit.name),
            dest=limit.name,
            type=size if limit.name.endswith("_bytes") else int,
            default=limit.default,
            metavar="N",
            help=f"{limit.metadata['what']}; default {default}",
        )


def run(args: argparse.Namespace) -> int:
    from tiecore.server.resources import use_one_heap
    from tiecore.server.running import Server

    settings = _settings(args)
    thread_count()  # A bad TIECORE_THREADS is the operator's error, not each caller's.
    _start_logs(args.log_level)
    use_one_heap()
    # By default, a query waits 5 ms for the interpreter each time that busier Python code has it.
    sys.setswitchinterval(0.0005)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Until there is something to drain.
    with Server(settings) as server:
        gc.freeze()  # Later collections, which stop all queries, then have little to look at.
        received: list[int] = []
        for number in _STOP_SIGNALS:
            signal.signal(number, lambda number, _: received.append(number))
        print(f"listening on {server.address}", flush=True)
        if server.metrics_address is not None:
            print(f"metrics on http://{server.metrics_address}/metrics", flush=True)
        while not received:
            time.sleep(0.1)
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # A second Ctrl-C does not wait.
    log(logging.INFO, "stopped")
    return 0


def size(text: str) -> int:
    match = re.fullmatch(r"([0-9]+)(?:([KMGT])(?:I?B)?)?", text.upper())
    if match is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size, such as 1000000, 512M or 2G")
    return int(match[1]) << 10 * " KMGT".index(match[2] or " ")


def _settings(args: argparse.Namespace) -> Settings:
    admin, read = ([], []) if args.token_file is None else read_tokens(args.token_file)
    for variable, tokens in (("TIECORE_ADMIN_TOKEN", admin), ("TIECORE_READ_TOKEN", read)):
        if variable in os.environ:
            if not os.environ[variable].strip():
                raise InvalidArgumentError(f"{variable} is empty; give it a token, or unset it")
            tokens.append(os.environ[variable].strip())
    flags = vars(args)
    return Settings(
        graphs=_named_files(args.graph),
        admin_tokens=tuple(admin),
        read_tokens=tuple(read),
        limits=Limits(**{limit.name: flags[limit.name] for limit in fields(Limits)}),
        **{
            setting.name: flags[setting.name]
            for setting in fields(Settings)
            if setting.name in flags and setting.name != "graphs"
        },
    )


def _named_files(pairs: list[str]) -> dict[str, str]:
    files: dict[str, str] = {}
    for pair in pairs:
        name, _, path = pair.partition("=")
        if not path:
            raise InvalidArgumentError(f"--graph takes NAME=FILE, not {pair!r}")
        check_name(name)
        if name in files:
            raise InvalidArgumentError(f"--graph names {name!r} twice; give each file its own name")
        files[name] = os.path.expanduser(path)
    return files


def _start_logs(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.getLogger().addHandler(handler)
    logging.captureWarnings(True)
    LOGGER.setLevel(level.upper())
