"""The graph under test, and its answers."""

import contextlib
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tiecore.remote.client import open_connection
from tiecore.remote.connection import Connection
from tiecore.v1.convert.records import METHOD_NUMBERS
from tiecore.v1.queries_pb2 import CorePiece, QueryManyRequest, QueryRequest, QueryResponse

Answer = Sequence[QueryResponse | CorePiece]


class Query(NamedTuple):
    alpha: int
    beta: int
    tau: int


class Fingerprint(NamedTuple):
    """Stands for an answer, which may be too large to hand to every process."""

    revision: int
    digest: bytes


@dataclass(frozen=True)
class Target:
    """A graph on a server. `options` are those of `tiecore.connect`, but for the timeout."""

    address: str
    graph: str
    options: Mapping[str, Any]
    timeout: float

    def connect(self) -> contextlib.AbstractContextManager[Connection]:
        return contextlib.closing(
            open_connection(self.address, **self.options, timeout=self.timeout)
        )

    def request(self, query: Query, method: str, **more: Any) -> QueryRequest:
        number = METHOD_NUMBERS[method]
        return QueryRequest(graph=self.graph, **query._asdict(), method=number, **more)

    def batch_request(self, queries: Sequence[Query], method: str) -> QueryManyRequest:
        asked: list[Any] = [query._asdict() for query in queries]
        return QueryManyRequest(graph=self.graph, queries=asked, method=METHOD_NUMBERS[method])


def send(connection: Connection, request: QueryRequest) -> list[QueryResponse]:
    """The whole answer. A failed call is not repeated, since that would hide it."""
    return connection.collect(connection.stub.Query, request, safe=False)


def send_batch(connection: Connection, request: QueryManyRequest) -> list[Answer]:
    answers: list[list[CorePiece]] = []
    for response in connection.collect(connection.stub.QueryMany, request, safe=False):
        for piece in response.cores:
            if piece.HasField("summary"):
                piece.summary.revision = response.revision
                answers.append([])
            answers[-1].append(piece)
    return list(answers)


def fingerprint(answer: Answer) -> Fingerprint:
    """The same for equal answers, however they are cut into messages."""
    upper, lower = hashlib.blake2b(), hashlib.blake2b()
    for piece in answer:
        upper.update(QueryResponse(upper=piece.upper).SerializeToString())
        lower.update(QueryResponse(lower=piece.lower).SerializeToString())
    return Fingerprint(answer[0].summary.revision, upper.digest() + lower.digest())
