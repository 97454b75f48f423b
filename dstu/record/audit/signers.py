"""OpenSSH's `allowed_signers`: whose each key is, and what it may sign and when."""

import base64
import os
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TypeAlias

from dstu.messages.errors import InputError
from dstu.options.content import Content
from dstu.record.journal import sshsig
from dstu.record.journal.seals import Seal

SignersFile: TypeAlias = str | os.PathLike[str] | Content

_MOST_BYTES = 1 << 20
_WORD = re.compile(r'(?:"[^"]*"|[^\s"])+')
_OPTION = re.compile(r'(?:"[^"]*"|[^,"])+')
_A_KEY_TYPE = re.compile(r"(ssh|ecdsa|sk)-[\w@.-]+")
_MOMENTS = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


@dataclass(frozen=True)
class Signer:
    """One line of the file."""

    names: str
    public: bytes
    namespaces: str = "*"
    valid_after: datetime | None = None
    valid_before: datetime | None = None

    def may_sign(self, seal: Seal) -> bool:
        patterns = self.namespaces.split(",")
        denied = any(_matches(each[1:], seal.namespace) for each in patterns if each.startswith("!"))
        return not denied and any(_matches(each, seal.namespace) for each in patterns)

    def was_valid(self, seal: Seal) -> bool:
        try:
            # OpenSSH counts whole seconds, and includes both ends.
            time = datetime.fromisoformat(seal.time).replace(microsecond=0, tzinfo=UTC)
        except ValueError:
            return False
        return (self.valid_after or time) <= time <= (self.valid_before or time)


def _matches(pattern: str, text: str) -> bool:
    # OpenSSH's patterns have no sets of characters.
    return fnmatchcase(text, pattern.replace("[", "[[]"))


def read_signers(file: SignersFile) -> list[Signer]:
    name, content = file if isinstance(file, Content) else _loaded(Path(file))
    if b"PRIVATE KEY-----" in content:
        raise InputError(
            "{name} is a private key, which must stay with its owner. Give the list of signers' public keys.", name=name
        )
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text or len(content) > _MOST_BYTES:
        raise InputError("{name} is no list of signers. Give a text file in UTF-8, of up to 1 MB.", name=name)
    signers = []
    for number, line in enumerate(map(str.strip, re.split(r"\r\n|\r|\n", text)), 1):
        if line and not line.startswith("#"):
            try:
                signers.append(_signer(line))
            except InputError as error:
                raise InputError("{name}, line {line}: {error}", name=name, line=number, error=error) from None
    if not signers:
        raise InputError("{name} lists no signer. Give each a line: a name, then the public key.", name=name)
    if not any(signers):
        raise InputError("Seals are made only with Ed25519 keys, and {name} lists none. Add one.", name=name)
    return [each for each in signers if each]


def _loaded(file: Path) -> Content:
    try:
        with file.open("rb") as stream:
            return Content(str(file), stream.read(_MOST_BYTES + 1))
    except OSError as error:
        raise InputError("Cannot read {file}: {cause}. Check the path.", file=file, cause=error.strerror) from None


def _signer(line: str) -> Signer | None:
    """None for a kind of key that makes no seal. The same list may serve git or ssh-keygen."""
    fields = _WORD.findall(line)
    # The options, if there are any, stand between the names and the key's type.
    place = next((place for place in (1, 2) if _A_KEY_TYPE.fullmatch("".join(fields[place : place + 1]))), None)
    if place is None or len(fields) < place + 2 or _has_open_quote(line, fields[place + 1]) or fields[0] == '""':
        raise InputError("A line needs a name, any options, and then the public key as its .pub file has it.")
    names, options, (key_type, key) = fields[0].replace('"', ""), fields[1:place], fields[place : place + 2]
    if key_type.encode() != sshsig.KEY_TYPE:
        return None
    given = _options(options[0]) if options else {}
    after, before = (_moment(given[name]) if name in given else None for name in ("valid-after", "valid-before"))
    if after and before and before <= after:
        raise InputError("The key's validity ends before it begins. Correct the dates.")
    return Signer(names, _public(key), given.get("namespaces", "*"), after, before)


def _has_open_quote(line: str, key: str) -> bool:
    """The comment after the key may hold anything."""
    return line.partition(key)[0].count('"') % 2 == 1


def _options(text: str) -> dict[str, str]:
    given: dict[str, str] = {}
    for option in _OPTION.findall(text):
        if option.lower() == "cert-authority":
            raise InputError("dstu does not check certificates. List each signer's own key.")
        found = re.fullmatch(r'(?i:(namespaces|valid-after|valid-before))="([^"]*)"', option)
        if not found or found[1].lower() in given:
            raise InputError(
                "{option!r} is not understood. Put a name that has spaces in quotes. The options, each once, are "
                "{known}.",
                option=option,
                known=['namespaces="…"', 'valid-after="…"', 'valid-before="…"'],
            )
        given[found[1].lower()] = found[2]
    return given


def _public(text: str) -> bytes:
    try:
        blob = base64.b64decode(text, validate=True)
    except ValueError:
        blob = b""
    public = blob[-sshsig.KEY_BYTES :]
    if len(public) != sshsig.KEY_BYTES or blob != sshsig.key_blob(public):
        raise InputError("The key is damaged. Copy it again from its .pub file.")
    return public


def _moment(text: str) -> datetime:
    """With no Z it is in this computer's zone, as for OpenSSH."""
    found = re.fullmatch(r"([0-9]+)(Z|UTC)?", text, re.IGNORECASE)
    try:
        if found:
            moment = datetime.strptime(found[1], _MOMENTS[len(found[1])])
            return moment.replace(tzinfo=UTC) if found[2] else moment.astimezone(UTC)
    except (KeyError, ValueError, OverflowError, OSError):
        pass
    raise InputError("{text!r} is no date of validity. Write it like 20250315Z or 202503151430Z.", text=text)
