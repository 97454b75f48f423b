"""The users file: on each line a name, and the salted scrypt hash of its password."""

import hashlib
import hmac
import os
import re
import secrets
from pathlib import Path

from dstu.messages.errors import InputError

SHORTEST_PASSWORD = 10
_LINE = re.compile(r"([^:]+):scrypt:([0-9a-f]{32}):([0-9a-f]{64})")


def _hash(password: str, salt: str) -> str:
    secret = password.encode("utf-8", "replace")
    return hashlib.scrypt(secret, salt=bytes.fromhex(salt), n=2**14, r=8, p=5, dklen=32).hex()


def read_users(file: str | os.PathLike[str]) -> dict[str, tuple[str, str]]:
    """Each user's salt and hash."""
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
            users[account[1]] = (account[2], account[3])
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
    users, salt = read_users(file) if Path(file).exists() else {}, secrets.token_hex(16)
    users[name] = (salt, _hash(password, salt))
    try:
        Path(file).touch(mode=0o600)
        lines = (f"{user}:scrypt:{':'.join(secret)}\n" for user, secret in users.items())
        Path(file).write_text("".join(lines), encoding="utf-8")
    except OSError as error:
        raise InputError(
            "Cannot write the users file {file}: {cause}. Name another file.", file=file, cause=error.strerror
        ) from None


def password_fits(account: tuple[str, str] | None, password: str) -> bool:
    """Takes as long for an unknown user, so that the time tells nothing."""
    salt, expected = account or ("0" * 32, "")
    return hmac.compare_digest(_hash(password, salt), expected)
