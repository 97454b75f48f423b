"""OpenSSH's SSHSIG format, for Ed25519 keys. This frames the bytes, and `cryptography` does the mathematics."""

import base64
import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING

from dstu.messages.errors import InputError

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

KEY_TYPE = b"ssh-ed25519"
KEY_BYTES, _SIGNATURE_BYTES = 32, 64
_MAGIC, _VERSION, _HASH = b"SSHSIG", 1, b"sha512"
_BEGIN, _END, _WIDTH = b"-----BEGIN SSH SIGNATURE-----", b"-----END SSH SIGNATURE-----", 70
_LONGEST_KEY_FILE = 1 << 16


class LockedKeyError(InputError):
    """The key needs a passphrase, and none was given."""


class SigningKey:
    """A private key, which is held in memory and written nowhere."""

    def __init__(self, file: str | os.PathLike[str], passphrase: str | None = None) -> None:
        self._private = _loaded(Path(file), passphrase)
        self.public = self._private.public_key().public_bytes_raw()

    def sign(self, message: bytes, namespace: str) -> bytes:
        """What `ssh-keygen -Y sign` would write."""
        return _armoured(self.public, namespace, self._private.sign(_to_sign(message, namespace)))


def signer_of(signature: bytes, message: bytes, namespace: str) -> bytes | None:
    """The public key that made this signature of this message, or None if it is no such signature."""
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        blob = base64.b64decode(b"".join(signature.splitlines()[1:-1]))
        # Every field has a fixed length here, so the rest is checked by writing it again.
        key_ends = len(_heading(bytes(KEY_BYTES)))
        public, proof = blob[key_ends - KEY_BYTES : key_ends], blob[-_SIGNATURE_BYTES:]
        Ed25519PublicKey.from_public_bytes(public).verify(proof, _to_sign(message, namespace))
    except (ValueError, InvalidSignature):
        return None
    return public if signature == _armoured(public, namespace, proof) else None


def key_blob(public: bytes) -> bytes:
    """What a `.pub` file holds in Base64."""
    return _fields(KEY_TYPE, public)


def fingerprint(public: bytes) -> str:
    """As `ssh-keygen -l` prints it."""
    return "SHA256:" + base64.b64encode(hashlib.sha256(key_blob(public)).digest()).decode().rstrip("=")


def _fields(*fields: bytes) -> bytes:
    return b"".join(len(each).to_bytes(4) + each for each in fields)


def _to_sign(message: bytes, namespace: str) -> bytes:
    return _MAGIC + _fields(namespace.encode(), b"", _HASH, hashlib.sha512(message).digest())


def _heading(public: bytes) -> bytes:
    return _MAGIC + _VERSION.to_bytes(4) + _fields(key_blob(public))


def _armoured(public: bytes, namespace: str, proof: bytes) -> bytes:
    text = base64.b64encode(_heading(public) + _fields(namespace.encode(), b"", _HASH, _fields(KEY_TYPE, proof)))
    lines = [text[start : start + _WIDTH] for start in range(0, len(text), _WIDTH)]
    return b"\n".join([_BEGIN, *lines, _END, b""])


def _loaded(file: Path, passphrase: str | None) -> "Ed25519PrivateKey":
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
    from cryptography.hazmat.primitives.serialization import load_ssh_private_key

    content = _key_file(file)
    is_locked = _is_locked(content)
    if is_locked and not passphrase:
        raise LockedKeyError(
            "The key {file} has a passphrase. Sign in a terminal, where dstu can ask for it.", file=file
        )
    try:
        key = load_ssh_private_key(content, passphrase.encode("utf-8", "replace") if is_locked and passphrase else None)
    except UnsupportedAlgorithm:
        key = None
    except (ValueError, TypeError):
        if is_locked:
            raise InputError("The passphrase does not open the key {file}. Type it again.", file=file) from None
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError(
            "{file} is no private Ed25519 key of OpenSSH. `ssh-keygen -t ed25519` makes one.",
            file=file,
        )
    return key


def _key_file(file: Path) -> bytes:
    try:
        with file.open("rb") as stream:
            content = stream.read(_LONGEST_KEY_FILE)
    except OSError as error:
        raise InputError("Cannot read {file}: {cause}. Check the path.", file=file, cause=error.strerror) from None
    if content.startswith(KEY_TYPE):
        raise InputError("{file} is a public key. Give the private one, whose name lacks the ending .pub.", file=file)
    return content


def _is_locked(content: bytes) -> bool:
    """The library says so by a different error in each of its versions, but the file's start names the cipher."""
    try:
        start = base64.b64decode(content.partition(b"OPENSSH PRIVATE KEY-----")[2].strip()[:32])
    except ValueError:
        return False
    return start.startswith(b"openssh-key-v1\0") and _fields(b"none") not in start
