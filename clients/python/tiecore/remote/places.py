"""What the client holds of one revision of a graph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tiecore.core.labels import LabelTable
from tiecore.core.parameters import Triple
from tiecore.core.results import Edges
from tiecore.core.results.origins import FoundCore, Layers, Origin
from tiecore.remote.connection import Connection
from tiecore.v1.convert.columns import decode_labels
from tiecore.v1.convert.wires import decode_edges
from tiecore.v1.queries_pb2 import QueryRequest


class Tables(NamedTuple):
    """The label tables that the ids of one revision point into."""

    upper: LabelTable
    lower: LabelTable
    revision: int


class Place:
    """A graph on a server, and the label tables of its last answer.

    Attributes:
        revision: The only revision to ask, or 0 for whichever is current.
    """

    def __init__(self, connection: Connection, name: str, revision: int = 0) -> None:
        self.name, self.revision = name, revision
        self.tables = Tables(*decode_labels([]), 0)
        self._connection = connection

    def at(self, revision: int) -> "Place":
        pinned = Place(self._connection, self.name, revision)
        pinned.tables = self.tables
        return pinned

    def address(self, request: Any) -> Tables:
        """Directs a request here, and asks for ids. Returns the tables that it says are held."""
        held = self.tables
        request.graph, request.revision = self.name, self.revision
        if hasattr(request, "labels_revision"):
            request.labels_revision = held.revision
        if hasattr(request, "packed"):
            request.packed = request.label_changes = True
        return held

    def tables_at(self, revision: int, responses: Sequence[Any], held: Tables) -> Tables:
        """The tables that an answer's ids point into."""
        if revision != held.revision and hasattr(responses[0], "labels"):
            pieces = [response.labels for response in responses]
            held = self.tables = Tables(*decode_labels(pieces, held[:2]), revision)
        return held

    def origin(self, tables: Tables) -> Origin:
        return RemoteOrigin(self._connection, self.name, tables)


class RemoteOrigin(Origin):
    """Fetches a result's lazy parts, from the revision that gave the result or not at all."""

    def __init__(self, connection: Connection, name: str, tables: Tables) -> None:
        self.tables, self.revision = {"upper": tables.upper, "lower": tables.lower}, tables.revision
        self._connection, self._name = connection, name

    def edges(self, query: Triple, layers: Layers | None = None) -> Edges:
        is_empty = layers is not None and not layers[0]
        responses = [] if is_empty else self._ask(query, with_edges=True)
        return self.edges_between(*decode_edges(responses), query[2])

    def edge_count(self, core: FoundCore) -> int:
        query = core.alpha, core.beta, core.tau
        return int(self._ask(query, with_edge_count=True)[0].summary.edge_count)

    def clustering(self, core: FoundCore) -> float:
        query = core.alpha, core.beta, core.tau
        return float(self._ask(query, with_clustering=True)[0].summary.clustering)

    def _ask(self, query: Triple, **part: Any) -> list[Any]:
        request = QueryRequest(graph=self._name, without_vertices=True, packed=True, **part)
        request.alpha, request.beta, request.tau = query
        request.revision = request.labels_revision = self.revision
        return self._connection.collect(self._connection.stub.Query, request, safe=True)
