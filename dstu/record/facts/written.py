"""An entry that was added by hand, and what is said of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from dstu.messages.notes import Note, phrase
from dstu.record.facts.summaries import summary
from dstu.record.journal import journal
from dstu.record.journal.canonical import Part
from dstu.record.journal.journal import Signature


@dataclass(frozen=True)
class Written:
    entry: int
    said: Note
    warnings: Sequence[Note] = ()

    @property
    def summary(self) -> str:
        return self.said.english

    @property
    def in_words(self) -> Note:
        return phrase("Entry {entry:d}: {summary}", entry=self.entry, summary=self.said)

    def to_dict(self) -> dict[str, Any]:
        return {"entry": self.entry, "summary": self.summary, "warnings": [note.to_dict() for note in self.warnings]}

    def __str__(self) -> str:
        return self.in_words.message


def write(
    connection: Connection,
    signature: Signature,
    kind: str,
    data: Mapping[str, Any],
    parts: Iterable[Part] = (),
    warnings: Iterable[Note] = (),
) -> Written:
    entry = journal.append(connection, signature, kind, data, parts)
    return Written(entry, summary(kind, data), [*warnings, *journal.clock_warnings(connection, entry)])
