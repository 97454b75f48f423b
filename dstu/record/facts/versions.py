"""A fact's versions, read as acts: the rows that were imported, and what was corrected by hand."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from sqlalchemy import select

from dstu.messages.notes import Note
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.summaries import TYPED, attribute_change_in_words, change_in_words
from dstu.record.journal.canonical import PART_ROWS, Part, to_bytes
from dstu.record.journal.projection import FACT_COLUMNS
from dstu.record.merging import Cells, differing
from dstu.record.storage import schema
from dstu.record.storage.database import batches

# An event's first three are its key when it has no id.
FIELDS = {
    "objects": ("tag", "type", "commissioned", "observed_from", "attributes", "serial", "retired"),
    "events": ("object", "date", "kind", "reading", "mode", "note", "value", "serial", "count", "cost"),
}
ATTRIBUTE = "attribute "


def cells_of(holds: str, content: Sequence[Any], void: bool = False) -> Cells:
    """`content` is in the order of FIELDS. Each attribute is a cell of its own, so that it merges by itself."""
    cells: Cells = dict(zip(FIELDS[holds], content, strict=True), void=void)
    return cells | {ATTRIBUTE + name: value for name, value in cells.pop("attributes", {}).items()}


def content_of(holds: str, cells: Cells) -> tuple[Any, ...]:
    attributes = {name.removeprefix(ATTRIBUTE): cell for name, cell in cells.items() if cell and ATTRIBUTE in name}
    return tuple(attributes if name == "attributes" else cells.get(name) for name in FIELDS[holds])


def cells_changed(then: Cells, now: Cells) -> list[Note]:
    """Each cell that differs, with both its values."""
    return [
        attribute_change_in_words(name.removeprefix(ATTRIBUTE), then.get(name), now.get(name))
        if name.startswith(ATTRIBUTE)
        else change_in_words(name, then.get(name), now.get(name))
        for name in differing(then, now)
    ]


class Version(NamedTuple):
    number: int
    entry: int
    origin: tuple[Any, ...]
    """The plant, and for an event its source and its id there."""
    cells: Cells
    row: Cells | None
    """What the file said, if the version came from one."""


class Histories:
    """Reads the versions of objects or of events."""

    def __init__(self, snapshot: Snapshot, holds: str) -> None:
        self.snapshot, self.holds, self.facts = snapshot, holds, schema.metadata.tables[holds]

    def of(self, numbers: Iterable[int]) -> dict[int, list[Version]]:
        """Oldest first."""
        facts, found = self.facts.c, dict[int, list[Version]]()
        query = select(self.facts).where(facts.entry + 0 <= self.snapshot.known_at).order_by(facts[0], facts.entry)
        for batch in batches(sorted(numbers)):
            for row in self.snapshot.connection.execute(query.where(facts[0].in_(batch))).all():
                found.setdefault(row[0], []).append(self._version(row))
        return found

    def _version(self, row: Any) -> Version:
        stored = row._mapping
        content = [json.loads(stored[name]) if name == "attributes" else stored[name] for name in FIELDS[self.holds]]
        cells, in_file = cells_of(self.holds, content, row.void), None
        if row.entry in self.typed and self.holds == "objects":
            # A register that lacks the optional values which were typed does not clear them.
            in_file = cells_of("objects", [*content[:3], None, {}, None, None], row.void)
        elif row.entry in self.typed:
            # What was typed beyond the event's key is the engineer's own: an export that lacks it does not clear it.
            in_file = cells | dict.fromkeys(FIELDS["events"][3:])
        elif row.source_row is not None:
            in_file = cells | json.loads(row.imported or "{}")
        origin = (row.plant,) if self.holds == "objects" else (row.plant, row.source, row.source_id)
        return Version(row[0], row.entry, origin, cells, in_file)

    @cached_property
    def typed(self) -> frozenset[int]:
        imports = schema.imports.c
        return frozenset(self.snapshot.connection.scalars(select(imports.entry).where(imports.name == TYPED)))

    @cached_property
    def amended(self) -> frozenset[int]:
        """The facts that have more than one version, which are few."""
        facts = self.facts.c
        return frozenset(self.snapshot.connection.scalars(select(facts[0]).where(facts.supersedes >= 0)))

    @cached_property
    def _derived(self) -> frozenset[int]:
        """The entries whose versions only follow from the voiding of an import, or from taking that back."""
        return frozenset(self.snapshot.connection.scalars(select(schema.import_marks.c.entry)))

    def last_imported(self, versions: Sequence[Version], void: Collection[int] | None = None) -> Version | None:
        """The version from the latest import that is not `void`."""
        void = self.snapshot.void_imports if void is None else void
        return next((each for each in reversed(versions) if each.row and each.entry not in void), None)

    def last_from(self, versions: Sequence[Version], source: str) -> Version | None:
        """That of one source's last import. What was typed, and any register, counts as every source's."""
        return self.last_imported(
            [each for each in versions if each.entry in self.typed or each.origin[1:2] in ((), (source,))]
        )

    def by_hand(self, versions: Sequence[Version], void: Collection[int]) -> Cells:
        """The engineer's values that no import has overridden since, were these imports `void`."""
        own: Cells = {}
        for before, version in zip([None, *versions], versions, strict=False):
            if version.entry in void or version.entry in self._derived:
                continue
            if version.row is not None:
                own = {name: cell for name, cell in own.items() if version.cells.get(name) == cell}
            if version.row is None or version.entry in self.typed:
                since = version.row or (before.cells if before else {})
                own |= {name: version.cells.get(name) for name in differing(since, version.cells)}
        return own

    def without(self, versions: Sequence[Version], void: Collection[int]) -> Version:
        """The fact as it would be, were these imports `void`. Its entry is still the latest version's."""
        latest, imported = versions[-1], self.last_imported(versions, void)
        if imported is None or imported.row is None:
            return latest._replace(cells=latest.cells | {"void": True}, row=None)
        return latest._replace(origin=imported.origin, cells=imported.row | self.by_hand(versions, void), row=None)


def as_row(holds: str, new: Version, source_row: int | None = None) -> tuple[Any, ...]:
    """In the order of FACT_COLUMNS. `new` has the entry of the version that it supersedes."""
    return new.number, new.entry, new.cells["void"], source_row, *new.origin, *content_of(holds, new.cells)


def part(holds: str, rows: Sequence[Sequence[Any]], imported: Mapping[int, Cells] | None = None) -> Part:
    """`imported` has, by a fact's number, the file's values in whose place a correction was kept."""
    kept = {"imported": sorted(imported.items())} if imported else {}
    return Part(holds, to_bytes({"columns": FACT_COLUMNS[holds], "rows": rows, **kept}))


def parts(holds: str, new: Iterable[Version]) -> Iterator[Part]:
    """Of versions that come from no file."""
    rows = (as_row(holds, each) for each in new)
    while some := list(islice(rows, PART_ROWS)):
        yield part(holds, some)
