"""A server's graphs, by name."""

import os
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, Generic, Self, TypeVar

from tiecore.core.awaiting import call
from tiecore.core.graph import Graph
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.core.loading import announce
from tiecore.core.parameters import check_seconds
from tiecore.core.reading.opening.sources import Source
from tiecore.remote.channels import channel_credentials, parse_addresses
from tiecore.remote.connection import Connection
from tiecore.remote.exchanges import Ask, Exchange, T, Terms
from tiecore.remote.places import Place
from tiecore.remote.remote_graph import GraphInfo, RemoteGraph, RemoteView, decode_info
from tiecore.remote.uploads import upload_requests
from tiecore.v1 import graphs_pb2 as pb
from tiecore.v1.convert.credentials import File, check_token
from tiecore.v1.convert.records import check_name

# So many graphs keep their labels at hand even when the caller does not keep the graph.
_GRAPHS_KEPT = 16

G = TypeVar("G", bound=RemoteView)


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
        tls_cert: The client's own certificate.
        tls_key: The key of that certificate.
        timeout: The seconds that any one call may take. By default, listing, describing and
            deleting get 30, and other calls run for as long as the server answers pings.

    Returns:
        The client.

    Raises:
        InvalidArgumentError: An address, the token or a PEM file is malformed.

    Example:
        >>> with tiecore.connect(address) as client:
        ...     client.upload("first", b"ann,tea\\nbob,tea", quiet=True).query(1, 2, 0).upper
        ['ann', 'bob']
    """
    files = {"tls_ca": tls_ca, "tls_cert": tls_cert, "tls_key": tls_key}
    return Client(open_connection(address, token=token, tls=tls, timeout=timeout, **files))


def open_connection(
    address: str | Sequence[str],
    *,
    token: str | None = None,
    tls: bool = False,
    timeout: float | None = None,
    **files: File | None,
) -> Connection:
    """Takes the arguments of `connect`."""
    addresses = parse_addresses(address)
    if token is None:
        token = os.environ.get("TIECORE_TOKEN") or None
    if token is not None:
        check_token(token)
    if timeout is not None:
        check_seconds("timeout", timeout)
    credentials = channel_credentials(tls, *map(files.get, ("tls_ca", "tls_cert", "tls_key")))
    metadata = None if token is None else (("authorization", f"Bearer {token}"),)
    return Connection(Terms(addresses, credentials, metadata, timeout))


class ClientCalls(Generic[G]):
    """The calls of both clients. The connection decides whether they block or are awaited."""

    def __init__(self, connection: Any, kind: type[G]) -> None:
        self._connection = connection
        self._graph = lru_cache(_GRAPHS_KEPT)(
            lambda name: kind(connection, Place(connection.blocking, name))
        )

    @call
    def graph(self, name: str) -> G:
        """One of the server's graphs.

        Args:
            name: Its name.

        Returns:
            The graph, which has the calls of `Graph`.

        Raises:
            UnknownGraphError: The server has none of this name.

        Example:
            >>> with tiecore.connect(address) as client:
            ...     _ = client.upload("named", b"ann,tea\\nbob,tea", quiet=True)
            ...     client.graph("named").lower
            ['tea']
        """
        check_name(name)
        ask = Ask("DescribeGraph", pb.DescribeGraphRequest(graph=name))
        return self._ask(ask, lambda _: self._graph(name))

    @call
    def graphs(self) -> list[GraphInfo]:
        """Describes all of the server's graphs.

        Returns:
            The descriptions, ordered by name.

        Raises:
            UnavailableError: No server answers.

        Example:
            >>> with tiecore.connect(address) as client:
            ...     _ = client.upload("listed", b"ann,tea\\nbob,tea", quiet=True)
            ...     "listed" in [info.name for info in client.graphs()]
            True
        """
        ask = Ask("ListGraphs", pb.ListGraphsRequest())
        return self._ask(ask, lambda response: list(map(decode_info, response.graphs)))

    @call
    def delete(self, name: str) -> None:
        """Deletes a graph and its indexes, from the data folder too.

        Args:
            name: The graph's name.

        Raises:
            UnknownGraphError: The server has none of this name.
            PermissionDeniedError: The token or the server is read-only.

        Example:
            >>> with tiecore.connect(address) as client:
            ...     _ = client.upload("passing", b"ann,tea\\nbob,tea", quiet=True)
            ...     client.delete("passing")
        """
        check_name(name)
        ask = Ask("DeleteGraph", pb.DeleteGraphRequest(graph=name), safe=False)
        return self._ask(ask, lambda _: None)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {', '.join(self._connection.terms.addresses)}>"

    def _ask(self, ask: Ask, finish: Callable[[Any], T]) -> T:
        def exchange() -> Exchange[T]:
            (response,) = yield ask
            return finish(response)

        outcome: T = self._connection.run(exchange())
        return outcome


class Client(ClientCalls[RemoteGraph]):
    """What `connect` gives. Threads may share it; close it, or use it in a `with` block.

    Example:
        >>> with tiecore.connect(address) as client:
        ...     client
        <Client of 127.0.0.1:...>
    """

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, RemoteGraph)
        self._stub = connection.stub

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
                A list of them, or a folder of part files, is one graph.
            replace: Replace the graph of this name, if there is one.
            quiet: Print nothing of what was read. Each note is then a `ReadWarning`.
            progress: Called with a `Progress` as the data is sent.
            cancel: A flag, such as a `threading.Event`, that stops the upload.
            **options: Those of `tiecore.read`, such as `columns`.

        Returns:
            The graph on the server.

        Raises:
            ReadError: The file is missing, broken or ambiguous, or holds no edges.
            GraphExistsError: The name is taken, and `replace` is not set.
            LimitError: The graph passes one of the server's limits.

        Example:
            >>> with tiecore.connect(address) as client:
            ...     data = b"user,item\\nann,tea\\nbob,tea\\n"
            ...     client.upload("teas", data, replace=True, quiet=True).edge_count
            2
        """
        check_name(name)
        first = pb.CreateGraphRequest(name=name, replace=bool(replace))
        with upload_requests(first, source, options, Job(progress)) as requests:
            response = self._connection.send(self._stub.CreateGraph, requests, cancel)
        report = response.read_report.replace("; note: ", "\nnote: ")
        announce(report, response.notes, quiet=quiet or not report)
        return self._graph(name)

    def close(self) -> None:
        """Ends the connection, and with it any running call and watch.

        Example:
            >>> tiecore.connect(address).close()
        """
        self._connection.close()
        self._graph.cache_clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
