"""Makes seals, and judges those of a record against a list of signers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection

from dstu.messages.errors import InputError
from dstu.messages.notes import Note, phrase
from dstu.record.audit.signers import Signer
from dstu.record.facts.summaries import summary
from dstu.record.facts.written import Written
from dstu.record.journal import journal, seals, sshsig
from dstu.record.journal.canonical import Entry
from dstu.record.journal.journal import Signature
from dstu.record.journal.seals import Seal
from dstu.record.results.stored import StoredAssessment
from dstu.record.values import minute, utc_text

FIRST_SEAL = Note(
    "first-seal",
    "This key has not sealed this record before. If you know that it has, the record was rewritten or cut short.",
)
NOT_SEALED = Note(
    "not-sealed",
    "No listed signer has sealed this record. If one ever did, the record was rewritten or cut short.",
)
_UNKNOWN = Note("seal-untrusted", "The seal in entry {entry:d} was made with the key {key}, which is not listed.")
_NOT_FOR_THIS = Note(
    "seal-untrusted", "The seal in entry {entry:d} is by {who}, whose key is not listed for signing {namespace}."
)
_NOT_THEN = Note(
    "seal-untrusted", "The seal in entry {entry:d} is by {who}, whose key was not valid on its date, {time} UTC."
)
OF_SIGNERS = (NOT_SEALED.code, _UNKNOWN.code)
"""The problems that another list of signers might not have."""


@dataclass(frozen=True)
class Sealed(Written):
    """A seal's entry, with the digest that is worth keeping elsewhere."""

    head: str = ""
    previous: Seal | None = None
    """This key's last one. Its owner can tell if that is not the last that they made."""
    approval: Written | None = None
    """The approval that was written with it."""

    def to_dict(self) -> dict[str, Any]:
        written = self.approval or self
        seal = {"seal": self.entry, "head": self.head, "previous_seal": self.previous and self.previous.entry}
        return Written(written.entry, written.said, self.warnings).to_dict() | seal

    def __str__(self) -> str:
        said = [each.in_words for each in (self.approval, self) if each]
        if self.previous:
            last = phrase("This key last sealed the record in entry {entry:d}, {time} UTC.")
            said.append(last(entry=self.previous.entry, time=minute(self.previous.time)))
        return "\n".join(each.message for each in [*said, phrase("Head {digest}", digest=self.head)])


@dataclass(frozen=True)
class Judged:
    seal: Seal
    signer: str | None = None
    """Its names in the list of signers, if that allows this seal."""
    refusal: Note | None = None

    @property
    def who(self) -> Note | str:
        return self.signer or phrase("the key {key}", key=self.seal.key)

    @property
    def in_words(self) -> Note:
        seal, said = self.seal, phrase("Sealed up to entry {entry:d} by {who}, {time} UTC.")
        if seal.approval is not None:
            said = phrase("Sealed up to entry {entry:d} by {who}, {time} UTC, signing the approval of result {id}.")
        return said(entry=seal.entry, who=self.who, time=minute(seal.time), id=str(seal.study))

    def to_dict(self) -> dict[str, Any]:
        return self.seal.to_dict() | {"signer": self.signer}


def judged(seal: Seal, signers: Sequence[Signer] | None) -> Judged:
    if signers is None:
        return Judged(seal)
    owners = [each for each in signers if each.public == seal.public]
    entitled = [each for each in owners if each.may_sign(seal)]
    if names := [each.names for each in entitled if each.was_valid(seal)]:
        return Judged(seal, ", ".join(dict.fromkeys(names)))
    if entitled:
        refusal = _NOT_THEN(entry=seal.entry, who=entitled[0].names, time=minute(seal.time))
    elif owners:
        refusal = _NOT_FOR_THIS(entry=seal.entry, who=owners[0].names, namespace=seal.namespace)
    else:
        refusal = _UNKNOWN(entry=seal.entry, key=seal.key)
    return Judged(seal, refusal=refusal)


