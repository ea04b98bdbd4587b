"""A graph or a file as a stream of upload messages."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from dataclasses import fields
from typing import Any, BinaryIO

from tiecore.core import storage
from tiecore.core.errors import InvalidArgumentError, ReadError
from tiecore.core.graph import Graph, load, snapshot_of
from tiecore.core.job import Job
from tiecore.core.parameters import check_choice
from tiecore.core.reading import ReadOptions
from tiecore.core.writing import printable
from tiecore.v1.convert import columns
from tiecore.v1.convert.records import encode_options
from tiecore.v1.graphs_pb2 import CreateGraphRequest

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO

_STAGE = "uploading"


@contextlib.contextmanager
def upload_requests(
    first: CreateGraphRequest, source: Graph | Source, options: dict[str, Any], job: Job
) -> Iterator[Iterator[CreateGraphRequest]]:
    """The messages, of which `first` has the name. A file stays open within the block."""
    for option in options:
        check_choice("option", option, tuple(field.name for field in fields(ReadOptions)))
    read_options = ReadOptions(**options)
    if isinstance(source, str | os.PathLike) and source != "-" and storage.is_saved(source):
        source = load(source, mapped=True)
    if isinstance(source, Graph):
        if read_options != ReadOptions():
            raise InvalidArgumentError("reading options apply to an edge file, not to a graph")
        yield _graph_requests(first, source, job)
        return
    with _opened(source) as (stream, name, size):
        first.file.CopyFrom(encode_options(read_options, printable(name)))
        first.file.SetInParent()
        yield _file_requests(first, stream, size, job)


def _graph_requests(first: CreateGraphRequest, graph: Graph, job: Job) -> Iterator[Any]:
    yield first
    snapshot = snapshot_of(graph)
    edges, sent = snapshot.edge_list(), 0
    for labels in columns.encode_labels(snapshot.upper, snapshot.lower):
        yield CreateGraphRequest(labels=labels)
    for piece in columns.encode_edges(edges.upper, edges.lower):
        yield CreateGraphRequest(packed_edges=piece)
        sent += len(piece.upper_ids) // 4
        job.report(_STAGE, sent, len(edges.upper))
    yield CreateGraphRequest(last=True)


def _file_requests(
    first: CreateGraphRequest, stream: BinaryIO, size: int, job: Job
) -> Iterator[Any]:
    yield first
    sent = 0
    while True:
        try:
            data = stream.read(columns.PIECE_BYTES)
        except OSError as error:
            raise ReadError(f"{first.file.file_name}: {error.strerror or error}") from None
        if not data:
            break
        yield CreateGraphRequest(data=data)
        sent += len(data)
        job.report(_STAGE, sent, max(size, sent))
    yield CreateGraphRequest(last=True)


@contextlib.contextmanager
def _opened(source: Source) -> Iterator[tuple[BinaryIO, str, int]]:
    """The source's bytes, its name without any folder, and its size or else 0."""
    if isinstance(source, bytes | bytearray | memoryview):
        yield io.BytesIO(source), "", len(source)
    elif source == "-":
        yield sys.stdin.buffer, "standard input", 0
    elif isinstance(source, str | os.PathLike):
        try:
            stream = open(os.path.expanduser(source), "rb")  # noqa: SIM115
        except OSError as error:
            raise ReadError(printable(f"cannot open {source}: {error.strerror}")) from None
        with stream:
            yield stream, os.path.basename(source), os.fstat(stream.fileno()).st_size
    elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
        name = getattr(source, "name", None)
        yield source, os.path.basename(name) if isinstance(name, str) else "", 0
    else:
        raise InvalidArgumentError(
            "upload takes a Graph, a path, bytes or a file opened with 'rb', not"
            f" {type(source).__name__}; for data in memory, make a Graph first"
        )
