"""Carries a change of a machine in the register over to its components."""

from collections.abc import Iterator
from dataclasses import replace

from dstu.messages.notes import Note
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written
from dstu.record.importing.components import Machines
from dstu.record.importing.importing import ImportOptions, import_components
from dstu.record.journal.journal import Signature
from dstu.record.values import some

FOLLOWED = Note("components-follow", "The components of {tags} follow their machine, in entry {entry:d}.")
LEFT_BEHIND = Note(
    "components-left-behind",
    "The register no longer has the machines {tags}. Their components still count, with the dates and attributes that "
    "they had. Correct or void each with `dstu correct --object TAG`.",
    severity="limits",
)


def with_components(before: Snapshot, written: Written, signature: Signature) -> Written:
    """After an entry by hand, which may have changed machines that have components."""
    notes = [note for plant in before.plants for note in _follow(before, plant, signature)]
    return replace(written, warnings=[*written.warnings, *notes])


def _follow(before: Snapshot, plant: str, signature: Signature) -> Iterator[Note]:
    machines = Machines(Snapshot.at(before.connection), plant)
    if not machines.components:
        return
    then, now = Machines(before, plant).given(), machines.given()
    if gone := (then.keys() - now.keys()) & machines.components.keys():
        yield LEFT_BEHIND(tags=some(sorted(gone)))
    changed = sorted(name for name in now if now[name] != then.get(name))
    if (table := machines.after_register(changed)) is not None:
        # A component's own correction by hand is the more particular, and stays.
        options = ImportOptions(signature, plant, "", None, dry_run=False, prefer="record")
        for report in import_components(before.connection, table, plant, options):
            yield FOLLOWED(tags=some(changed), entry=report.entry)
            # The rest speak of a file's rows, and the user gave no file.
            yield from (note for note in report.warnings if note.severity != "notes")
