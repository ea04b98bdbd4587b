"""Tokens, TLS, and what may listen where."""

import asyncio
import contextlib
import datetime
import ipaddress

import grpc
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, rsa
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from tests.server.helpers import channel, seeded_graph
from tests.servers import ServerProcess
from tiecore import connect_async
from tiecore.core import errors
from tiecore.remote import connect
from tiecore.server.access import read_tokens
from tiecore.server.running import Server
from tiecore.server.settings import Settings

ADMIN, READER, WRONG = "admin-s3cret", "reader-s3cret", "wrong-s3cret"
CHANGING = {"CreateGraph", "DeleteGraph", "BuildIndex", "Train", "Update"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "tokens").write_text(f"# roles\nread-only {READER}\n")
    flags = "--token-file", folder / "tokens", "--log-level", "debug"
    with ServerProcess(folder / "log", *flags, env={"TIECORE_ADMIN_TOKEN": ADMIN}) as running:
        yield running


def bearer(token):
    return [("authorization", f"Bearer {token}")] if token else []


def reflected_rpcs(opened):
    """Every RPC's path, as the server's reflection service tells them."""

    def ask(**request):
        stub = reflection_pb2_grpc.ServerReflectionStub(opened)
        requests = iter([reflection_pb2.ServerReflectionRequest(**request)])
        (response,) = stub.ServerReflectionInfo(requests, metadata=bearer(READER))
        return response

    for service in ask(list_services="").list_services_response.service:
        files = ask(file_containing_symbol=service.name).file_descriptor_response
        for file in map(FileDescriptorProto.FromString, files.file_descriptor_proto):
            for found in file.service:
                if f"{file.package}.{found.name}" == service.name:
                    yield from (f"/{service.name}/{rpc.name}" for rpc in found.method)


def status(opened, path, token):
    call = opened.stream_stream(path)(iter([b""]), metadata=bearer(token), timeout=30)
    with contextlib.suppress(grpc.RpcError):
        list(call)
    return call.code().name


def test_every_rpc_but_health_is_guarded(guarded):
    with channel(guarded.address) as opened:
        paths = [path for path in reflected_rpcs(opened) if not path.startswith("/grpc.health.")]
        assert {"Train", "Query", "ServerReflectionInfo"} <= {p.split("/")[2] for p in paths}
        for path in paths:
            assert status(opened, path, None) == "UNAUTHENTICATED", path
            for token in (WRONG, ADMIN[:-1], ADMIN + "x"):
                assert status(opened, path, token) == "UNAUTHENTICATED", path
            denied = status(opened, path, READER) == "PERMISSION_DENIED"
            assert denied == (path.split("/")[2] in CHANGING), path
            assert status(opened, path, ADMIN) in ("OK", "INVALID_ARGUMENT"), path
        health = health_pb2_grpc.HealthStub(opened).Check(health_pb2.HealthCheckRequest())
        assert health.status == health.SERVING
    assert guarded.events("call")
    assert "s3cre" not in guarded.log_path.read_text()


def test_reflection_finds_a_method_by_name(guarded):
    request = reflection_pb2.ServerReflectionRequest(
        file_containing_symbol="tiecore.v1.TiecoreService.Query"
    )
    with channel(guarded.address) as opened:
        stub = reflection_pb2_grpc.ServerReflectionStub(opened)
        (response,) = stub.ServerReflectionInfo(iter([request]), metadata=bearer(READER))
    assert response.file_descriptor_response.file_descriptor_proto


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
def test_reflection_answers_and_describes_itself_in_each_version(guarded, version):
    service = f"grpc.reflection.{version}.ServerReflection"
    request = reflection_pb2.ServerReflectionRequest(file_containing_symbol=service)
    with channel(guarded.address) as opened:
        rpc = opened.stream_stream(f"/{service}/ServerReflectionInfo")
        (raw,) = rpc(iter([request.SerializeToString()]), metadata=bearer(READER))
    files = reflection_pb2.ServerReflectionResponse.FromString(raw).file_descriptor_response
    (method,) = FileDescriptorProto.FromString(files.file_descriptor_proto[0]).service[0].method
    assert method.input_type == f".{service}Request"


def test_the_client_sends_its_token(guarded, monkeypatch):
    with guarded.connect(token=ADMIN) as admin:
        admin.upload("g", seeded_graph(1))
    with guarded.connect() as nobody, pytest.raises(errors.AuthenticationError, match="TOKEN"):
        nobody.graphs()
    monkeypatch.setenv("TIECORE_TOKEN", READER)
    with guarded.connect() as reader:
        assert reader.graph("g").query(1, 1, 0)
        with pytest.raises(errors.PermissionDeniedError, match="read-only"):
            reader.delete("g")


