"""Creating a graph from a stream of messages."""

import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Ints
from tiecore.core.edge_list import EdgeList
from tiecore.core.errors import InvalidArgumentError, LimitError
from tiecore.core.graph import Graph, snapshot_of
from tiecore.core.job import Job
from tiecore.core.loading import read_graph
from tiecore.core.reading import ReadLimits, ReadOptions
from tiecore.core.reading.opening.archives import File
from tiecore.core.snapshot import Snapshot
from tiecore.core.writing.escaping import printable
from tiecore.server.calls import Call
from tiecore.server.handlers.graphs import graph_info
from tiecore.v1 import graphs_pb2 as pb
from tiecore.v1.common_pb2 import LabelTables, PackedEdges
from tiecore.v1.convert import columns
from tiecore.v1.convert.file_options import decode_options

# Roughly what making a graph takes at its peak, for each byte of text and for each edge.
_PEAK_PER_BYTE = 3
_PEAK_PER_EDGE = 48
_MOST_FILES = 100_000
_MOST_NOTES = 20
_LONGEST_NOTE = 2000


def create_graph(
    requests: Iterator[pb.CreateGraphRequest], call: Call
) -> Iterator[pb.CreateGraphResponse]:
    job = Job(None, call)
    first = next(requests, pb.CreateGraphRequest())
    call.graph_name = first.name
    call.catalogue.check_room(first.name, first.replace)
    with call.long():
        snapshot, report = _receive(first, requests, call).snapshot(job)
        entry = call.catalogue.create(first.name, Graph(snapshot), first.replace, job)
    notes = snapshot.notes if report else ()
    yield pb.CreateGraphResponse(graph=graph_info(entry), read_report=report, notes=notes)


class _Upload:
    """The pieces that have come so far, held to the limits as they come."""

    def __init__(self, first: pb.CreateGraphRequest, call: Call) -> None:
        self._call = call
        self._options: ReadOptions = decode_options(first.file)
        self._file_name = first.file.file_name or first.name
        self._forms = {"data"} if first.HasField("file") else set()
        self._notes = tuple(printable(note[:_LONGEST_NOTE]) for note in first.notes[:_MOST_NOTES])
        self._size = self._edge_count = self._reserved = 0
        self._files = [("", io.BytesIO())]
        self._ends: tuple[list[pa.Array], list[pa.Array]] = [], []
        self._labels: list[LabelTables] = []
        self._packed: list[PackedEdges] = []

    def add(self, request: pb.CreateGraphRequest) -> None:
        self._size += request.ByteSize()
        self._check("upload_bytes", self._size, "the upload")
        if request.HasField("next_file"):
            self._forms.add("data")
            self._files.append((request.next_file[:_LONGEST_NOTE], io.BytesIO()))
            if len(self._files) > _MOST_FILES:
                raise LimitError(f"an upload has up to {_MOST_FILES:,} files; join some of them")
        if data := request.data:
            self._forms.add("data")
            self._files[-1][1].write(data)
        if request.edges:
            self._forms.add("edges")
            self._edge_count += len(request.edges)
            self._ends[0].append(columns.text_column([[edge.upper for edge in request.edges]]))
            self._ends[1].append(columns.text_column([[edge.lower for edge in request.edges]]))
        if request.HasField("labels") or request.HasField("packed_edges"):
            self._add_packed(request.labels, request.packed_edges)
        if len(self._forms) > 1:
            raise InvalidArgumentError(
                f"the upload mixes {' and '.join(sorted(self._forms))}; send only one of them"
            )
        self._check("edges", self._edge_count, "the upload")
        self._reserve(self._size + self._edge_count * _PEAK_PER_EDGE)

    def snapshot(self, job: Job) -> tuple[Snapshot, str]:
        """The graph, and for a file the line that says what was read."""
        if "data" in self._forms:
            return self._read_file(job)
        if "edges" in self._forms:
            graph = Graph.from_edges(*map(pa.chunked_array, self._ends))
        else:
            upper, lower = columns.decode_labels(self._labels)
            ends = columns.decode_edges(self._packed)[:2]
            _check_layer("upper", upper.values, ends[0])
            _check_layer("lower", lower.values, ends[1])
            shown = (upper.column, lower.column), upper.names, lower.names
            graph = Graph(EdgeList(upper.values, lower.values, ends[0], ends[1], *shown))
        for layer in (graph.upper, graph.lower):
            self._check("label_bytes", columns.TextTable(layer.to_arrow()).longest, "a label")
        return replace(snapshot_of(graph), notes=self._notes), ""

    def _add_packed(self, labels: LabelTables, edges: PackedEdges) -> None:
        self._forms.add("packed_edges")
        size = len(edges.upper_ids)
        if size % 4 or size != len(edges.lower_ids) or edges.values:
            raise InvalidArgumentError(
                "packed_edges needs four bytes an edge in upper_ids and in lower_ids, and no values"
            )
        self._edge_count += size // 4
        self._labels.append(labels)
        self._packed.append(edges)

    def _reserve(self, nbytes: int) -> None:
        if nbytes > self._reserved:
            self._call.reserve(nbytes)
            self._reserved = nbytes

    def _read_file(self, job: Job) -> tuple[Snapshot, str]:
        limits, room = self._call.limits, max(self._call.memory_room(), 0)
        allowed = ReadLimits(limits.unpacked_bytes, limits.edges, limits.label_bytes)
        fitting = ReadLimits(
            min(limits.unpacked_bytes, room // _PEAK_PER_BYTE),
            min(limits.edges, room // _PEAK_PER_EDGE),
            limits.label_bytes,
            lambda size, edges: self._reserve(max(size * _PEAK_PER_BYTE, edges * _PEAK_PER_EDGE)),
        )
        files = [File(name, data.getvalue()) for name, data in self._files if name or data.tell()]
        try:
            graph, report = read_graph(
                files or b"", self._options, name=self._file_name, limits=fitting, job=job
            )
        except LimitError as error:
            flags = "--max-unpacked-bytes, --max-edges and --max-label-bytes"
            lowered = "" if fitting == allowed else f", lowered to fit in {self._call.memory_limit}"
            raise LimitError(f"{error} (set on the server by {flags}{lowered})") from None
        report = replace(report, notes=self._notes + report.notes)
        return replace(snapshot_of(graph), notes=report.notes), str(report)

    def _check(self, limit: str, amount: int, what: str) -> None:
        if amount > getattr(self._call.limits, limit):
            raise LimitError(f"{what} passes {self._call.limits.describe(limit)}")


def _receive(
    first: pb.CreateGraphRequest, rest: Iterator[pb.CreateGraphRequest], call: Call
) -> _Upload:
    upload = _Upload(first, call)
    for request in chain([first], rest):
        upload.add(request)
        if request.last:
            return upload
    # gRPC can report a lost client as an ordinary end of the stream.
    raise InvalidArgumentError("the upload broke off; set `last` in its final message")


def _check_layer(layer: str, labels: pa.Array, ids: Ints) -> None:
    if len(ids) and not 0 <= ids.min() <= ids.max() < len(labels):
        raise InvalidArgumentError(f"an id in {layer}_ids is beyond the {len(labels):,} labels")
    if not np.bincount(ids, minlength=len(labels)).all():
        raise InvalidArgumentError(f"one of the {layer} labels is on no edge; leave it out")
    if len(labels.unique()) < len(labels):
        raise InvalidArgumentError(f"one of the {layer} labels comes twice; send each once")
