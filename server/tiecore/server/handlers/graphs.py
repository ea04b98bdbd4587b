"""Listing, describing and deleting graphs."""

from collections.abc import Iterator

from tiecore.server.calls import Call
from tiecore.server.catalogue import Entry
from tiecore.v1 import graphs_pb2 as pb
from tiecore.v1.convert.columns import encode_labels
from tiecore.v1.convert.records import encode_index


def graph_info(entry: Entry) -> pb.GraphInfo:
    snapshot = entry.snapshot
    return pb.GraphInfo(
        name=entry.name,
        revision=entry.revision,
        upper_count=len(snapshot.upper),
        lower_count=len(snapshot.lower),
        edge_count=snapshot.edge_count,
        size_bytes=entry.nbytes,
        indexes=map(encode_index, snapshot.indexes.values()),
        trained=snapshot.trained,
        upper_column=snapshot.upper.column,
        lower_column=snapshot.lower.column,
        notes=snapshot.notes,
    )


def list_graphs(request: pb.ListGraphsRequest, call: Call) -> Iterator[pb.ListGraphsResponse]:
    yield pb.ListGraphsResponse(graphs=map(graph_info, call.catalogue.entries()))


def describe_graph(
    request: pb.DescribeGraphRequest, call: Call
) -> Iterator[pb.DescribeGraphResponse]:
    yield pb.DescribeGraphResponse(graph=graph_info(call.entry(request.graph, request.revision)))


def delete_graph(request: pb.DeleteGraphRequest, call: Call) -> Iterator[pb.DeleteGraphResponse]:
    call.graph_name = request.graph
    call.catalogue.delete(request.graph)
    call.note_freed()
    yield pb.DeleteGraphResponse()


def list_labels(request: pb.ListLabelsRequest, call: Call) -> Iterator[pb.ListLabelsResponse]:
    entry = call.entry(request.graph, request.revision)
    call.expect_answer()
    changes = entry.labels_since(request.labels_revision)
    for piece in encode_labels(entry.snapshot.upper, entry.snapshot.lower, changes):
        yield pb.ListLabelsResponse(revision=entry.revision, labels=piece)
