"""The Python client: graphs on a server, with the methods of graphs in memory."""

from tiecore.remote.client import Client, connect
from tiecore.remote.remote_graph import GraphInfo, RemoteGraph

__all__ = ["Client", "GraphInfo", "RemoteGraph", "connect"]