@dataclass
class Sealing:
    """How far a record is sealed."""

    has_signers: bool = False
    seals: list[Judged] = field(default_factory=list)
    """Those that fit, up to the first damage to the chain."""

    @property
    def sealed_to(self) -> int:
        """The last entry that a listed signer vouches for."""
        return max((each.seal.entry for each in self.seals if each.signer), default=0)

    def vouched_from(self, entry: int) -> int:
        """The first seal by a listed signer that covers this entry. With none, the entry itself."""
        return min((each.seal.entry for each in self.seals if each.signer and each.seal.entry >= entry), default=entry)

    @property
    def latest(self) -> list[Judged]:
        """Each signer's last seal that stands, the newest first."""
        standing = {each.signer or each.seal.key: each for each in self.seals if not each.refusal}
        return sorted(standing.values(), key=lambda each: -each.seal.entry)

    def to_dict(self, entries: int) -> dict[str, Any]:
        reach = {"sealed_to": self.sealed_to, "unsealed": entries - self.sealed_to}
        return {"seals": [each.to_dict() for each in self.seals], **(reach if self.has_signers else {})}

    def limits(self, entries: int) -> Iterator[Note]:
        """What a record that verifies has still not shown."""
        if not self.seals:
            yield phrase("It has no seal, so only a digest kept elsewhere can show a rewrite of it all, or a cut tail.")
        elif not self.has_signers:
            yield phrase("Anyone can make a key, so seals prove nothing until checked against a list of signers.")
        else:
            yield phrase(
                "Entries after the last seal, which no one vouches for: {count}.", count=entries - self.sealed_to
            )
            yield phrase("Only a digest kept elsewhere can show that later entries and their seals were cut off.")


@dataclass(frozen=True)
class Signing:
    """A key, and the seals of a record that has just verified."""

    key: sshsig.SigningKey
    so_far: Sealing

    def seal(self, connection: Connection, signature: Signature, **signed: int) -> Sealed:
        """`signed` has the `study` and the entry of its `approval`, if that is what is signed."""
        (last, digest), time = journal.head(connection), utc_text(datetime.now(UTC))
        data = {"digest": digest, "key": sshsig.fingerprint(self.key.public), **signed}
        parts = seals.parts_of(Entry(last + 1, time, signature.author, signature.reason, seals.KIND, data), self.key)
        entry = journal.append(connection, signature, seals.KIND, data, parts, time)
        warnings, own = journal.clock_warnings(connection, entry), self._own()
        said = summary(seals.KIND, data)
        if not own:
            return Sealed(entry, said, [FIRST_SEAL(), *warnings], journal.head(connection)[1])
        return Sealed(entry, said, warnings, journal.head(connection)[1], own[-1])

    def new_approval(
        self, connection: Connection, signature: Signature, stored: StoredAssessment, approval: Written
    ) -> Sealed:
        sealed = self.seal(connection, signature, study=stored.id, approval=approval.entry)
        return replace(sealed, approval=approval, warnings=[*approval.warnings, *sealed.warnings])

    def earlier_approval(self, connection: Connection, signature: Signature, stored: StoredAssessment) -> Sealed:
        mark = stored.marks[-1]
        if mark["author"] != signature.author:
            raise InputError(
                "Result {id} was approved by {author}, and no one else may sign that approval. "
                "If that is you, give the name with --author.",
                id=stored.id,
                author=mark["author"],
            )
        if any(each.approval == mark["entry"] for each in self._own()):
            raise InputError("This key has signed the approval of result {id} already.", id=stored.id)
        sealed = self.seal(connection, signature, study=stored.id, approval=mark["entry"])
        return replace(sealed, warnings=[*stored.against_approval, *sealed.warnings])

    def _own(self) -> list[Seal]:
        return [each.seal for each in self.so_far.seals if each.seal.public == self.key.public]
