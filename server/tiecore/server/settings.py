"""All that can be set on a server."""

import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.parameters import check_seconds, check_whole
from tiecore.v1.convert.credentials import File, check_token, split_address


@dataclass(frozen=True)
class Limits:
    """The most that callers may ask for. Each `name` is the flag `--max-name`."""

    upload_bytes: int = field(default=2**31, metadata={"what": "bytes in one upload, as sent"})
    unpacked_bytes: int = field(default=2**31, metadata={"what": "bytes in a file, unpacked"})
    edges: int = field(default=200_000_000, metadata={"what": "edges in one upload"})
    label_bytes: int = field(default=2**16, metadata={"what": "bytes in one label"})
    graphs: int = field(default=1000, metadata={"what": "graphs"})
    memory_bytes: int | None = field(
        default=None, metadata={"what": "bytes of memory", "unset": "what is free"}
    )
    calls: int = field(default=512, metadata={"what": "calls at once"})
    long_calls: int = field(
        default=128, metadata={"what": "uploads, builds and peeling queries at once"}
    )
    stall_seconds: int = field(
        default=300, metadata={"what": "seconds that a client may keep its call waiting"}
    )
    peels: int | None = field(
        default=None,
        metadata={"what": "peeling queries that run, and as many analyses", "unset": "the cores"},
    )
    watches: int = field(default=1024, metadata={"what": "watches at once"})

    def __post_init__(self) -> None:
        for limit in fields(self):
            if getattr(self, limit.name) is not None or limit.default is not None:
                check_whole(limit_flag(limit.name), getattr(self, limit.name), 1)
        if self.long_calls >= self.calls:
            raise InvalidArgumentError(
                f"--max-long-calls ({self.long_calls}) must be below --max-calls ({self.calls}),"
                " so that indexed queries always find room"
            )
        if self.label_bytes > 2**20:
            raise InvalidArgumentError("--max-label-bytes must be at most 1M, to fit a message")

    def describe(self, name: str) -> str:
        """The limit in words, for the message of a refusal."""
        what = next(limit.metadata["what"] for limit in fields(self) if limit.name == name)
        return f"the server's limit of {getattr(self, name):,} {what} ({limit_flag(name)})"


def limit_flag(name: str) -> str:
    return f"--max-{name.replace('_', '-')}"


@dataclass(frozen=True)
class Settings:
    """A server's settings. Each is the flag of `tiecore serve` with the same name.

    Attributes:
        listen: HOST:PORT. Port 0 takes a free one.
        graphs: Files to serve from the start, by name, unless the data folder has that name.
        data_dir: The folder in which graphs outlive the server.
        read_only: Refuse all changes, and follow those that a writer makes in `data_dir`.
        tls_cert, tls_key: The server's certificate chain and its key, as PEM files.
        tls_client_ca: Accept only clients with a certificate from this authority.
        admin_tokens, read_tokens: Bearer tokens. Without any, every caller is an admin.
        insecure: Allow listening beyond loopback without TLS and a token.
        metrics: HOST:PORT on which to serve Prometheus metrics.
        scheduler: The address of a Dask scheduler on which to build indexes.
        grace_seconds: How long running calls may go on once the server is told to stop.
    """

    listen: str = "127.0.0.1:50051"
    graphs: Mapping[str, File] = field(default_factory=dict)
    data_dir: File | None = None
    read_only: bool = False
    tls_cert: File | None = None
    tls_key: File | None = None
    tls_client_ca: File | None = None
    admin_tokens: tuple[str, ...] = field(default=(), repr=False)
    read_tokens: tuple[str, ...] = field(default=(), repr=False)
    insecure: bool = False
    metrics: str | None = None
    scheduler: str | None = None
    grace_seconds: float = 10.0
    limits: Limits = field(default_factory=Limits)

    def __post_init__(self) -> None:
        check_seconds("--grace-seconds", self.grace_seconds)
        if (self.tls_cert is None) != (self.tls_key is None):
            raise InvalidArgumentError("--tls-cert and --tls-key go together; give both")
        if self.tls_client_ca is not None and self.tls_cert is None:
            raise InvalidArgumentError("--tls-client-ca needs --tls-cert and --tls-key")
        if self.read_only and self.data_dir is not None and self.graphs:
            raise InvalidArgumentError("a replica serves only its data folder; leave out --graph")
        if self.read_only and self.data_dir is None and not self.graphs:
            raise InvalidArgumentError(
                "--read-only has nothing to serve; add --data-dir or --graph"
            )
        if isinstance(self.admin_tokens, str) or isinstance(self.read_tokens, str):
            raise InvalidArgumentError("tokens come as a tuple of strings, not as one string")
        for token in (*self.admin_tokens, *self.read_tokens):
            check_token(token)
        self._check_exposure()

    def _check_exposure(self) -> None:
        protected = self.tls_cert is not None and (self.admin_tokens or self.read_tokens)
        if not (_is_loopback(self.listen) or protected or self.insecure):
            raise InvalidArgumentError(
                f"listening on {self.listen} opens the server to the network; give it TLS"
                " (--tls-cert, --tls-key) and a token (--token-file), or pass --insecure"
            )
        if self.metrics is not None and not (_is_loopback(self.metrics) or self.insecure):
            raise InvalidArgumentError(
                f"metrics on {self.metrics} would show the graphs' names to the network, without"
                " TLS or a token; use a loopback address, or pass --insecure"
            )


def _is_loopback(address: str) -> bool:
    host, _ = split_address(address)
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
