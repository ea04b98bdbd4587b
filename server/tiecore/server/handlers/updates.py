"""Updating a graph, and watching one of its cores."""

import threading
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from itertools import chain

from tiecore.core.errors import InvalidArgumentError, LimitError
from tiecore.core.job import Job
from tiecore.core.parameters import check_query, check_whole
from tiecore.server.calls import Call
from tiecore.server.update_log import Columns
from tiecore.v1 import live_pb2 as pb
from tiecore.v1.convert.changes import decode_label_column, encode_change

HEARTBEAT_SECONDS = 10.0

# Roughly what an update takes at its peak: for each byte sent, and for each edge named.
_PEAK_PER_BYTE = 6
_PEAK_PER_EDGE = 400


def update(requests: Iterator[pb.UpdateRequest], call: Call) -> Iterator[pb.UpdateResponse]:
    first = next(requests, pb.UpdateRequest())
    call.graph_name = first.graph
    expected = check_whole("expected_revision", first.expected_revision, 0)
    setup_bytes = call.catalogue.served(first.graph).setup_bytes
    with call.long():
        columns = _receive(first, requests, call, setup_bytes)
        done = call.catalogue.served(first.graph).update(columns, expected, Job(None, call))
    yield pb.UpdateResponse(**asdict(done))


def _receive(
    first: pb.UpdateRequest, rest: Iterator[pb.UpdateRequest], call: Call, setup_bytes: int
) -> Columns:
    """The ends of the update's edges, held to the limits on uploads as they come."""
    columns: list[list[str]] = [[], [], [], []]
    limits, size = call.limits, 0
    for request in chain([first], rest):
        size += request.ByteSize()
        if size > limits.upload_bytes:
            raise LimitError(f"the update passes {limits.describe('upload_bytes')}")
        edges = len(columns[0]) + len(columns[2]) + len(request.add) + len(request.remove)
        call.reserve(setup_bytes + _PEAK_PER_BYTE * size + _PEAK_PER_EDGE * edges)
        for (upper, lower), named in ((columns[:2], request.add), (columns[2:], request.remove)):
            for edge in named:
                upper.append(edge.upper)
                lower.append(edge.lower)
        if request.last:
            # Labels match by their text, so only those to add need a type.
            integers = first.upper_integers, first.lower_integers, False, False
            return Columns(*map(decode_label_column, columns, integers))
    # gRPC can report a lost client as an ordinary end of the stream.
    raise InvalidArgumentError("the update broke off; set `last` in its final message")


def watch(request: pb.WatchRequest, call: Call) -> Iterator[pb.WatchResponse]:
    core = check_query(request.alpha, request.beta, request.tau)
    known = check_whole("since", request.since, 0)
    woken, job = threading.Event(), Job(None, call)
    call.become_watch(woken.set)
    while not call.is_set():  # Once more whenever the graph is replaced.
        call.catalogue.served(request.graph, known)
        entry = call.entry(request.graph)
        start = partial(entry.served.timeline.watch, *core, known or None, job, woken.set)
        with call.compute(start) as watcher:
            is_due = True
            while not call.is_set():
                woken.clear()
                if (change := watcher.poll()) is not None:
                    known = change.revision
                    yield from encode_change(change)
                elif watcher.closed:
                    break
                elif is_due or (not call.is_set() and not woken.wait(HEARTBEAT_SECONDS)):
                    yield pb.WatchResponse(revision=known, heartbeat=True)
                is_due = False
