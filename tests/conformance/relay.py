"""A loopback relay between a client and a server, which can cut, refuse and freeze connections."""

import contextlib
import select
import socket
import socketserver
import threading
from dataclasses import dataclass

_OUTAGE_SECONDS = 2.0  # Longer than a client's three repeats.
_POLL_SECONDS = 0.05


@dataclass
class Cuts:
    left: int = 0
    after_bytes: int = 0


class Relay(socketserver.ThreadingTCPServer):
    """Passes bytes both ways, TLS included."""

    daemon_threads = True

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), _Connection)
        host, _, port = target.rpartition(":")
        self.target = host, int(port)
        self.address = f"127.0.0.1:{self.server_address[1]}"
        self.cuts, self.state, self.outages = Cuts(), "up", 0
        threading.Thread(target=self.serve_forever, args=[_POLL_SECONDS], daemon=True).start()

    def cut(self, connections, after_bytes):
        """Breaks so many of the connections that open from now on, each after so many bytes."""
        self.cuts = Cuts(connections, after_bytes)

    def turn(self, state):
        """Takes one of the states that clients/conformance/README.md lists."""
        self.state = state
        self.outages += state == "down"
        if state == "returning":
            threading.Timer(_OUTAGE_SECONDS, setattr, [self, "state", "up"]).start()

    def server_close(self):
        self.turn("down")
        self.shutdown()
        super().server_close()


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        relay = self.server
        if relay.state in ("down", "returning"):
            return
        with contextlib.suppress(OSError), socket.create_connection(relay.target) as server:
            other = {self.request: server, server: self.request}
            carried, cuts, outages = 0, relay.cuts, relay.outages
            while relay.outages == outages:
                ends = [] if relay.state == "frozen" else list(other)
                for end in select.select(ends, [], [], _POLL_SECONDS)[0]:
                    if not (data := end.recv(65536)) or relay.outages != outages:
                        return
                    other[end].sendall(data)
                    carried += len(data)
                if cuts.left and carried > cuts.after_bytes:
                    cuts.left -= 1
                    if relay.state != "freezing":
                        return
                    relay.state = "frozen"
