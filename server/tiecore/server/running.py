"""Starts and stops a server."""

import contextlib
import logging
import socket
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import grpc
from google.protobuf.message_factory import GetMessageClass

from tiecore.core import storage
from tiecore.core.errors import ServerError
from tiecore.core.graph import load
from tiecore.core.job import Job
from tiecore.core.loading import read_graph
from tiecore.core.reading import ReadOptions
from tiecore.server.access import Access, server_credentials
from tiecore.server.catalogue import Catalogue
from tiecore.server.folder import Folder, WritableFolder
from tiecore.server.guard import Guard, Observer
from tiecore.server.handlers import SERVICES, health, reflection
from tiecore.server.logs import log
from tiecore.server.replica import FOLLOW_SECONDS, Replica
from tiecore.server.settings import Settings
from tiecore.server.state import ServerState
from tiecore.v1.convert.credentials import join_address, split_address

_OPTIONS = [
    ("grpc.so_reuseport", 0),  # Otherwise two servers share a port in silence.
    ("grpc.keepalive_time_ms", 60_000),  # Finds clients that vanished, which stops their work.
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
    # gRPC would cancel the calls of a burst that it has not yet handed over. The guard refuses
    # them with a reason.
    ("grpc.server.max_pending_requests", 2**30),
    ("grpc.server.max_pending_requests_hard_limit", 2**30),
    ("grpc.server_max_unrequested_time_in_server", 3600),
]
# Threads beyond all limits on calls, so that health checks and refusals never wait for one.
_SPARE_THREADS = 32
_TIDY_SECONDS = 0.5
FOLD_SECONDS = 0.5


class Server:
    """A running server. Leaving its `with` block, or `stop`, drains it.

    Attributes:
        address: Where it listens, with the real port.
        metrics_address: Where it serves metrics, if it does.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.metrics_address: str | None = None
        with contextlib.ExitStack() as self._cleanup:
            credentials = server_credentials(settings)
            _check_port(settings.listen)
            self._state = ServerState(
                settings.limits, self._open_catalogue(), self._connect_scheduler()
            )
            self._load_graphs()
            self._repeat(self._tidy, _TIDY_SECONDS)
            self._repeat(self._fold_logs, FOLD_SECONDS)
            self._serve(credentials)
            self._cleanup = self._cleanup.pop_all()
        graphs = len(self._state.catalogue.entries())
        log(logging.INFO, "started", address=self.address, graphs=graphs)

    def stop(self) -> None:
        """Takes no new calls, lets running ones finish within the grace time, and ends the rest."""
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _open_catalogue(self) -> Catalogue:
        settings = self._settings
        if settings.data_dir is None:
            return Catalogue(settings.limits)
        if settings.read_only:
            catalogue = Catalogue(settings.limits)
            self._repeat(Replica(Folder(settings.data_dir), catalogue).follow, FOLLOW_SECONDS)
            return catalogue
        folder = WritableFolder(settings.data_dir)
        self._cleanup.callback(folder.close)
        return Catalogue(settings.limits, folder)

    def _connect_scheduler(self) -> Any:
        if self._settings.scheduler is None:
            return None
        from tiecore.core.indexes import cluster

        return self._cleanup.enter_context(cluster.connect(self._settings.scheduler))

    def _load_graphs(self) -> None:
        catalogue = self._state.catalogue
        for name, path in self._settings.graphs.items():
            if name in catalogue:
                log(logging.WARNING, "file_not_read", file=path, kept=f"the saved graph {name}")
                continue
            catalogue.check_room(name, replace=False)
            if storage.is_saved(path):
                graph = load(path)
            else:
                graph, report = read_graph(path, ReadOptions())
                log(logging.INFO, "file_read", graph=name, report=report)
            catalogue.create(name, graph, False, Job())

    def _start_metrics(self) -> Observer | None:
        if self._settings.metrics is None:
            return None
        from tiecore.server.metrics import Metrics

        metrics = Metrics(self._settings.metrics, self._state)
        self._cleanup.callback(metrics.close)
        self.metrics_address = metrics.address
        return metrics.observe

    def _serve(self, credentials: grpc.ServerCredentials | None) -> None:
        settings = self._settings
        guard = Guard(self._state, Access(settings), self._start_metrics())
        most_calls = settings.limits.calls + 2 * settings.limits.watches
        pool = ThreadPoolExecutor(most_calls + _SPARE_THREADS, "tiecore-call")
        self._cleanup.enter_context(pool)  # Waits until cancelled builds have saved their rows.
        server = grpc.server(pool, options=_OPTIONS)
        _add_services(server, guard, self._state)
        self.address = _bind(server, settings.listen, credentials)
        server.start()

        def drain() -> None:
            log(logging.INFO, "draining", calls=len(self._state.calls))
            self._state.stopping.set()
            stopped = server.stop(settings.grace_seconds)
            self._state.end_endless_streams()
            stopped.wait()

        self._cleanup.callback(drain)

    def _tidy(self) -> None:
        self._state.tidy()
        self._state.catalogue.tidy()

    def _fold_logs(self) -> None:
        self._state.catalogue.fold_logs(self._state.reserved)

    def _repeat(self, task: Callable[[], None], seconds: float) -> None:
        stopped = threading.Event()

        def loop() -> None:
            while not stopped.wait(seconds):
                try:
                    task()
                except Exception as error:
                    log(logging.ERROR, "fault", fault=error, task=task.__name__)

        thread = threading.Thread(target=loop, name="tiecore-upkeep", daemon=True)
        thread.start()
        self._cleanup.callback(thread.join)
        self._cleanup.callback(stopped.set)


def _add_services(server: grpc.Server, guard: Guard, state: ServerState) -> None:
    """Registers every service. Only a health check passes by the guard, and so by all limits."""
    for service, handlers in SERVICES.items():
        guard.register(server, service, handlers)
    names = [service.full_name for service in SERVICES]
    reflect = reflection.handlers([*names, health.SERVICE.full_name])
    for version in reflection.VERSIONS:
        guard.register(server, version, reflect, harmless=True)
    checks, rpcs = health.Health(state, names), health.SERVICE.methods_by_name
    check = grpc.unary_unary_rpc_method_handler(
        checks.check,
        GetMessageClass(rpcs["Check"].input_type).FromString,
        GetMessageClass(rpcs["Check"].output_type).SerializeToString,
    )
    watch = guard.without_token(rpcs["Watch"], checks.watch, state.health_watches)
    server.add_registered_method_handlers(
        health.SERVICE.full_name, {"Check": check, "Watch": watch}
    )


def _check_port(address: str) -> None:
    """Fails before graphs are loaded, and with the system's reason, which gRPC only logs."""
    host, port = split_address(address)
    try:
        family, *_, where = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if host == "localhost":
            family, where = socket.AF_INET, ("127.0.0.1", port)
        with socket.socket(family) as trial:
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            trial.bind(where)
    except (OSError, UnicodeError) as error:
        raise _cannot_listen(address, getattr(error, "strerror", "not a host name")) from None


def _bind(server: grpc.Server, address: str, credentials: grpc.ServerCredentials | None) -> str:
    try:
        if credentials is None:
            port = server.add_insecure_port(address)
        else:
            port = server.add_secure_port(address, credentials)
    except RuntimeError:
        raise _cannot_listen(address, "the port is busy or not allowed") from None
    return join_address(split_address(address)[0], port)


def _cannot_listen(address: str, reason: str) -> ServerError:
    return ServerError(f"cannot listen on {address}: {reason}; choose another --listen")
