"""What the client holds of one revision of a graph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from tiecore.core.arrays import Ints
from tiecore.core.labels import Labels
from tiecore.core.results import Core, Edges
from tiecore.remote.connection import Connection
from tiecore.v1.convert.columns import decode_edges, decode_labels
from tiecore.v1.queries_pb2 import QueryRequest


class Tables(NamedTuple):
    """The label tables that the ids of one revision point into."""

    revision: int
    upper: pa.Array
    lower: pa.Array

    @classmethod
    def decode(cls, revision: int, responses: Sequence[Any]) -> "Tables":
        return cls(revision, *decode_labels([response.labels for response in responses]))

    def edges(self, responses: Sequence[Any]) -> tuple[Labels, Labels, Ints]:
        upper, lower, values = decode_edges([response.packed_edges for response in responses])
        return Labels(self.upper, upper), Labels(self.lower, lower), values


class RemoteSource(NamedTuple):
    """Fetches a core's lazy parts, from the revision that gave the core or not at all."""

    connection: Connection
    name: str
    tables: Tables
    known_edge_count: int | None

    def edge_count(self, core: Core) -> int:
        if self.known_edge_count is not None:
            return self.known_edge_count
        return int(self._ask(core, with_edge_count=True)[0].summary.edge_count)

    def edges(self, core: Core) -> Edges:
        return Edges(*self.tables.edges(self._ask(core, with_edges=True) if core else []), core.tau)

    def clustering(self, core: Core) -> float:
        return float(self._ask(core, with_clustering=True)[0].summary.clustering)

    def _ask(self, core: Core, **part: Any) -> list[Any]:
        request = QueryRequest(
            graph=self.name,
            alpha=core.alpha,
            beta=core.beta,
            tau=core.tau,
            without_vertices=True,
            packed=True,
            revision=self.tables.revision,
            labels_revision=self.tables.revision,
            **part,
        )
        return self.connection.collect(self.connection.stub.Query, request, safe=True)
