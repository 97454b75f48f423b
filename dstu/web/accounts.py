"""The users file. A line is `NAME:HASH:ROLE`, or a comment that starts with `#`.

New hashes are Argon2id, in the standard form that records its cost. Release 1's `scrypt:SALT:HASH` still serves.
Someone whom a proxy signs in needs no hash. A line with no role has the rights that every account had in release 1.
"""

import codecs
import hashlib
import hmac
import os
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from dstu.messages.errors import InputError
from dstu.messages.notes import Note, phrase
from dstu.web.roles import ROLE_OF_RELEASE_1, ROLES, Role, role_named

if TYPE_CHECKING:
    from argon2 import PasswordHasher

File = str | os.PathLike[str]

SHORTEST_PASSWORD = 10
_ARGON2 = r"\$argon2id\$v=19\$m=[0-9]+,t=[0-9]+,p=[0-9]+\$[A-Za-z0-9+/]+\$[A-Za-z0-9+/]+"
_SCRYPT = r"scrypt:[0-9a-f]{32}:[0-9a-f]{64}"
# The look-ahead refuses a name with neither a hash nor a role, which would otherwise approve.
_LINE = re.compile(f"([^:]+):(?=.)({_ARGON2}|{_SCRYPT})?(?::({'|'.join(ROLES)}))?")
_IN_USE = threading.RLock()
_COMMENT = phrase("Line {number} of the users file starts with #, so it is a comment, and {name} cannot sign in.")
_NOBODY = phrase(
    "The name on line {number} of the users file fits nobody. Save it in UTF-8, with no space before the colon."
)
_OVERRULED = phrase("Lines {number} and {later} of the users file both name {name}. The later one holds. Remove one.")


class Account(NamedTuple):
    hashed: str | None
    role: Role


def read_accounts(file: File) -> dict[str, Account]:
    accounts = {}
    for number, line in enumerate(_lines(file), 1):
        if found := _account_on(line):
            accounts[found[1]] = Account(found[2], role_named(found[3] or ROLE_OF_RELEASE_1))
        elif line.strip() and not _is_comment(line):
            raise InputError(
                "Line {number} of the users file {file} is no account. Write it in UTF-8 as NAME:HASH:ROLE or "
                "NAME::ROLE, or put # before it. The roles are: {listed}.",
                listed=", ".join(ROLES),
                number=number,
                file=file,
            )
    return accounts


def read_users(file: File) -> dict[str, str]:
    """The hash of each user who has a password, as it is written."""
    return {name: each.hashed for name, each in read_accounts(file).items() if each.hashed}


def idle_lines(file: File) -> Iterator[Note]:
    """Lines that look like accounts and do nothing. Release 1 took them all, so they cannot be errors."""
    lines = list(enumerate(_lines(file), 1))
    deciding = {found[1]: number for number, line in lines if (found := _account_on(line))}
    for number, line in lines:
        if not (found := _LINE.fullmatch(_readable(line).strip())):
            continue
        name = found[1]
        if _is_comment(name):
            # To release 1, `#name:hash` was an account called `#name`.
            if (found[2] or "").startswith("scrypt:"):
                yield _COMMENT(number=number, name=name)
        elif line != _readable(line) or name != name.strip():
            yield _NOBODY(number=number)
        elif deciding[name] != number:
            yield _OVERRULED(number=number, name=name, later=deciding[name])


def add_user(file: File, name: str, password: str | None, role: str | None = None) -> None:
    """Add an account to a users file, or give one a new password or role.

    Args:
        file: The users file. It is made if there is none.
        name: The user's name.
        password: None leaves the password as it is. A new account then has none, which serves behind a proxy.
        role: `viewer`, `engineer`, `approver` or `administrator`. Default: the present one, else `approver`.
    """
    name, hashed = user_name(name), None if password is None else hash_of(password)
    with editing(file, by_proxy=password is None) as accounts:
        was = accounts.get(name, Account(None, ROLE_OF_RELEASE_1))
        accounts[name] = Account(hashed or was.hashed, was.role if role is None else role_named(role))


def user_name(name: str) -> str:
    if not name or name != name.strip() or ":" in name or _is_comment(name) or not name.isprintable():
        raise InputError(
            "“{name}” cannot be a user's name. Use printable characters, with no colon and no # at the start.",
            name=name,
        )
    return name


def hash_of(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(
            "The password is too short. Use at least {shortest_password} characters.",
            shortest_password=SHORTEST_PASSWORD,
        )
    return _hasher().hash(_encoded(password))


@contextmanager
def editing(file: File, *, by_proxy: bool) -> Iterator[dict[str, Account]]:
    """The accounts, to be changed in place. Only the lines of those that change are written anew."""

    def has_administrator(accounts: Mapping[str, Account]) -> bool:
        return any(each.role == "administrator" and (by_proxy or each.hashed) for each in accounts.values())

    with _IN_USE:
        lines, before = (_lines(file), read_accounts(file)) if Path(file).exists() else ([], {})
        after = dict(before)
        yield after
        if has_administrator(before) and not has_administrator(after):
            raise InputError("That would leave no administrator. First give that role to someone else.")
        for name in {**before, **after}:
            if before.get(name) != after.get(name):
                lines = _with_account(lines, name, after.get(name))
        _write(file, lines)


def _with_account(lines: list[str], name: str, account: Account | None) -> list[str]:
    """The account takes the place of its first line, and so stays under its comment."""
    own = [place for place, line in enumerate(lines) if (found := _account_on(line)) and found[1] == name]
    others = [line for place, line in enumerate(lines) if place not in own]
    if account:
        others.insert(own[0] if own else len(others), f"{name}:{account.hashed or ''}:{account.role}")
    return others


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _account_on(line: str) -> re.Match[str] | None:
    return None if _is_comment(line) else _LINE.fullmatch(_readable(line).strip())


def _readable(text: str) -> str:
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def _lines(file: File) -> list[str]:
    """A comment may be in any encoding, so bytes that are not UTF-8 are kept as they are."""
    try:
        with _IN_USE:
            content = Path(file).read_bytes()
    except OSError as error:
        raise InputError(
            "Cannot read the users file {file}: {cause}. Make it with --add-user NAME.", file=file, cause=error.strerror
        ) from None
    return [line.decode("utf-8", "surrogateescape") for line in content.removeprefix(codecs.BOM_UTF8).splitlines()]


def _write(file: File, lines: list[str]) -> None:
    """In place, so that the file keeps its owner and permissions, and is never empty for another server."""
    try:
        Path(file).touch(mode=0o600)
        with Path(file).open("r+", encoding="utf-8", errors="surrogateescape") as stream:
            stream.write("".join(f"{line}\n" for line in lines))
            stream.truncate()
    except OSError as error:
        raise InputError(
            "Cannot write the users file {file}: {cause}. Nothing was changed.", file=file, cause=error.strerror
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
