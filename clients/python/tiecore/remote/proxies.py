"""The channel options that send calls through the environment's HTTP proxy, but for loopback."""

import ipaddress
import os
import socket
from typing import Any
from urllib.parse import urlsplit

from tiecore.core.errors import InvalidArgumentError, UnavailableError
from tiecore.v1.convert.credentials import join_address

Options = list[tuple[str, Any]]

# As gRPC reads them: the first that is set counts, even if it is empty.
_PROXY_VARIABLES = ("grpc_proxy", "https_proxy", "http_proxy")
_EXCEPTION_VARIABLES = ("no_grpc_proxy", "no_proxy")
_DIRECT: Options = [("grpc.enable_http_proxy", 0)]


def options_for_server(host: str) -> Options:
    """gRPC finds the proxy and its exceptions itself, and leaves the name to the proxy."""
    return [] if is_proxied(host) else _DIRECT


def options_for_replicas(hosts_by_ip: dict[str, str]) -> Options:
    """gRPC would ask the proxy for the whole list as one name, so each address goes on its own."""
    proxied = [ip for ip, host in hosts_by_ip.items() if is_proxied(host) and not _is_local(ip)]
    if not proxied:
        return _DIRECT
    return [
        *_DIRECT,
        ("grpc.address_http_proxy", _proxy_address()),
        ("grpc.address_http_proxy_enabled_addresses", ",".join(proxied)),
    ]


def is_proxied(host: str) -> bool:
    exceptions = (part.strip() for part in _setting(_EXCEPTION_VARIABLES).split(","))
    is_excepted = any(_matches(host, exception) for exception in exceptions if exception)
    return bool(_setting(_PROXY_VARIABLES)) and not is_excepted and not _is_local(host)


def _setting(variables: tuple[str, ...]) -> str:
    return next((os.environ[name] for name in variables if name in os.environ), "")


def _matches(host: str, exception: str) -> bool:
    try:
        return ipaddress.ip_address(host) in ipaddress.ip_network(exception, strict=False)
    except ValueError:
        return exception == "*" or f".{host}".lower().endswith(f".{exception.lstrip('.')}".lower())


def _is_local(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return _matches(host.removesuffix("."), "localhost")
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def _proxy_address() -> str:
    try:
        url = urlsplit(_setting(_PROXY_VARIABLES))
        host, port = url.hostname if url.scheme == "http" else None, url.port or 443
    except ValueError:
        host = None
    if host is None or url.username is not None:
        raise InvalidArgumentError(
            "several replicas can be reached only through a proxy of the form http://HOST:PORT,"
            " without a password; connect to one of them, or add them to no_proxy"
        )
    try:
        ip = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][4][0]
    except (OSError, UnicodeError):
        raise UnavailableError(f"the proxy {host} is not known; check https_proxy") from None
    return join_address(str(ip), port)
