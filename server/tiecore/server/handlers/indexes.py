"""Building indexes and training: the calls that add to a graph."""

from collections.abc import Callable, Generator, Iterator
from typing import Any

from tiecore.core.errors import CancelledError
from tiecore.core.job import Job, OnProgress
from tiecore.core.parameters import check_build
from tiecore.server.calls import Call, Response, Result
from tiecore.server.catalogue import Entry
from tiecore.server.resources import lower_priority
from tiecore.v1 import indexes_pb2 as pb
from tiecore.v1.convert.records import encode_index, encode_training, given, kind_name


def build_index(request: pb.BuildIndexRequest, call: Call) -> Iterator[pb.BuildIndexResponse]:
    entry, kind = call.entry(request.graph), kind_name(request.kind)
    budget = given(request, "budget_seconds").get("budget_seconds")
    check_build(kind, budget)
    info = yield from _change(
        call,
        entry,
        lambda graph, **hold: graph.build_index(
            kind, budget_seconds=budget, executor=call.shared.executor, **hold
        ),
        pb.BuildIndexResponse,
    )
    yield pb.BuildIndexResponse(index=encode_index(info), revision=entry.revision)


def train(request: pb.TrainRequest, call: Call) -> Iterator[pb.TrainResponse]:
    entry = call.entry(request.graph)
    bounds = given(request, "max_queries", "budget_seconds", "index_budget_seconds")
    report = yield from _change(
        call,
        entry,
        lambda graph, **hold: graph.train(seed=request.seed, **bounds, **hold),
        pb.TrainResponse,
    )
    yield pb.TrainResponse(report=encode_training(report), revision=entry.revision)


class _Pointless:
    """A cancel flag that is also set once the graph has been replaced or deleted."""

    def __init__(self, call: Call, entry: Entry) -> None:
        self._call = call
        self._entry = entry

    def is_set(self) -> bool:
        return self._call.is_set() or not self._call.shared.catalogue.is_current(self._entry)


def _change(
    call: Call, entry: Entry, change: Callable[..., Result], response: Callable[..., Response]
) -> Generator[Response, Any, Result]:
    catalogue, cancel = call.shared.catalogue, _Pointless(call, entry)

    def work(progress: OnProgress) -> Result:
        lower_priority()  # The thread ends with the work.
        try:
            with catalogue.changing(entry, Job(None, cancel)) as graph:
                return change(graph, progress=progress, cancel=cancel)
        except CancelledError:
            catalogue.check_current(entry)
            raise

    return call.stream(work, response)
