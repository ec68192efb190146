"""Throwaway credentials, with which Google's auth libraries fetch their token from the emulator.

The file is of two kinds at once. Whatever goes by its `type` takes an external account's user, the
one kind whose token address both Python's and Node's libraries heed. A program that loads it as a
service account's key, whatever its type, finds those fields too. Java takes only the type
`service_account`, so the file can also be had with that.
"""

import base64
import json
import os
import textwrap
from pathlib import Path

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.storage.files import name_of
from shiproute.core.codec.storage.safe_write import write_file

NAME = "shiproute-emulator"
TOKEN_PATH = "/token"
TOKEN_REPLY = json.dumps(
    {"access_token": f"{NAME}-grants-nothing", "token_type": "Bearer", "expires_in": 3600}
).encode()

_LARGEST_FILE = 10_000
# In DER: version 0, and the algorithm rsaEncryption.
_RSA_HEAD = bytes.fromhex("020100300d06092a864886f70d0101010500")


def environment(file: Path) -> dict[str, str]:
    return {
        "GOOGLE_APPLICATION_CREDENTIALS": str(file.absolute()),
        # Without these, the libraries ask gcloud or a metadata server for the project.
        "GOOGLE_CLOUD_PROJECT": NAME,
        "METADATA_SERVER_DETECTION": "none",
        "NO_GCE_CHECK": "true",
    }


def require_replaceable(file: Path) -> None:
    """The name may well be that of somebody's real key."""
    if not os.path.lexists(file):
        return
    try:
        with file.open("rb") as stream:
            held = stream.read(_LARGEST_FILE) if file.is_file() else b"?"
        is_ours = not held or json.loads(held)["client_id"] == NAME
    except (OSError, ValueError, LookupError, TypeError):
        is_ours = False
    if not is_ours:
        cause = "it exists, and holds something other than the emulator's credentials"
        raise ShiprouteError(cause, source=name_of(file), fix="Give another name")


def write_credentials(file: Path, http_url: str, is_service_account: bool = False) -> None:
    # A server on every address is still reached over loopback.
    url = http_url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:") + TOKEN_PATH
    fields = {
        "type": "service_account" if is_service_account else "external_account_authorized_user",
        "audience": NAME,
        "client_id": NAME,
        "client_secret": NAME,
        "refresh_token": NAME,
        "token_url": url,
        "project_id": NAME,
        "client_email": f"{NAME}@example.invalid",
        "private_key_id": NAME,
        "private_key": _key_that_is_no_secret(),
        "token_uri": url,
    }
    write_file(file, json.dumps(fields, indent=2).encode() + b"\n")


def _key_that_is_no_secret() -> str:
    """A valid RSA key from the two largest primes of 1,024 bits, so that it needs no library."""
    p, q, public = 2**1024 - 105, 2**1024 - 179, 65537
    private = pow(public, -1, (p - 1) * (q - 1))
    numbers = 0, p * q, public, private, p, q, private % (p - 1), private % (q - 1), pow(q, -1, p)
    key = b"".join(_der(0x02, n.to_bytes(n.bit_length() // 8 + 1)) for n in numbers)
    pkcs8 = _der(0x30, _RSA_HEAD + _der(0x04, _der(0x30, key)))
    lines = textwrap.wrap(base64.b64encode(pkcs8).decode(), 64)
    return "\n".join(["-----BEGIN PRIVATE KEY-----", *lines, "-----END PRIVATE KEY-----", ""])


def _der(tag: int, content: bytes) -> bytes:
    size = len(content).to_bytes((len(content).bit_length() + 7) // 8)
    return bytes([tag, *([0x80 + len(size)] if len(content) > 127 else [])]) + size + content
