"""Opens the gRPC channel to one server, or to several replicas."""

import json
import socket
from collections.abc import Sequence
from typing import Any, NamedTuple

import grpc
from google.protobuf.descriptor_pb2 import MethodOptions

from tiecore.core.errors import InvalidArgumentError, UnavailableError
from tiecore.remote import proxies
from tiecore.v1 import service_pb2
from tiecore.v1.convert.certificates import read_chain
from tiecore.v1.convert.credentials import File, join_address, read_pem, split_address

_OPTIONS = [
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    ("grpc.min_reconnect_backoff_ms", 5_000),  # In effect the time that connecting may take.
    # Long work has no deadline, so pings find a dead or frozen server, within 20 s.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.ping_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
]
_SAFE_RPCS = [
    {"service": service.full_name, "method": rpc.name}
    for service in service_pb2.DESCRIPTOR.services_by_name.values()
    for rpc in service.methods
    if rpc.GetOptions().idempotency_level == MethodOptions.NO_SIDE_EFFECTS
]
_REPLICAS_CONFIG = {
    "loadBalancingConfig": [{"round_robin": {}}],
    "methodConfig": [
        {
            "name": _SAFE_RPCS,
            "retryPolicy": {
                "maxAttempts": 3,
                "initialBackoff": "0.02s",
                "maxBackoff": "0.2s",
                "backoffMultiplier": 2,
                "retryableStatusCodes": ["UNAVAILABLE"],
            },
        }
    ],
}


def parse_addresses(address: str | Sequence[str]) -> list[str]:
    if isinstance(address, str):
        addresses = [part.strip() for part in address.split(",")]
    else:
        addresses = list(address) if isinstance(address, Sequence) and address else [address]  # type: ignore[list-item]
    for one in addresses:
        split_address(one)
    return addresses


def channel_credentials(
    tls: bool, authority: File | None, chain: File | None, key: File | None
) -> grpc.ChannelCredentials | None:
    if (chain is None) != (key is None):
        raise InvalidArgumentError("tls_cert and tls_key go together; give both")
    if not tls and authority is None and chain is None:
        return None
    return grpc.ssl_channel_credentials(read_pem(authority), read_pem(key), read_chain(chain))


class Channels(NamedTuple):
    """Two ways to the same servers. Each connects when it is first used."""

    general: grpc.Channel
    quick: grpc.Channel
    """Starts no thread for a streaming call, but never frees one that is cancelled."""


def channel_settings(addresses: list[str]) -> tuple[str, proxies.Options]:
    """The target and the options of a channel to these servers, for `grpc` or `grpc.aio`."""
    if len(addresses) == 1:
        host, _ = split_address(addresses[0])
        return f"dns:///{addresses[0]}", [*_OPTIONS, *proxies.options_for_server(host)]
    family, hosts = _resolve(addresses)
    return f"{family}:{','.join(join_address(*place) for place in hosts)}", [
        *_OPTIONS,
        *proxies.options_for_replicas({ip: host for (ip, _), host in hosts.items()}),
        ("grpc.service_config", json.dumps(_REPLICAS_CONFIG)),
        ("grpc.default_authority", addresses[0]),
    ]


def open_channels(addresses: list[str], credentials: grpc.ChannelCredentials | None) -> Channels:
    target, options = channel_settings(addresses)

    def open_with(*more: tuple[str, Any]) -> grpc.Channel:
        if credentials is None:
            return grpc.insecure_channel(target, [*options, *more])
        return grpc.secure_channel(target, credentials, [*options, *more])

    return Channels(open_with(), open_with(("SingleThreadedUnaryStream", 1)))


def _resolve(addresses: list[str]) -> tuple[str, dict[tuple[str, int], str]]:
    """Hosts by IP address and port. gRPC takes a list only of IP addresses, all of one family."""
    hosts: dict[tuple[str, int], str] = {}
    for host, port in map(split_address, addresses):
        try:
            answers = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            continue  # The other replicas can serve.
        hosts |= {(str(answer[4][0]), port): host for answer in answers}
    if not hosts:
        raise UnavailableError(
            f"none of the hosts of {', '.join(addresses)} is known; a list of replicas is looked"
            " up on this machine, even behind a proxy"
        )
    if all(":" not in ip for ip, _ in hosts):
        return "ipv4", hosts
    return "ipv6", {
        (ip if ":" in ip else f"::ffff:{ip}", port): host for (ip, port), host in hosts.items()
    }
