"""The users file: on each line a name, a colon, and the salted hash of its password.

New hashes are Argon2id, in the standard form that records its cost. Release 1's `scrypt:SALT:HASH` still serves.
"""

import hashlib
import hmac
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from dstu.messages.errors import InputError

if TYPE_CHECKING:
    from argon2 import PasswordHasher

SHORTEST_PASSWORD = 10
_ARGON2 = r"\$argon2id\$v=19\$m=[0-9]+,t=[0-9]+,p=[0-9]+\$[A-Za-z0-9+/]+\$[A-Za-z0-9+/]+"
_SCRYPT = r"scrypt:[0-9a-f]{32}:[0-9a-f]{64}"
_LINE = re.compile(f"([^:]+):({_ARGON2}|{_SCRYPT})")


def read_users(file: str | os.PathLike[str]) -> dict[str, str]:
    """Each user's hash, as it is written."""
    fix = "Make it with `dstu serve --users FILE --add-user NAME`."
    try:
        lines = Path(file).read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise InputError(
            "Cannot read the users file {file}: {cause}. {fix}", file=file, cause=error.strerror, fix=fix
        ) from None
    users = {}
    for number, line in enumerate(lines, 1):
        if account := _LINE.fullmatch(line.strip()):
            users[account[1]] = account[2]
        elif line.strip():
            raise InputError(
                "Line {number} of the users file {file} is no account. {fix}", number=number, file=file, fix=fix
            )
    return users


def add_user(file: str | os.PathLike[str], name: str, password: str) -> None:
    """Add an account to a users file, or give one a new password."""
    if not name or name != name.strip() or ":" in name or not name.isprintable():
        raise InputError("{name!r} cannot be a user's name. Use printable characters, and no colon.", name=name)
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(
            "The password is too short. Use at least {shortest_password} characters.",
            shortest_password=SHORTEST_PASSWORD,
        )
    users = read_users(file) if Path(file).exists() else {}
    users[name] = _hasher().hash(_encoded(password))
    try:
        Path(file).touch(mode=0o600)
        Path(file).write_text("".join(f"{user}:{hashed}\n" for user, hashed in users.items()), encoding="utf-8")
    except OSError as error:
        raise InputError(
            "Cannot write the users file {file}: {cause}. Name another file.", file=file, cause=error.strerror
        ) from None


def password_fits(users: Mapping[str, str], name: str, password: str) -> bool:
    """Does the same work for every name, known or not, so that the time tells nothing.

    Hashes differ in cost, so it tries one of each cost in the file, and heeds only the user's own.
    """
    tried = {_cost(hashed): hashed for hashed in users.values()}
    own = users.get(name)
    if own is not None:
        tried[_cost(own)] = own
    matched = [hashed for hashed in tried.values() if _matches(hashed, _encoded(password))]
    return own in matched


def _cost(hashed: str) -> str:
    """The method and its settings: all but the salt and the digest."""
    return hashed.rsplit("$" if hashed.startswith("$") else ":", 2)[0]


def _matches(hashed: str, password: bytes) -> bool:
    if hashed.startswith("scrypt:"):
        _, salt, expected = hashed.split(":")
        # These lines do not record their cost, so it can never change.
        digest = hashlib.scrypt(password, salt=bytes.fromhex(salt), n=2**14, r=8, p=5, dklen=32)
        return hmac.compare_digest(digest.hex(), expected)
    hasher = _hasher()
    from argon2.exceptions import VerificationError

    try:
        return hasher.verify(hashed, password)
    except VerificationError:
        return False


def _hasher() -> "PasswordHasher":
    try:
        from argon2 import PasswordHasher
    except ImportError:
        raise InputError(
            'The pages need {listed}. In a clone of dstu: pip install ".[web]"', listed="argon2-cffi"
        ) from None
    return PasswordHasher()


def _encoded(password: str) -> bytes:
    return password.encode("utf-8", "replace")
