"""What a file changes in facts that the record has: only what its source has changed since the last import."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dstu.messages.errors import InputError, in_each_language, words
from dstu.messages.notes import Note, phrase, plain, styled
from dstu.messages.text import text_table
from dstu.messages.translation import local_date, word
from dstu.record.facts.kinds import WATCHED
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.summaries import DATES, cell_in_words
from dstu.record.facts.versions import ATTRIBUTE, FIELDS, Histories, Version, cells_of
from dstu.record.importing.matching import Matches
from dstu.record.importing.sheets import Sheet
from dstu.record.merging import Cells, differing, merge
from dstu.record.values import some
from dstu.tables.table import MOST_FAULTS_SHOWN

PREFERENCES = ("record", "file")

KEPT = Note("corrections-kept", "Corrections made by hand stay, though the file differs ({count}): {cases}.")
OVERRIDDEN = Note(
    "corrections-overridden", "As --prefer file asks, the file replaces corrections made by hand ({count}): {cases}."
)


class Change(NamedTuple):
    """One row that is not as it was last imported."""

    base: Cells
    latest: Version
    new: Version
    """With the file's values as its `row`."""
    conflicts: list[str]

    @property
    def fields(self) -> list[str]:
        """Empty where the source has only caught up with a correction."""
        return differing(self.latest.cells, self.new.cells)

    @property
    def kept(self) -> Cells:
        """The file's values in whose place the record's stay."""
        row = self.new.row or {}
        return {name: row.get(name) for name in differing(self.new.cells, row)}


def changes_of(
    histories: Histories, sheet: Sheet, matches: Matches, source: str, prefer: str | None
) -> dict[int, Change]:
    """By the row's index."""
    holds, indices, changes = sheet.holds, np.array(sorted(matches.differing), np.intp), {}
    known = histories.of(matches.fact[indices].tolist())
    for index, content in zip(indices.tolist(), sheet.rows(indices, FIELDS[holds]), strict=True):
        versions = known[matches.fact[index]]
        latest, last, in_file = versions[-1], histories.last_from(versions, source), cells_of(holds, content)
        # Another source's event only gains this one's id, by which later changes will find it.
        base = (last and last.row) or in_file
        # A column that the file lacks has not been emptied.
        row = {name: cell for name, cell in base.items() if not _has_column(sheet, name)}
        row |= {name: cell for name, cell in in_file.items() if cell is not None}
        origin, known_id = latest.origin, last.origin[2:] if last else (None,)
        if holds == "events":
            origin = (origin[0], source, sheet.columns["id"][index] or known_id[0])
        if differing(base, row) or origin[2:] != known_id:
            cells, conflicts = merge(base, latest.cells, row)
            cells |= {name: latest.cells.get(name) for name in conflicts if prefer != "file"}
            changes[index] = Change(base, latest, latest._replace(origin=origin, cells=cells, row=row), conflicts)
    return changes


def absorbed(histories: Histories, matches: Matches) -> dict[int, Change]:
    """Voids each event whose row is now a part of another's, so that it does not count twice."""
    known, changes = histories.of(matches.fact[matches.absorbed].tolist()), {}
    for index in matches.absorbed:
        latest = known[matches.fact[index]][-1]
        cells = latest.cells | {"void": True}
        changes[index] = Change(latest.cells, latest, latest._replace(cells=cells, row=cells), [])
    return changes


def _has_column(sheet: Sheet, name: str) -> bool:
    # An object that was created from a log is known by its events alone only until a register has it.
    if name.startswith(ATTRIBUTE):
        return name.removeprefix(ATTRIBUTE) in (*sheet.attributes, WATCHED)
    return name in sheet.table or (name == "mode" and "modes" in sheet.sortings)


def listed(snapshot: Snapshot, sheet: Sheet, changes: Mapping[int, Change]) -> list[dict[str, Any]]:
    """Each field that changes."""
    return [
        {"row": int(sheet.table.rows[index]), "tag": sheet.columns["tag"][index], "number": change.latest.number}
        | {"field": _column(name)}
        | dict(zip(("was", "now"), _values(snapshot, name, change.latest.cells, change.new.cells), strict=True))
        for index, change in changes.items()
        for name in change.fields
    ]


def warnings(sheet: Sheet, changes: Mapping[int, Change], prefer: str | None) -> Iterator[Note]:
    def about(note: Note, cases: Sequence[tuple[int, str]]) -> list[Note]:
        return [note(count=len(cases), cases=some(cases, said))] if cases else []

    def said(case: tuple[int, str]) -> Note:
        return phrase("row {row:d}, {field}", row=int(sheet.table.rows[case[0]]), field=_column(case[1]))

    yield from about(KEPT, [(index, name) for index, each in changes.items() for name in each.kept if name != "void"])
    if prefer == "file":
        yield from about(OVERRIDDEN, [(index, name) for index, each in changes.items() for name in each.conflicts])


def check_settled(
    snapshot: Snapshot, sheet: Sheet, changes: Mapping[int, Change], reason: str | None, prefer: str | None
) -> None:
    """A change needs a reason, and a conflict needs a choice."""
    if prefer is None and (clashing := {index: each.conflicts for index, each in changes.items() if each.conflicts}):
        raise InputError(
            "{name} conflicts with the record: its source has changed what was also corrected by hand. Rows: "
            "{count:,}.\n{table}\nNothing was imported. Give --reason TEXT, with --prefer record to keep these "
            "corrections or --prefer file to replace them. To choose row by row, first `dstu correct` those in "
            "which the file is right.",
            name=sheet.table.name,
            count=len(clashing),
            table=_table(snapshot, sheet, changes, clashing, with_base=True),
        )
    changed = {index: fields for index, each in changes.items() if (fields := each.fields or each.conflicts)}
    if changed and reason is None:
        raise InputError(
            "{name} conflicts with the record: {count:,} {rows} changed since the last import.\n{table}\n"
            "Nothing was imported. To accept the changes as corrections, give --reason TEXT.{other}",
            name=sheet.table.name,
            count=len(changed),
            rows=words("row has" if len(changed) == 1 else "rows have"),
            table=_table(snapshot, sheet, changes, changed, with_base=False),
            other=words(" If the ids are another system's, give --source NAME." if "id" in sheet.table else ""),
        )


def _table(
    snapshot: Snapshot, sheet: Sheet, changes: Mapping[int, Change], shown: Mapping[int, list[str]], with_base: bool
) -> Note:
    def laid_out() -> str:
        lines = []
        for index in list(shown)[:MOST_FAULTS_SHOWN]:
            change, fact = changes[index], sheet.columns["tag"][index]
            if sheet.holds == "events":
                fact = words("{tag}, event {number}", tag=fact, number=change.latest.number).message
            sides = [*[change.base] * with_base, change.latest.cells, change.new.row or {}]
            for name in shown[index]:
                cells = [styled(plain(cell_in_words(cell))) for cell in _values(snapshot, name, *sides)]
                cells = list(map(local_date, cells)) if name in DATES else cells
                lines.append([str(sheet.table.rows[index]), fact, word("field", _column(name)), *cells])
        headings = [words("Row"), words("Fact"), words("Column"), *[words("Last imported")] * with_base]
        headings += [words("In the record"), words("In the file")]
        return text_table([each.message for each in headings], lines)

    return in_each_language(laid_out)


def _column(name: str) -> str:
    return "tag" if name == "object" else name.removeprefix(ATTRIBUTE)


def _values(snapshot: Snapshot, name: str, *sides: Cells) -> list[Any]:
    if name != "object":
        return [side.get(name) for side in sides]
    return [snapshot.tag_of(side[name]) for side in sides]
