"""Who may call what."""

import hmac
import ssl
from pathlib import Path

import grpc

from tiecore.core.errors import AuthenticationError, InvalidArgumentError, PermissionDeniedError
from tiecore.server.settings import Settings
from tiecore.v1.convert.certificates import read_chain
from tiecore.v1.convert.credentials import File, read_pem


class Access:
    """Checks a call's token against the server's."""

    def __init__(self, settings: Settings) -> None:
        self._read_only = settings.read_only
        self._tokens = [(token.encode(), True) for token in settings.admin_tokens]
        self._tokens += [(token.encode(), False) for token in settings.read_tokens]

    def check(self, context: grpc.ServicerContext, changes_state: bool) -> None:
        admin = self._is_admin(context) if self._tokens else True
        if changes_state and not admin:
            raise PermissionDeniedError("this token is read-only; the call needs an admin token")
        if changes_state and self._read_only:
            raise PermissionDeniedError("this server is read-only; send changes to the writer")

    def _is_admin(self, context: grpc.ServicerContext) -> bool:
        header = dict(context.invocation_metadata()).get("authorization", "")
        scheme, _, token = str(header).partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationError(
                "the server wants a token; pass it as token= or in TIECORE_TOKEN, or send the"
                " metadata 'authorization: Bearer TOKEN'"
            )
        offered = token.encode(errors="replace")
        roles = [admin for known, admin in self._tokens if hmac.compare_digest(known, offered)]
        if not roles:
            raise AuthenticationError("the server does not know this token")
        return all(roles)


def read_tokens(path: File) -> tuple[list[str], list[str]]:
    """The admin and the read-only tokens of a file with lines of the form `ROLE TOKEN`."""
    try:
        lines = Path(path).read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise InvalidArgumentError(f"cannot read {path}: {error.strerror}") from None
    tokens: dict[str, list[str]] = {"admin": [], "read-only": []}
    for number, words in enumerate(map(str.split, lines), 1):
        if not words or words[0].startswith("#"):
            continue
        if len(words) != 2 or words[0] not in tokens:
            raise InvalidArgumentError(
                f"{path}, line {number}: write 'admin TOKEN' or 'read-only TOKEN'"
            )
        tokens[words[0]].append(words[1])
    if not any(tokens.values()):
        raise InvalidArgumentError(f"{path} has no tokens; add a line such as 'admin TOKEN'")
    return tokens["admin"], tokens["read-only"]


def server_credentials(settings: Settings) -> grpc.ServerCredentials | None:
    chain, key = read_chain(settings.tls_cert), read_pem(settings.tls_key)
    if chain is None or key is None:
        return None
    authority = read_pem(settings.tls_client_ca)
    try:  # gRPC would only say that it cannot bind the port.
        trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        trial.load_cert_chain(settings.tls_cert or "", settings.tls_key, password="")
        if authority is not None:
            trial.load_verify_locations(settings.tls_client_ca)
    except ssl.SSLError as error:
        raise InvalidArgumentError(
            f"the TLS files cannot be used ({error.reason or 'not valid PEM'}); the key must"
            " belong to the certificate and have no passphrase"
        ) from None
    return grpc.ssl_server_credentials([(key, chain)], authority, authority is not None)
