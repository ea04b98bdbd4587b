"""Updates and watches as a client in any language makes them: straight from live.proto."""

import contextlib

from tests.server.helpers import channel
from tiecore.core.graph import Graph
from tiecore.remote import connect
from tiecore.server.running import Server
from tiecore.server.settings import Settings
from tiecore.v1.graphs_pb2 import Edge
from tiecore.v1.live_pb2 import UpdateRequest, WatchRequest
from tiecore.v1.live_pb2_grpc import LiveServiceStub

SECONDS = 120


def block(uppers, lowers):
    return {(upper, lower) for upper in uppers for lower in lowers}


def request(name, add=(), remove=(), **fields):
    add, remove = ([Edge(upper=str(u), lower=str(v)) for u, v in sorted(e)] for e in (add, remove))
    return UpdateRequest(**{"graph": name, "add": add, "remove": remove, "last": True, **fields})


class Live:
    """A connection to one server."""

    def __init__(self, address):
        self.address, self.client = address, connect(address, timeout=SECONDS)
        self._channel = channel(address)
        self.stub = LiveServiceStub(self._channel)

    def upload(self, name, edges, **options):
        graph = Graph.from_edges([u for u, _ in sorted(edges)], [v for _, v in sorted(edges)])
        return self.client.upload(name, graph, **options).describe().revision

    def update(self, name, add=(), remove=(), **fields):
        return self.stub.Update(iter([request(name, add, remove, **fields)]), timeout=SECONDS)

    def watch(self, name, *core, since=0):
        asked = WatchRequest(graph=name, alpha=core[0], beta=core[1], tau=core[2], since=since)
        return self.stub.Watch(asked, timeout=SECONDS)

    def revision(self, name):
        return self.client.graph(name).describe().revision

    def edges(self, name):
        edges = self.client.graph(name).query(1, 1, 0).edges()
        return set(zip(edges.upper, edges.lower, strict=True))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._channel.close()
        self.client.close()


class Follower:
    """Keeps a core from its changes, as live.proto tells a client to."""

    def __init__(self, name, *core):
        self.name, self.core = name, core
        self.upper, self.lower, self.revision, self.resets = set(), set(), 0, 0
        self._stream = None

    def connect(self, live):
        """Resumes the watch, and waits until it stands."""
        if self._stream is not None:
            self._stream.cancel()
        self._stream = live.watch(self.name, *self.core, since=self.revision)
        return self.step()

    def step(self):
        """Takes in one change or heartbeat."""
        pieces = [next(self._stream)]
        while pieces[-1].more:
            pieces.append(next(self._stream))
        if pieces[0].heartbeat:
            assert pieces[0].revision == self.revision
            return self
        if pieces[0].reset:
            self.upper, self.lower, self.resets = set(), set(), self.resets + 1
        else:
            assert pieces[0].revision > self.revision
        for layer in ("upper", "lower"):
            members = getattr(self, layer)
            entering, leaving = (
                {label for piece in pieces for label in getattr(piece, f"{layer}_{way}")}
                for way in ("in", "out")
            )
            assert leaving <= members
            assert not entering & members
            members ^= entering | leaving
        self.revision = pieces[0].revision
        return self

    def reach(self, revision):
        while self.revision < revision:
            self.step()
        return self.upper, self.lower


@contextlib.contextmanager
def running(folder=None, **settings):
    """A server in this process."""
    with (
        Server(Settings("127.0.0.1:0", data_dir=folder, **settings)) as server,
        Live(server.address) as live,
    ):
        yield live
