"""The handlers of every service. Each validates, delegates and translates.

A handler is a generator of responses that takes the request and a `Call`. Whatever is listed here
is guarded, limited, logged, measured and shown by reflection.
"""

from google.protobuf.descriptor import ServiceDescriptor

from tiecore.server.guard import Handler
from tiecore.server.handlers import graphs, indexes, reads, updates, uploads
from tiecore.v1 import insight_pb2, live_pb2, service_pb2

SERVICES: dict[ServiceDescriptor, dict[str, Handler]] = {
    service_pb2.DESCRIPTOR.services_by_name["TiecoreService"]: {
        "CreateGraph": uploads.create_graph,
        "ListGraphs": graphs.list_graphs,
        "DescribeGraph": graphs.describe_graph,
        "DeleteGraph": graphs.delete_graph,
        "ListLabels": graphs.list_labels,
        "BuildIndex": indexes.build_index,
        "Train": indexes.train,
        **reads.HANDLERS,
    },
    insight_pb2.DESCRIPTOR.services_by_name["InsightService"]: reads.HANDLERS,
    live_pb2.DESCRIPTOR.services_by_name["LiveService"]: {
        "Update": updates.update,
        "Watch": updates.watch,
    },
}
