"""Addresses, tokens and certificates, checked alike at both ends."""

import os
import re
from pathlib import Path

from tiecore.core.errors import InvalidArgumentError

File = str | os.PathLike[str]

_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9_.-]+)):([0-9]{1,5})")


def split_address(address: object) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
    if match is None or int(match[3]) > 65535:
        raise InvalidArgumentError(
            f"{address!r} is not an address; write HOST:PORT, such as 127.0.0.1:50051"
        )
    return match[1] or match[2], int(match[3])


def join_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def check_token(token: object) -> None:
    if not isinstance(token, str) or not re.fullmatch(r"[!-~]+", token):
        raise InvalidArgumentError("a token must be one or more ASCII characters, without spaces")


def read_pem(path: File | None) -> bytes | None:
    if path is None:
        return None
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InvalidArgumentError(f"cannot read {path}: {error.strerror}") from None
    if b"-----BEGIN " not in data:
        raise InvalidArgumentError(f"{path} is not a PEM file: it has no -----BEGIN line")
    return data
