"""Frozen servers, and proxies."""

import contextlib
import select
import socket
import socketserver
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.server.helpers import seeded_graph
from tests.servers import wait_until
from tiecore.core import errors
from tiecore.remote import connect, proxies

HIDDEN = "behind-the-proxy.invalid"


def test_a_frozen_server_is_noticed_before_30_seconds_pass(serve, server):
    frozen = serve()
    with (
        frozen.connect(timeout=30) as alone,
        connect([frozen.address, server.address], timeout=30) as both,
        ThreadPoolExecutor(1) as pool,
    ):
        graph = alone.upload("only-on-the-frozen", seeded_graph(1))
        assert graph.query(1, 1, 0)
        wait_until(lambda: "only-on-the-frozen" in [found.name for found in both.graphs()])
        frozen.pause()
        query = pool.submit(graph.query, 1, 1, 0)
        for _ in range(4):  # The replicas take turns, so one of these meets the frozen one.
            assert "only-on-the-frozen" not in [found.name for found in both.graphs()]
        assert isinstance(query.exception(), errors.UnavailableError)


class Tunnel(socketserver.StreamRequestHandler):
    """Notes what a CONNECT asks for, and leads it to the test's server whatever that is."""

    def handle(self):
        self.server.asked.append(self.rfile.readline().split()[1].decode())
        while self.rfile.readline().strip():
            pass
        with socket.create_connection(self.server.leads_to) as far, contextlib.suppress(OSError):
            self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
            other = {far: self.connection, self.connection: far}
            while ready := select.select(list(other), [], [], 30)[0]:
                if not (data := ready[0].recv(2**16)):
                    return
                other[ready[0]].sendall(data)


@pytest.fixture
def proxy(server, monkeypatch):
    for name in ("grpc_proxy", "http_proxy", "no_grpc_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Tunnel) as mock:
        mock.daemon_threads, mock.asked = True, []
        mock.leads_to = "127.0.0.1", int(server.address.rpartition(":")[2])
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{mock.server_address[1]}")
        threading.Thread(target=mock.serve_forever, args=(0.01,)).start()
        yield mock
        mock.shutdown()


def list_graphs(address):
    with connect(address, timeout=30) as client:
        return client.graphs()


def test_a_server_is_reached_through_the_proxy(proxy, client):
    assert list_graphs(f"{HIDDEN}:50051") == client.graphs()
    assert proxy.asked == [f"{HIDDEN}:50051"]


def test_loopback_passes_the_proxy_by(proxy, server):
    by_name = f"localhost:{proxy.leads_to[1]}"
    for address in (server.address, by_name, [server.address, server.address]):
        list_graphs(address)
    assert not proxy.asked


def test_replicas_are_reached_through_the_proxy(proxy, server, monkeypatch):
    monkeypatch.setattr(proxies, "_is_local", lambda _: False)
    list_graphs([server.address, server.address])
    assert proxy.asked == [server.address]
    monkeypatch.setenv("https_proxy", f"http://me:s3cret@127.0.0.1:{proxy.server_address[1]}")
    with pytest.raises(errors.InvalidArgumentError, match="without a password"):
        connect([server.address, server.address])


@pytest.mark.parametrize(
    ("host", "is_proxied"),
    [
        *((host, False) for host in ("127.8.9.1", "::1", "::ffff:127.0.0.1", "a.LOCALHOST.")),
        *((host, False) for host in ("inner.invalid", "a.inner.invalid", "192.0.2.7")),
        *((host, True) for host in ("localhost.invalid", "winner.invalid", "192.0.2.200")),
    ],
)
def test_which_hosts_are_proxied(proxy, monkeypatch, host, is_proxied):
    monkeypatch.setenv("no_proxy", ".inner.invalid, 192.0.2.0/25")
    assert proxies.is_proxied(host) == is_proxied  # It only reads the name.
