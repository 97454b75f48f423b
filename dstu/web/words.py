"""What the pages call the record's keys and codes."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import dstu
from dstu.core.question import Shared
from dstu.messages.help import translated_help
from dstu.messages.notes import Note, phrase, plain, styled
from dstu.messages.translation import word
from dstu.options.option import Option
from dstu.options.settings import Settings
from dstu.record.facts import labels, listings, summaries
from dstu.record.facts.kinds import GAPS
from dstu.record.merging import differing
from dstu.runtime.registry import registry
from dstu.studies import declaration
from dstu.studies.group_questions import LIFE, studies_by_question
from dstu.tables.options import ReadOptions

TYPED, DATES = summaries.TYPED, summaries.DATES
SHARED, READ, TOTALS = declaration.SHARED, ReadOptions.declared, Shared.TOTALS
SETTINGS = [each for each in Settings.declared.values() if each.remote]
READING = [name for name in Shared.LIVES if READ[name].label]

KINDS = {
    "failure": phrase("Failure"),
    "found-failed": phrase("Found failed"),
    "inspection": phrase("Inspection"),
    "replacement": phrase("Replacement"),
    "repair": phrase("Repair"),
    "minimal-repair": phrase("Minimal repair"),
    "overhaul": phrase("Overhaul"),
    "removal": phrase("Removal"),
    "condition-removal": phrase("Removal on condition"),
    "defect": phrase("Defect"),
    "demand": phrase("Demand that was met"),
    "failed-demand": phrase("Failed demand"),
    "outage-start": phrase("Start of an outage"),
    "outage-end": phrase("End of an outage"),
    "reading": phrase("Meter reading"),
    "meter-change": phrase("Meter change"),
    "measurement": phrase("Measurement"),
    "unwatched-start": phrase("Start of a gap in the log"),
    "unwatched-end": phrase("End of a gap in the log"),
}
OF_A_PLANT = {kind: KINDS[kind] for kind in GAPS}
MEANINGS = KINDS | {
    "failure+repair": phrase("Failure, then repair"),
    "failure+replacement": phrase("Failure, then replacement"),
    "leave-out": phrase("Leave these rows out"),
}
ROLES = {
    "tag": phrase("Tag"),
    "type": phrase("Type"),
    "commissioned": phrase("Commissioned"),
    "observed_from": phrase("Observed from"),
    "retired": phrase("Date of retirement"),
    "serial": phrase("Serial number"),
    "date": phrase("Date"),
    "time_of_day": phrase("Time of day"),
    "kind": phrase("Kind of event"),
    "mode": phrase("Failure mode"),
    "reading": phrase("Meter reading"),
    "value": phrase("Value"),
    "count": phrase("Number of demands"),
    "cost": phrase("Cost"),
    "note": phrase("Note"),
    "id": phrase("Number in your own system"),
    "restored": phrase("Date of restoration"),
    "stint_start": phrase("Start of a stint"),
    "unit_gone": phrase("Whether the unit is gone"),
    "plant": phrase("Plant"),
}
OF_SHEETS = {
    "column": phrase("Columns"),
    "dates": phrase("Order in dates"),
    "decimal": phrase("Decimal mark"),
    "encoding": phrase("Encoding"),
    "separator": phrase("Separator"),
    "kind": phrase("The kind of every event"),
    "other_kinds": phrase("Any other kind of event"),
    "observed_from": phrase("Create missing objects as new on"),
    "watch": phrase("Create missing objects as watched"),
    "type": phrase("Type, where none is given"),
    "skip_bad_rows": phrase("Leave out bad rows, and list them"),
    "one_a_day": phrase("Keep one event of a kind a day"),
    "padded_tags": phrase("Ignore leading zeros in tags"),
}
"""What an import's review, its messages and its entry call the options of reading."""
VERDICTS = {
    "shown": phrase("Shown"),
    "not-shown": phrase("Not shown"),
    "cannot-be-assessed": phrase("Cannot be assessed"),
}
ROLES_OF_RESULTS = {"superseded": phrase("Superseded"), "what-if": phrase("What-if")}
PREFERENCES = {"record": phrase("Keep the corrections"), "file": phrase("Take the file's values")}
MARKS = {"approved": phrase("Approved"), "withdrawn": phrase("Withdrawn")}
WORK = {
    "Assessing": phrase("Assessing"),
    "Reassessing": phrase("Reassessing"),
    "Importing": phrase("Importing"),
    "Verifying": phrase("Verifying"),
    "Replaying": phrase("Replaying"),
    "Checking groups": phrase("Checking groups"),
}
_OTHERS = ROLES | {
    "row": phrase("Row"),
    "object": phrase("Object"),
    "attributes": phrase("Attributes"),
    "void": phrase("Void"),
}
_FIELDS = ROLES | {
    "attribute": phrase("Another attribute"),
    "since": phrase("From the date"),
    "until": phrase("Up to the date"),
    "head": phrase("A digest from an earlier report"),
}
"""The fields that stand for no declared option."""
_OF_FACTS = ("void", "tag", "type", *DATES, "kind", "mode", "reading", "value", "serial", "count", "cost", "note")


