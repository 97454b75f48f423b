"""What an import did with each row of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from dstu.core.notes import Note, phrase
from dstu.tables.table import omission


@dataclass(frozen=True)
class ImportReport:
    """`read` = `added` + `known` + the sum of `left_out`. `corrected` counts those added that supersede a fact."""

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

    def to_dict(self) -> dict[str, Any]:
        values = {column.name: getattr(self, column.name) for column in fields(self)}
        return values | {"warnings": [note.to_dict() for note in self.warnings]}

    def __str__(self) -> str:
        added = phrase("{count} added ({corrected} as corrections)") if self.corrected else phrase("{count} added")
        left_out = phrase("{count} left out ({reasons})") if self.left_out else phrase("{count} left out")
        reasons = [phrase("{why}: {count}", why=omission(why), count=count) for why, count in self.left_out.items()]
        outcome = [phrase("Nothing new.") if self.entry is None else phrase("Entry {entry:d}.", entry=self.entry)]
        if self.restorations:
            outcome.insert(0, phrase("Repairs or replacements added besides: {count}.", count=self.restorations))
        return phrase(
            "{file}, {kind} of {plant}: {read} read = {added} + {known} already known + {left_out}. "
            "{outcome:sentences}",
            file=self.file,
            kind=self.holds,
            plant=self.plant,
            read=self.read,
            added=added(count=self.added, corrected=self.corrected),
            known=self.known,
            left_out=left_out(count=sum(self.left_out.values()), reasons=reasons),
            outcome=[phrase("Dry run: nothing was written.")] if self.dry_run else outcome,
        ).message
