"""Prometheus metrics, served over HTTP on request."""

from collections.abc import Iterator
from functools import cache

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    Metric,
    ProcessCollector,
    start_http_server,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from tiecore.core.errors import ServerError
from tiecore.server.state import ServerState
from tiecore.v1.convert.credentials import join_address, split_address

_BUCKETS = [*(step * 10.0**power for power in range(-4, 3) for step in (1, 2.5, 5)), 1000.0]


class Metrics(Collector):
    def __init__(self, address: str, server: ServerState) -> None:
        self._server = server
        registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        registry.register(self)
        calls = Counter("tiecore_calls", "Finished calls.", ["rpc", "code"], registry=registry)
        seconds = Histogram(
            "tiecore_call_seconds",
            "Time in the server, by RPC and, for Query, by the method asked for.",
            ["rpc", "method"],
            buckets=[round(bound, 6) for bound in _BUCKETS],
            registry=registry,
        )
        self._calls, self._seconds = cache(calls.labels), cache(seconds.labels)
        host, port = split_address(address)
        try:
            self._http, _ = start_http_server(port, host, registry)
        except OSError as error:
            raise ServerError(
                f"cannot serve metrics on {address}: {error.strerror}; choose another --metrics"
            ) from None
        self.address = join_address(host, self._http.server_port)

    def observe(self, rpc: str, method: str, code: str, seconds: float) -> None:
        self._calls(rpc, code).inc()
        self._seconds(rpc, method).observe(seconds)

    def collect(self) -> Iterator[Metric]:
        server = self._server
        sizes = GaugeMetricFamily(
            "tiecore_graph_bytes", "Memory of a graph and its indexes.", labels=["graph"]
        )
        for entry in server.catalogue.entries():
            sizes.add_metric([entry.name], entry.nbytes)
        yield sizes
        waiting = GaugeMetricFamily("tiecore_queued_calls", "Calls in a queue.", labels=["lane"])
        working = GaugeMetricFamily("tiecore_working_calls", "Calls at work.", labels=["lane"])
        for lane, turns in server.admission.lanes.items():
            waiting.add_metric([lane.value], len(turns.waiting))
            working.add_metric([lane.value], len(turns.running))
        yield from (waiting, working)
        ledger = server.admission.ledger
        for name, meaning, value in (
            ("running_calls", "Calls under way.", len(server.calls)),
            ("running_long_calls", "Long calls under way.", len(server.long_calls)),
            ("watches", "Open watches of cores.", len(server.watches)),
            ("memory_reserved_bytes", "Memory that calls have reserved.", ledger.reserved),
            ("memory_limit_bytes", "The most memory that the server may hold.", ledger.ceiling),
        ):
            yield GaugeMetricFamily(f"tiecore_{name}", meaning, value)

    def close(self) -> None:
        self._http.shutdown()
        self._http.server_close()