def of(words: Mapping[str, Note], key: str) -> str:
    return words[key].message if key in words else key


def field(key: str) -> str:
    return of(_OTHERS, key)


def choices(words: Mapping[str, Note]) -> dict[str, str]:
    return {key: each.message for key, each in words.items()}


def installed(kind: str) -> dict[str, str]:
    if kind == "question":
        others = {key: study_title(each.key) for key, each in studies_by_question().items()}
        return {LIFE: phrase("How long the units last").message} | others
    found = [each for each in (dstu.catalogue() if kind == "equipment" else dstu.plugins()) if each["kind"] == kind]
    return {each["key"]: f"{each['key']}: {word('title', each['title'])}" for each in found}


def origin(file: str) -> str:
    return styled(plain(summaries.origin(file)))


def entry_summary(entry: Mapping[str, Any]) -> str:
    # The commands' summaries of these two hold flags and codes. The entry's page has those in words.
    if entry["kind"] == "mark" and entry["data"].get("despite"):
        return phrase("Assessment {study:d} is approved, despite warnings", study=entry["data"]["study"]).message
    if entry["kind"] == "group":
        return phrase("Settings of the group {name}, version {version:d}", **entry["data"]).message
    said = listings.said(entry).message
    # A sentence may begin with a user's own name for a file.
    return said if entry["kind"] == "import" else said[:1].upper() + said[1:]


def cell(key: str, value: Any) -> str:
    """One value of an object or an event."""
    if value is None or isinstance(value, bool):
        return "—" if value is None else (phrase("yes") if value else phrase("no")).message
    if key == "kind":
        return of(KINDS, value)
    return styled(value, "date" if key in DATES else "given")


def changes_of(then: Mapping[str, Any] | None, now: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """Each field and attribute that differs between two versions of a fact: its name and both its values."""
    then = then or {"void": False}
    keys = [key for key in _OF_FACTS if then.get(key) != now.get(key)]
    own = [(field(key), cell(key, then.get(key)), cell(key, now.get(key))) for key in keys]
    old, new = then.get("attributes", {}), now.get("attributes", {})
    return own + [(key, cell("", old.get(key)), cell("", new.get(key))) for key in sorted(differing(old, new))]


def same(names: Iterable[str]) -> dict[str, str]:
    """Choices that are a user's own words."""
    return {name: name for name in names}


def label_of(option: Option[Any]) -> str:
    return option.label.message if option.label else labels.unlabelled(option.name)


def hint_of(option: Option[Any]) -> str:
    return styled(plain(option.hint)) if option.label else translated_help(option.explanation)


def choices_of(option: Option[Any], own_equipment: Callable[[], Mapping[str, Any]] = dict) -> dict[str, str]:
    if option.choices == "equipment":
        own = {key: key if each["title"] == key else f"{key}: {each['title']}" for key, each in own_equipment().items()}
        return own | installed("equipment")
    return installed(option.choices) if isinstance(option.choices, str) else choices(option.choices or {})


def as_field(name: str) -> str:
    """How a page names an option in a message: by the label of its field."""
    option = labels.option_named(name)
    return labels.quoted(_FIELDS[name] if name in _FIELDS and not (option and option.label) else labels.label_of(name))


def namer_of(fields: Mapping[str, Option[Any]]) -> Callable[[str], str]:
    """For a form whose own labels come first, since two studies may mean different things by one keyword."""
    return lambda name: labels.quoted(label_of(fields[name])) if name in fields else as_field(name)


def as_field_of_a_sheet(name: str) -> str:
    return labels.quoted(OF_SHEETS[name]) if name in OF_SHEETS else as_field(name)


def study_title(kind: str) -> str:
    """A stored result's plugin may be gone."""
    found = next((each for each in registry().studies() if each.key == kind), None)
    return word("title", found.title).removesuffix(".") if found else kind


def catalogue_range(entry: Mapping[str, Any]) -> str:
    """Of an entry's fields: the range of ν, or of the shape that was learnt."""
    low, high = entry.get("nu") or entry["shape"]
    name = "ν" if "nu" in entry else entry["learnt"]["parameter"]
    return f"{name}: {styled(low, 'given')} – {styled(high, 'given')}"
