"""What an import did with each row of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from dstu.core.notes import Note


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
        added = f"{self.added:,} added" + (f" ({self.corrected:,} as corrections)" if self.corrected else "")
        left_out = f"{sum(self.left_out.values()):,} left out"
        if self.left_out:
            left_out += f" ({', '.join(f'{reason}: {count:,}' for reason, count in self.left_out.items())})"
        outcome = "Nothing new." if self.entry is None else f"Entry {self.entry}."
        if self.restorations:
            outcome = f"Repairs or replacements added besides: {self.restorations:,}. {outcome}"
        return (
            f"{self.file}, {self.holds} of {self.plant}: {self.read:,} read = {added} + {self.known:,} already known "
            f"+ {left_out}. {'Dry run: nothing was written.' if self.dry_run else outcome}"
        )
