"""The client's side of `query_many`."""

from typing import Any

from tiecore.core.job import Job
from tiecore.core.parameters import Triple
from tiecore.core.results import Core
from tiecore.core.results.base import stamped
from tiecore.core.results.origins import Origin
from tiecore.core.sweeps import STAGE
from tiecore.remote.exchanges import Ask, Stream
from tiecore.remote.places import Place
from tiecore.v1.convert.basic_wires import MOST_QUERIES, decode_core
from tiecore.v1.convert.records import METHOD_NUMBERS
from tiecore.v1.queries_pb2 import CorePiece, QueryManyRequest

_ID_BYTES = 4


class CoreStream(Stream[Core]):
    """Once a core has come, every further call asks for the rest from the same revision."""

    def __init__(self, place: Place, queries: list[Triple], method: str, job: Job) -> None:
        self._place, self._queries, self._method, self._job = place, queries, method, job
        self._done = 0
        self._held = place.tables
        self._origin: Origin | None = None
        self._with_labels: list[Any] = []
        self._pieces: list[CorePiece] = []
        self._missing_bytes = 0

    def ask(self) -> Ask | None:
        if self._done == len(self._queries):
            return None
        request = QueryManyRequest(method=METHOD_NUMBERS[self._method])
        for alpha, beta, tau in self._queries[self._done : self._done + MOST_QUERIES]:
            request.queries.add(alpha=alpha, beta=beta, tau=tau)
        self._held = self._place.address(request)
        if self._origin is not None:
            request.revision = request.labels_revision = self._origin.revision
        self._with_labels, self._pieces = [], []
        return Ask("QueryMany", request)

    def take(self, response: Any) -> list[Core]:
        if self._origin is None:
            self._with_labels.append(response)
            if not response.cores:
                return []
            tables = self._place.tables_at(response.revision, self._with_labels, self._held)
            self._origin = self._place.origin(tables)
        cores = []
        for piece in response.cores:
            if not self._pieces:
                summary = piece.summary
                self._missing_bytes = _ID_BYTES * (summary.upper_count + summary.lower_count)
            self._pieces.append(piece)
            self._missing_bytes -= len(piece.upper_ids) + len(piece.lower_ids)
            if not self._missing_bytes:
                core = decode_core(self._pieces, self._origin, *self._queries[self._done])
                cores.append(stamped(core, response.revision))
                self._done, self._pieces = self._done + 1, []
        self._job.report(STAGE, self._done, len(self._queries))
        return cores
