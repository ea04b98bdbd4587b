"""A server's graphs, by name."""

import os
import sys
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, Self

from tiecore.core.graph import Graph
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.core.parameters import check_seconds
from tiecore.remote.channels import channel_credentials, open_channels, parse_addresses
from tiecore.remote.connection import Connection
from tiecore.remote.remote_graph import GraphInfo, RemoteGraph, decode_info
from tiecore.remote.uploads import Source, upload_requests
from tiecore.v1 import graphs_pb2 as pb
from tiecore.v1.convert.access import File, check_token
from tiecore.v1.convert.records import check_name

# So many graphs keep their labels at hand even when the caller does not keep the graph.
_GRAPHS_KEPT = 16


def connect(
    address: str | Sequence[str] = "127.0.0.1:50051",
    *,
    token: str | None = None,
    tls: bool = False,
    tls_ca: File | None = None,
    tls_cert: File | None = None,
    tls_key: File | None = None,
    timeout: float | None = None,
) -> "Client":
    """A client of a server. The first call makes the connection.

    Args:
        address: HOST:PORT, or those of several replicas, which then take turns.
        token: The bearer token. The default is the environment's TIECORE_TOKEN.
        tls: Use TLS, trusting the usual authorities. The three PEM files imply it.
        tls_ca: The authority to trust instead.
        tls_cert, tls_key: The client's own certificate and key.
        timeout: The seconds that any one call may take. By default, listing, describing and
            deleting get 30, and other calls run for as long as the server answers pings.
    """
    addresses = parse_addresses(address)
    if token is None:
        token = os.environ.get("TIECORE_TOKEN") or None
    if token is not None:
        check_token(token)
    if timeout is not None:
        check_seconds("timeout", timeout)
    channels = open_channels(addresses, channel_credentials(tls, tls_ca, tls_cert, tls_key))
    return Client(Connection(channels, addresses, token, timeout))


class Client:
    """What `connect` gives. Threads may share it; close it, or use it in a `with` block."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stub = connection.stub
        self._graph = lru_cache(_GRAPHS_KEPT)(partial(RemoteGraph, connection))

    def upload(
        self,
        name: str,
        source: Graph | Source,
        *,
        replace: bool = False,
        quiet: bool = False,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
        **options: Any,
    ) -> RemoteGraph:
        """Puts a graph's edges on the server, without its indexes.

        Args:
            name: 1 to 100 ASCII letters, digits, "_", "-" and ".".
            source: A `Graph`, or a file for the server to read: a path, bytes or a binary stream.
            replace: Replace the graph of this name, if there is one.
            quiet: Leave out the line on standard error that says what was read.
            options: Those of `tiecore.read`, such as `columns`.
        """
        check_name(name)
        first = pb.CreateGraphRequest(name=name, replace=bool(replace))
        with upload_requests(first, source, options, Job(progress)) as requests:
            response = self._connection.send(self._stub.CreateGraph, requests, cancel)
        if response.read_report and not quiet:
            print(response.read_report, file=sys.stderr)
        return self._graph(name)

    def graph(self, name: str) -> RemoteGraph:
        """The graph of this name. Raises `UnknownGraphError` if the server has none."""
        check_name(name)
        graph = self._graph(name)
        graph.describe()
        return graph

    def graphs(self) -> list[GraphInfo]:
        """Describes all graphs, by name."""
        response = self._connection.ask(self._stub.ListGraphs, pb.ListGraphsRequest(), safe=True)
        return [decode_info(graph) for graph in response.graphs]

    def delete(self, name: str) -> None:
        """Deletes a graph and its indexes, from the data folder too."""
        check_name(name)
        self._connection.ask(self._stub.DeleteGraph, pb.DeleteGraphRequest(graph=name), safe=False)

    def close(self) -> None:
        self._connection.close()
        self._graph.cache_clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Client of {', '.join(self._connection.addresses)}>"
