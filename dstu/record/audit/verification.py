"""Checks the chain, and that every other table holds just what the journal's bytes say.

Rows are compared as sums of keyed hashes, so the memory does not grow with the record. Only a table whose sums
differ is gone through again, entry by entry.
"""

import secrets
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

from sqlalchemy import Connection, Table, select

from dstu.messages.errors import RecordError, worded
from dstu.messages.notes import Note, phrase
from dstu.messages.text import bullet, paragraph
from dstu.record.audit.sealing import NOT_SEALED, OF_SIGNERS, Sealing, judged
from dstu.record.audit.signers import Signer
from dstu.record.journal import chain, journal, seals
from dstu.record.journal.projection import project
from dstu.record.storage import schema
from dstu.record.storage.database import Database, raw
from dstu.runtime.garbage import collector_paused
from dstu.runtime.progress import tracked

MOST_PROBLEMS = 200

UNGUARDED = Note(
    "triggers-missing",
    "The triggers that refuse changes are gone from: {tables}. `dstu export` and `dstu restore` make a guarded copy.",
)
_FAULT = phrase("Entry {entry:d}: {fault}.")

# The journal's own two tables take part only by their keys: the chain has checked their bytes.
_COMPARED = {
    table: [column for column in table.c if table not in (schema.journal, schema.journal_parts) or column.primary_key]
    for table in schema.metadata.tables.values()
}


@dataclass(frozen=True)
class Problem:
    kind: str
    entry: int | None
    said: Note
    study: int | None = None

    @property
    def message(self) -> str:
        return self.said.english

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "entry": self.entry, "message": self.message, "study": self.study}


@dataclass
class Verification:
    entries: int
    head: str
    problems: list[Problem]
    replayed: int | None = None
    head_found_at: int | None = field(default=None, kw_only=True)
    """The entry that has the digest which was asked about."""
    warnings: list[Note] = field(default_factory=list)
    sealing: Sealing = field(default_factory=Sealing)

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def where_found(self) -> Note | None:
        if self.head_found_at is None:
            return None
        said = phrase(
            "The digest that you gave is that of entry {entry:d}. Later entries, which it does not cover: {count}."
        )
        return said(entry=self.head_found_at, count=self.entries - self.head_found_at)

    def to_dict(self) -> dict[str, Any]:
        problems, warnings = [each.to_dict() for each in self.problems], [each.to_dict() for each in self.warnings]
        own = {name: value for name, value in vars(self).items() if name != "sealing"}
        return {"ok": self.ok, **own, "problems": problems, "warnings": warnings, **self.sealing.to_dict(self.entries)}

    @property
    def of_seals(self) -> list[Note]:
        """Who sealed up to which entry, and what a record that verifies has still not shown."""
        return [*(each.in_words for each in self.sealing.latest), *self.sealing.limits(self.entries)]

    def __str__(self) -> str:
        if self.problems:
            lines = (bullet(f"{each.said.message} ({each.kind})") for each in self.problems)
            return "\n".join([phrase("The record does NOT verify.").message, *lines])
        said = [phrase("The record verifies: {count} entries.", count=self.entries)]
        if self.replayed is not None:
            said.append(phrase("Stored results made again and found the same: {count}.", count=self.replayed))
        if self.where_found:
            said.append(self.where_found)
        head = phrase("Head {digest}", digest=self.head)
        of_seals = [paragraph(each.message) for each in self.of_seals]
        return "\n".join([" ".join(each.message for each in said), head.message, *of_seals])


def verify(database: Database, head: str | None, signers: Sequence[Signer] | None = None) -> Verification:
    with database.frozen() as connection:
        damage = [phrase("{error}", error=each) for each in database.damage(connection)]
        found = Verification(0, "", [Problem("record-changed", None, each) for each in damage])
        if unguarded := database.unguarded(connection):
            found.warnings.append(UNGUARDED(tables=unguarded))
        tally, time, sealed = _Tally(connection), "", list[int]()
        for link in tracked(chain.links(connection), "Verifying", journal.head(connection)[0]):
            found.entries, found.head = link.number, str(link.digest)
            if fault := link.fault or tally.expect(link.number):
                tally.untrusted.add(link.number)
                found.problems.append(Problem("record-changed", link.number, _FAULT(entry=link.number, fault=fault)))
            elif journal.is_behind(time, now := link.opened()[0].time):
                found.warnings.append(journal.clock_behind(link.number, time, now))
            time = time if fault else now
            if head is not None and not link.fault and link.digest.startswith(head):
                head, found.head_found_at = None, link.number
            if not fault and link.opened()[0].kind == seals.KIND:
                sealed.append(link.number)
        _check_seals(connection, sealed, signers, found)
        found.problems += tally.differences()
    if not found.entries:
        found.problems.append(Problem("record-changed", 1, _FAULT(entry=1, fault="it is missing from the journal")))
    if head is not None:
        message = phrase("No entry has the digest {head}: the record was cut short or rewritten, or is another one.")
        found.problems.insert(0, Problem("head-missing", None, message(head=head)))
    del found.problems[MOST_PROBLEMS:], found.warnings[MOST_PROBLEMS:]
    return found


