"""A graph or a file as a stream of upload messages."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from dataclasses import fields
from typing import IO, Any, cast

from tiecore.core import storage
from tiecore.core.errors import InvalidArgumentError, ReadError
from tiecore.core.graph import Graph, load, snapshot_of
from tiecore.core.job import Job
from tiecore.core.parameters import check_choice
from tiecore.core.reading import ReadLimits, ReadOptions
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.opening.sources import (
    OneSource,
    Source,
    listing,
    name_of,
    naming,
    several,
)
from tiecore.core.writing import printable
from tiecore.v1.convert import columns
from tiecore.v1.convert.file_options import encode_options
from tiecore.v1.graphs_pb2 import CreateGraphRequest

_STAGE = "uploading"


@contextlib.contextmanager
def upload_requests(
    first: CreateGraphRequest, source: Graph | Source, options: dict[str, Any], job: Job
) -> Iterator[Iterator[CreateGraphRequest]]:
    """The messages, of which `first` has the name. A file stays open within the block."""
    for option in options:
        check_choice("option", option, tuple(field.name for field in fields(ReadOptions)))
    read_options = ReadOptions(**options)
    if (
        isinstance(source, str | os.PathLike)
        and source != "-"
        and not os.path.isdir(source)
        and storage.is_saved(source)
    ):
        source = load(source, mapped=True)
    if isinstance(source, Graph):
        if read_options != ReadOptions():
            raise InvalidArgumentError("reading options apply to an edge file, not to a graph")
        yield _graph_requests(first, source, job)
        return
    reading = Reading(read_options, ReadLimits(), job)
    with naming(name_of(source)):
        files = listing(source, reading)
        reading.refuse_notes_if_strict()
    size = 0
    for _, file in files:
        # A pipe that was opened twice would lose its writer.
        if not (isinstance(file, str) and os.path.exists(file)) or os.path.isfile(file):
            with _opened(file) as (_, own_size):
                size += own_size
    names = [name for one in several(source) if (name := _base_name(one))]
    more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
    first.file.CopyFrom(encode_options(read_options, printable("".join(names[:1]) + more)))
    first.file.SetInParent()
    first.notes.extend(reading.notes)
    with contextlib.ExitStack() as in_hand:
        yield _file_requests(first, files, in_hand, size, job)


def _base_name(source: OneSource) -> str:
    """A source's name without its folders, which are none of the server's business."""
    name = name_of(source)
    return "" if name == name_of(b"") else os.path.basename(os.path.normpath(name))


def _graph_requests(first: CreateGraphRequest, graph: Graph, job: Job) -> Iterator[Any]:
    snapshot = snapshot_of(graph)
    first.notes.extend(snapshot.notes)
    yield first
    edges, sent = snapshot.edge_list(), 0
    for labels in columns.encode_labels(snapshot.upper, snapshot.lower):
        yield CreateGraphRequest(labels=labels)
    for piece in columns.encode_edges(edges.upper, edges.lower):
        yield CreateGraphRequest(packed_edges=piece)
        sent += len(piece.upper_ids) // 4
        job.report(_STAGE, sent, len(edges.upper))
    yield CreateGraphRequest(last=True)


def _file_requests(
    first: CreateGraphRequest,
    files: list[tuple[str, OneSource]],
    in_hand: contextlib.ExitStack,
    size: int,
    job: Job,
) -> Iterator[Any]:
    yield first
    sent = 0
    for name, file in files:
        if name:
            yield CreateGraphRequest(next_file=printable(name))
        stream, _ = in_hand.enter_context(_opened(file))
        while True:
            try:
                data = stream.read(columns.PIECE_BYTES)
            except OSError as error:
                raise ReadError(
                    f"{name or first.file.file_name}: {error.strerror or error}"
                ) from None
            if not data:
                break
            yield CreateGraphRequest(data=data)
            sent += len(data)
            job.report(_STAGE, sent, max(size, sent))
        in_hand.close()
    yield CreateGraphRequest(last=True)


@contextlib.contextmanager
def _opened(source: OneSource) -> Iterator[tuple[IO[bytes], int]]:
    """The source's bytes, and its size or else 0."""
    if isinstance(source, bytes | bytearray | memoryview):
        yield io.BytesIO(source), len(source)
    elif source == "-":
        yield sys.stdin.buffer, 0
    elif isinstance(source, str | os.PathLike):
        try:
            stream = open(source, "rb")  # noqa: SIM115
        except OSError as error:
            raise ReadError(printable(f"cannot open {source}: {error.strerror}")) from None
        with stream:
            yield stream, os.fstat(stream.fileno()).st_size
    elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
        yield cast(IO[bytes], source), 0
    else:
        raise InvalidArgumentError(
            "upload takes a Graph, a path, bytes or a file opened with 'rb', not"
            f" {type(source).__name__}; for data in memory, make a Graph first"
        )
