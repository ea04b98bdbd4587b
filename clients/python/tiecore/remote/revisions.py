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

    @classmethod
    def decode(cls, revision: int, responses: Sequence[Any]) -> "Tables":
        return cls(*decode_labels([response.labels for response in responses]), revision)


class RemoteOrigin(Origin):
    """Fetches a result's lazy parts, from the revision that gave the result or not at all."""

    def __init__(self, connection: Connection, name: str, tables: Tables) -> None:
        super().__init__(*tables)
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