def _check_seals(
    connection: Connection, sealed: Sequence[int], signers: Sequence[Signer] | None, found: Verification
) -> None:
    sealing = found.sealing = Sealing(has_signers=signers is not None)
    # Past a break in the chain, a seal's digest says nothing of the entries before it.
    whole_to = min((each.entry - 1 for each in found.problems if each.entry), default=found.entries)
    for number in sealed:
        try:
            seal = seals.read(connection, number)
        except seals.BrokenSealError as error:
            found.problems.append(Problem(seals.BROKEN.code, number, error.note))
        else:
            sealing.seals += [judged(seal, signers)] if number <= whole_to else []
    for each in sealing.seals:
        # An entry cannot be taken back, so one made with the wrong key is mended by a later seal with the right one.
        if each.refusal and each.seal.entry < sealing.sealed_to:
            found.warnings.append(each.refusal)
        elif each.refusal:
            found.problems.append(Problem(each.refusal.code, each.seal.entry, each.refusal))
    if sealing.has_signers and not sealing.sealed_to and whole_to == found.entries:
        found.problems.append(Problem(NOT_SEALED.code, None, NOT_SEALED()))


def whole(database: Database, signers: Sequence[Signer] | None = None) -> Verification:
    """Before anything vouches for the record."""
    if (found := verify(database, None, signers)).ok:
        return found
    if found.problems[0].kind in OF_SIGNERS:
        raise RecordError(
            "The record does not verify with this list of signers, so nothing was packed. {problem} Check the list.",
            problem=found.problems[0].said,
        )
    raise RecordError(
        "The record does not verify, so nothing was signed or packed. {problem} Go back to a backup.",
        problem=found.problems[0].said,
    )


class _Tally:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._key = connection, secrets.token_bytes(16)
        self._expected: Counter[Table] = Counter()
        self.untrusted: set[int] = set()

    @collector_paused()
    def expect(self, number: int) -> str | None:
        """Add an entry's rows to those expected, or say why they cannot be known."""
        sums: Counter[Table] = Counter()
        try:
            for table, rows in self._projected(number):
                sums[table] += self._sum(rows)
        except (RecordError, ValueError, TypeError, LookupError) as error:
            if isinstance(error, journal.DamagedEntry) and error.entry != number:
                return worded("its file is stored as a difference, and needs that of entry {entry}", entry=error.entry)
            return "one of its parts is changed or missing"
        self._expected.update(sums)
        return None

    def differences(self) -> Iterator[Problem]:
        with collector_paused():
            suspects = [table for table in _COMPARED if self._sum(self._stored(table)) != self._expected[table]]
        if not suspects:
            return
        sums: Counter[tuple[Any, str]] = Counter()
        for link in chain.links(self._connection):
            if link.number not in self.untrusted:
                for table, rows in self._projected(link.number):
                    sums[link.number, table.name] += self._sum(rows) if table in suspects else 0
        for table in suspects:
            place = [column.name for column in _COMPARED[table]].index("entry")
            for row in self._stored(table):
                sums[row[place], table.name] -= self._sum([row])
        for (entry, name), rest in sums.items():
            if rest and entry not in self.untrusted:
                message = phrase("Entry {entry}: a row of the table {name} was changed, removed or added.")
                message = message(entry=str(entry), name=name)
                yield Problem("record-changed", entry if isinstance(entry, int) else None, message)

    def _projected(self, number: int) -> Iterator[tuple[Table, Sequence[tuple[Any, ...]]]]:
        entry, parts = journal.read(self._connection, number)
        keys: list[tuple[int, int]] = []

        def counted() -> Iterator[Any]:
            for place, part in enumerate(parts, 1):
                keys.append((number, place))
                yield part

        for table, rows in project(entry, counted()):
            if "void" in table.c:
                rows = [(*row[:3], int(row[3]), *row[4:]) for row in rows]
            yield table, rows
        yield schema.journal, [(number,)]
        yield schema.journal_parts, keys

    def _stored(self, table: Table) -> Iterator[tuple[Any, ...]]:
        query = select(*(raw(column, self._connection) for column in _COMPARED[table]))
        for rows in self._connection.execute(query.execution_options(yield_per=5000)).partitions():
            yield from map(tuple, rows)

    def _sum(self, rows: Iterable[tuple[Any, ...]]) -> int:
        key = self._key
        return sum(int.from_bytes(blake2b(key + ascii(row).encode(), digest_size=16).digest()) for row in rows)
