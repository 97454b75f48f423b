"""What an import did with each row of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from dstu.messages.notes import Note, phrase
from dstu.record.facts.summaries import change_in_words, origin
from dstu.tables.table import MOST_FAULTS_SHOWN, omission


@dataclass(frozen=True)
class ImportReport:
    """`read` = `added` + `known` + the sum of `left_out`. Those `added` are `new` or `corrected`."""

    file: str
    digest: str
    plant: str
    holds: str
    read: int
    added: int
    corrected: int
    known: int
    left_out: Mapping[str, int]
    restorations: int
    """The repairs and replacements that were added besides, from rows that say when a failure ended."""
    vanished: Sequence[int]
    through: str | None
    dry_run: bool
    entry: int | None = None
    """None when nothing was written."""
    warnings: Sequence[Note] = ()
    changes: Sequence[Mapping[str, Any]] = ()
    """Each corrected `field`, with its `row`, `tag`, the fact's `number`, and what it `was` and is `now`."""
    stint_ends: int = 0
    """The failures and removals that were added besides, from rows that say when a stint ended."""
    contradictions: Sequence[Mapping[str, Any]] = ()
    """Of a list of stints: each `row` with its `tag`, `serial`, `code`, `other_row`, and whether it was `left_out`."""

    @property
    def new(self) -> int:
        return self.added - self.corrected

    @property
    def in_words(self) -> Note:
        added = phrase("{count} added + {corrected} corrected") if self.corrected else phrase("{count} added")
        left_out = phrase("{count} left out ({reasons})") if self.left_out else phrase("{count} left out")
        reasons = [phrase("{why}: {count}", why=omission(why), count=count) for why, count in self.left_out.items()]
        outcome = [phrase("Nothing new.") if self.entry is None else phrase("Entry {entry:d}.", entry=self.entry)]
        if self.restorations:
            outcome.insert(0, phrase("Repairs or replacements added besides: {count}.", count=self.restorations))
        if self.stint_ends:
            outcome.insert(0, phrase("Ends of stints added besides: {count}.", count=self.stint_ends))
        return phrase(
            "{file}, {kind} of {plant}: {read} read = {added} + {known} already known + {left_out}. "
            "{outcome:sentences}",
            file=origin(self.file),
            kind=self.holds,
            plant=self.plant,
            read=self.read,
            added=added(count=self.new, corrected=self.corrected),
            known=self.known,
            left_out=left_out(count=sum(self.left_out.values()), reasons=reasons),
            outcome=[phrase("Dry run: nothing was written.")] if self.dry_run else outcome,
        )

    @property
    def changes_in_words(self) -> list[Note]:
        # A failure and the restoration that its row implies change together.
        changes = list(
            {(each["row"], each["field"], str(each["was"]), str(each["now"])): each for each in self.changes}.values()
        )
        said = [
            phrase(
                "Row {row:d}, {tag}: {change}", **each, change=change_in_words(each["field"], each["was"], each["now"])
            )
            for each in changes[:MOST_FAULTS_SHOWN]
        ]
        more = len(changes) - len(said)
        return [*said, phrase("Other changes: {count}.", count=more)] if more else said

    def to_dict(self) -> dict[str, Any]:
        values = {column.name: getattr(self, column.name) for column in fields(self)}
        return values | {"new": self.new, "warnings": [note.to_dict() for note in self.warnings]}

    def __str__(self) -> str:
        return "\n  ".join(each.message for each in [self.in_words, *self.changes_in_words])
