"""A seal is an entry that is signed, and names the digest before it. So it vouches for itself and all before it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Connection, select

from dstu.messages.errors import RecordError
from dstu.messages.notes import Note
from dstu.record.journal import journal, sshsig
from dstu.record.journal.canonical import Entry, Part, to_bytes
from dstu.record.storage import schema

KIND = "seal"
OF_A_SEAL, OF_AN_APPROVAL = "dstu-seal", "dstu-approval"
"""The namespaces, by which a list of signers can let a key seal and not approve."""

BROKEN = Note(
    "seal-broken",
    "The seal in entry {entry:d} does not fit this record: it or an entry before it was rewritten, "
    "or it comes from another record.",
)


class BrokenSealError(RecordError):
    def __init__(self, entry: int) -> None:
        super().__init__(BROKEN(entry=entry))


@dataclass(frozen=True)
class Seal:
    """One whose signature fits. Only a list of signers can tell whose key made it."""

    entry: int
    time: str
    public: bytes
    study: int | None
    """The result whose approval it signs, if any."""
    approval: int | None
    """That approval's entry."""
    statement: bytes
    signature: bytes

    @property
    def key(self) -> str:
        return sshsig.fingerprint(self.public)

    @property
    def namespace(self) -> str:
        return OF_A_SEAL if self.approval is None else OF_AN_APPROVAL

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("entry", "time", "key", "namespace", "study", "approval")}


def parts_of(entry: Entry, key: sshsig.SigningKey) -> list[Part]:
    statement = to_bytes(asdict(entry))
    return [Part("statement", statement), Part("signature", key.sign(statement, _namespace(entry)))]


def _namespace(entry: Entry) -> str:
    return OF_AN_APPROVAL if "approval" in entry.data else OF_A_SEAL


def read(connection: Connection, number: int) -> Seal:
    """It checks the seal against the digest before it. That the chain leads to that digest is for `verify`."""
    entry, stored = journal.read(connection, number)
    parts, chain = list(stored), schema.journal.c
    previous = connection.scalar(select(chain.digest).where(chain.entry == number - 1))
    # No signature covers the list of parts, and a further part could bring in facts.
    if [part.kind for part in parts] != ["statement", "signature"] or not isinstance(entry.data, dict):
        raise BrokenSealError(number)
    (_, statement), (_, signature) = parts
    public = sshsig.signer_of(signature, statement, _namespace(entry))
    if public is None or not _states(statement, entry) or entry.data.get("digest") != previous:
        raise BrokenSealError(number)
    if entry.data.get("key") != sshsig.fingerprint(public):
        raise BrokenSealError(number)
    return Seal(number, entry.time, public, entry.data.get("study"), entry.data.get("approval"), statement, signature)


def _states(statement: bytes, entry: Entry) -> bool:
    try:
        return isinstance(entry.time, str) and statement == to_bytes(asdict(entry))
    except ValueError:
        return False


def numbers(connection: Connection, after: int = 0) -> list[int]:
    entries = schema.entries.c
    query = select(entries.entry).where(entries.entry > after, entries.kind == KIND).order_by(entries.entry)
    return list(connection.scalars(query))


def of_approval(connection: Connection, approval: int) -> Iterator[int]:
    """The entries that sign this approval."""
    for number in numbers(connection, approval):
        try:
            data = journal.read(connection, number)[0].data
        except journal.DamagedEntry:
            continue
        if isinstance(data, dict) and data.get("approval") == approval:
            yield number
