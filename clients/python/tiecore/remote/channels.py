"""Opens the gRPC channel to one server, or to several replicas."""

import json
import socket
from collections.abc import Sequence
from typing import Any, NamedTuple

import grpc

from tiecore.core.errors import InvalidArgumentError, UnavailableError
from tiecore.v1.convert.access import File, join_address, read_pem, split_address

_OPTIONS = [
    ("grpc.enable_http_proxy", 0),  # Otherwise http_proxy captures even loopback calls.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    ("grpc.min_reconnect_backoff_ms", 5_000),  # In effect the time that connecting may take.
    ("grpc.keepalive_time_ms", 20_000),  # Long work has no deadline; pings find a dead server.
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
]
_SAFE_RPCS = ("ListGraphs", "DescribeGraph", "ListLabels", "Query", "ComputeStats", "Bitruss")
_REPLICAS_CONFIG = {
    "loadBalancingConfig": [{"round_robin": {}}],
    "methodConfig": [
        {
            "name": [{"service": "tiecore.v1.TiecoreService", "method": m} for m in _SAFE_RPCS],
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
    return grpc.ssl_channel_credentials(read_pem(authority), read_pem(key), read_pem(chain))


class Channels(NamedTuple):
    """Two ways to the same servers. Each connects when it is first used."""

    general: grpc.Channel
    quick: grpc.Channel
    """Starts no thread for a streaming call, but never frees one that is cancelled."""


def open_channels(addresses: list[str], credentials: grpc.ChannelCredentials | None) -> Channels:
    options: list[tuple[str, Any]] = list(_OPTIONS)
    if len(addresses) == 1:
        target = f"dns:///{addresses[0]}"
    else:
        target = _fixed_target(addresses)
        options.append(("grpc.service_config", json.dumps(_REPLICAS_CONFIG)))
        options.append(("grpc.default_authority", addresses[0]))

    def open_with(*more: tuple[str, Any]) -> grpc.Channel:
        if credentials is None:
            return grpc.insecure_channel(target, [*options, *more])
        return grpc.secure_channel(target, credentials, [*options, *more])

    return Channels(open_with(), open_with(("SingleThreadedUnaryStream", 1)))


def _fixed_target(addresses: list[str]) -> str:
    """gRPC takes a list only of IP addresses, and only of one family."""
    found: dict[tuple[str, int], None] = {}
    for host, port in map(split_address, addresses):
        try:
            answers = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            continue  # The other replicas can serve.
        found |= {(str(answer[4][0]), port): None for answer in answers}
    if not found:
        raise UnavailableError(f"none of the hosts of {', '.join(addresses)} is known")
    if all(":" not in ip for ip, _ in found):
        return "ipv4:" + ",".join(join_address(ip, port) for ip, port in found)
    mapped = (join_address(ip if ":" in ip else f"::ffff:{ip}", port) for ip, port in found)
    return "ipv6:" + ",".join(mapped)
