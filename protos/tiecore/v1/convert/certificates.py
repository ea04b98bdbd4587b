"""Which certificates gRPC can use, checked alike at both ends."""

import base64
import binascii
import re

from tiecore.core.errors import InvalidArgumentError
from tiecore.v1.convert.credentials import File, read_pem

_FIRST = re.compile(rb"-----BEGIN (?:X509 |TRUSTED )?CERTIFICATE-----([^-]*)-----END")
# How a certificate names the algorithm of its own key, in DER. A signature's has other numbers.
_USABLE_KEYS = (
    bytes.fromhex("06092a864886f70d010101"),  # rsaEncryption
    bytes.fromhex("06072a8648ce3d0201 06082a8648ce3d030107"),  # ecPublicKey on P-256
    bytes.fromhex("06072a8648ce3d0201 06052b81040022"),  # ecPublicKey on P-384
)


def read_chain(path: File | None) -> bytes | None:
    """One's own certificate chain. gRPC would load any key, and then fail every handshake."""
    chain = read_pem(path)
    if chain is None:
        return None
    try:
        own = base64.b64decode(found[1]) if (found := _FIRST.search(chain)) else b""
    except binascii.Error:
        own = b""
    if not own:
        raise InvalidArgumentError(f"{path} holds no readable certificate; give one in PEM form")
    if not any(algorithm in own for algorithm in _USABLE_KEYS):
        raise InvalidArgumentError(
            f"gRPC cannot use the kind of key that the certificate in {path} is for; get one for"
            " an RSA key, or for an ECDSA key on P-256 or P-384"
        )
    return chain