@pytest.mark.parametrize("text", ["", "# none\n", "s3cret\n", "root s3cret\n", "admin s3cret x\n"])
def test_a_bad_token_file_is_refused_without_showing_it(tmp_path, text):
    (tmp_path / "tokens").write_text(text)
    with pytest.raises(errors.InvalidArgumentError, match="admin TOKEN") as caught:
        read_tokens(tmp_path / "tokens")
    assert "s3cret" not in str(caught.value).replace(str(tmp_path), "")


def test_beyond_loopback_needs_tls_and_a_token():
    tls, token = {"tls_cert": "c", "tls_key": "k"}, {"admin_tokens": (ADMIN,)}
    for listen in ("0.0.0.0:1", "[::]:1", "example.invalid:1"):  # Settings alone listen nowhere.
        for half in ({}, tls, token):
            with pytest.raises(errors.InvalidArgumentError, match="--insecure"):
                Settings(listen, **half)
        assert ADMIN not in repr(Settings(listen, **tls, **token))
        assert Settings(listen, insecure=True).listen == listen
    with pytest.raises(errors.InvalidArgumentError, match="--insecure"):
        Settings(metrics="0.0.0.0:1")


def self_signed(folder, name, key=None):
    """The paths of a certificate for 127.0.0.1 and of its key."""
    key, now = key or ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    subject, day = x509.Name.from_rfc4514_string(f"CN={name}"), datetime.timedelta(1)
    hosts = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - day, now + day)
    is_edwards = isinstance(key, ed25519.Ed25519PrivateKey | ed448.Ed448PrivateKey)
    digest = None if is_edwards else hashes.SHA256()
    certificate = builder.add_extension(hosts, False).sign(key, digest)
    pem, paths = serialization.Encoding.PEM, (folder / f"{name}.crt", folder / f"{name}.key")
    paths[0].write_bytes(certificate.public_bytes(pem))
    paths[1].write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return paths


async def graphs_by_asyncio(address, **options):
    async with connect_async(address, **options) as client:
        return await client.graphs()


def test_tls_and_client_certificates(tmp_path):
    (cert, key), mine, other = (self_signed(tmp_path, n) for n in ("server", "mine", "other"))
    own = {"tls_cert": mine[0], "tls_key": mine[1]}
    settings = Settings("127.0.0.1:0", tls_cert=cert, tls_key=key, tls_client_ca=mine[0])
    with (
        Server(settings) as one,
        Server(Settings("127.0.0.1:0", tls_cert=cert, tls_key=key)) as two,
    ):
        for address, options in (
            (one.address, own),
            (two.address, {}),
            ([one.address, two.address], own),
        ):
            with connect(address, tls_ca=cert, **options) as trusted:
                assert trusted.graphs() == []
            assert asyncio.run(graphs_by_asyncio(address, tls_ca=cert, **options)) == []
        for options in (
            {},
            {"tls_ca": cert},
            {"tls_ca": other[0], **own},
            {"tls_ca": cert, "tls_cert": other[0], "tls_key": other[1]},
        ):
            with connect(one.address, **options) as refused, pytest.raises(errors.UnavailableError):
                refused.delete("any")
        with pytest.raises(errors.UnavailableError):
            asyncio.run(graphs_by_asyncio(one.address, tls_ca=cert, timeout=2))
    with pytest.raises(errors.InvalidArgumentError, match="belong to the certificate"):
        Server(Settings("127.0.0.1:0", tls_cert=cert, tls_key=other[1]))


@pytest.mark.parametrize(
    "new_key",
    [
        lambda: rsa.generate_private_key(65537, 2048),
        lambda: ec.generate_private_key(ec.SECP384R1()),
    ],
    ids=["RSA", "P-384"],
)
def test_keys_that_grpc_can_use_serve_at_both_ends(tmp_path, new_key):
    cert, key = self_signed(tmp_path, "both", new_key())
    with (
        Server(Settings("127.0.0.1:0", tls_cert=cert, tls_key=key, tls_client_ca=cert)) as server,
        connect(server.address, tls_ca=cert, tls_cert=cert, tls_key=key) as client,
    ):
        assert client.graphs() == []


@pytest.mark.parametrize(
    "new_key",
    [
        ed25519.Ed25519PrivateKey.generate,
        ed448.Ed448PrivateKey.generate,
        lambda: ec.generate_private_key(ec.SECP521R1()),
        lambda: ec.generate_private_key(ec.SECP256K1()),
    ],
    ids=["Ed25519", "Ed448", "P-521", "secp256k1"],
)
def test_other_keys_are_refused_at_both_ends(tmp_path, server, new_key):
    cert, key = self_signed(tmp_path, "odd", new_key())
    with pytest.raises(errors.InvalidArgumentError, match="P-256 or P-384"):
        Server(Settings("127.0.0.1:0", tls_cert=cert, tls_key=key))
    with pytest.raises(errors.InvalidArgumentError, match="P-256 or P-384"):
        connect(server.address, tls_cert=cert, tls_key=key)
    with pytest.raises(errors.InvalidArgumentError, match="no readable certificate"):
        Server(Settings("127.0.0.1:0", tls_cert=key, tls_key=key))
