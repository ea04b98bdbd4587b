"""Building indexes and training: the calls that add to a revision of a graph."""

from collections.abc import Callable, Generator, Iterator
from typing import Any

from tiecore.core.errors import CancelledError
from tiecore.core.graph import Graph
from tiecore.core.job import Job, OnProgress
from tiecore.core.parameters import check_build
from tiecore.server.calls import Call, Response, Result
from tiecore.server.catalogue import Entry
from tiecore.server.served import ServedGraph
from tiecore.v1 import indexes_pb2 as pb
from tiecore.v1.convert.records import encode_index, encode_training, given, kind_name


def build_index(request: pb.BuildIndexRequest, call: Call) -> Iterator[pb.BuildIndexResponse]:
    entry, kind = call.entry(request.graph, request.revision), kind_name(request.kind)
    budget = given(request, "budget_seconds").get("budget_seconds")
    check_build(kind, budget)
    info = yield from _build(
        call,
        entry,
        lambda graph, **hold: graph.build_index(
            kind, budget_seconds=budget, executor=call.executor, **hold
        ),
        pb.BuildIndexResponse,
    )
    yield pb.BuildIndexResponse(index=encode_index(info), revision=entry.revision)


def train(request: pb.TrainRequest, call: Call) -> Iterator[pb.TrainResponse]:
    entry = call.entry(request.graph, request.revision)
    bounds = given(request, "max_queries", "budget_seconds", "index_budget_seconds")
    report = yield from _build(
        call,
        entry,
        lambda graph, **hold: graph.train(seed=request.seed, **bounds, **hold),
        pb.TrainResponse,
    )
    yield pb.TrainResponse(report=encode_training(report), revision=entry.revision)


class _CancelledOrRetired:
    """A cancel flag that is also set once the graph has been replaced or deleted."""

    def __init__(self, call: Call, served: ServedGraph) -> None:
        self._call = call
        self._served = served

    def is_set(self) -> bool:
        return self._call.is_set() or self._served.is_retired


def _build(
    call: Call, entry: Entry, build: Callable[..., Result], response: Callable[..., Response]
) -> Generator[Response, Any, Result]:
    served, cancel = entry.served, _CancelledOrRetired(call, entry.served)

    def work(progress: OnProgress) -> Result:
        try:
            with served.building(entry.snapshot, Job(None, cancel)):
                return build(Graph(entry.snapshot), progress=progress, cancel=cancel)
        except CancelledError:
            served.check_current()
            raise

    return call.stream(work, response)
