"""What the pages call the record's keys and codes."""

from collections.abc import Iterable, Mapping
from typing import Any

import dstu
from dstu.core.language import translated
from dstu.core.notes import Note, phrase
from dstu.record.import_report import ImportReport

TYPED = "(typed)"

KINDS = {
    "failure": phrase("Failure"),
    "found-failed": phrase("Found failed"),
    "inspection": phrase("Inspection"),
    "replacement": phrase("Replacement"),
    "repair": phrase("Repair"),
    "minimal-repair": phrase("Minimal repair"),
    "removal": phrase("Removal"),
    "condition-removal": phrase("Removal on condition"),
    "defect": phrase("Defect"),
    "outage-start": phrase("Start of an outage"),
    "outage-end": phrase("End of an outage"),
    "reading": phrase("Meter reading"),
    "meter-change": phrase("Meter change"),
    "measurement": phrase("Measurement"),
}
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
    "date": phrase("Date"),
    "time_of_day": phrase("Time of day"),
    "kind": phrase("Kind of event"),
    "mode": phrase("Failure mode"),
    "reading": phrase("Meter reading"),
    "value": phrase("Value"),
    "note": phrase("Note"),
    "id": phrase("Number in your own system"),
    "restored": phrase("Date of restoration"),
    "plant": phrase("Plant"),
}
VERDICTS = {
    "shown": phrase("Shown"),
    "not-shown": phrase("Not shown"),
    "cannot-be-assessed": phrase("Cannot be assessed"),
}
MARKS = {"approved": phrase("Approved"), "withdrawn": phrase("Withdrawn")}
CLOCKS = {
    "calendar": phrase("Calendar hours"),
    "operating": phrase("Operating hours, without outages"),
    "meter": phrase("Meter readings"),
}
SURVIVORS = {
    "as-of": phrase("Up to the as-of date"),
    "last-inspection": phrase("Up to their last inspection"),
}
AFTER_FAILURE = {
    "left-out": phrase("It waits for a repair or replacement"),
    "repaired": phrase("It is repaired at once"),
    "replaced": phrase("It is replaced at once"),
}
DATES = {
    "day-first": phrase("Day first"),
    "month-first": phrase("Month first"),
    "year-first": phrase("Year first"),
}
DECIMALS = {"point": phrase("Point"), "comma": phrase("Comma")}
TIMES = {"cumulative": phrase("Cumulative"), "gaps": phrase("Between failures")}
WORK = {
    "Assessing": phrase("Assessing"),
    "Reassessing": phrase("Reassessing"),
    "Importing": phrase("Importing"),
    "Verifying": phrase("Verifying"),
    "Replaying": phrase("Replaying"),
    "Checking groups": phrase("Checking groups"),
}
_HOLDS = {"objects": phrase("{name}: objects added: {added}"), "events": phrase("{name}: events added: {added}")}
_OTHERS = ROLES | {
    "row": phrase("Row"),
    "object": phrase("Object"),
    "attributes": phrase("Attributes"),
    "void": phrase("Void"),
}


def of(words: Mapping[str, Note], key: str) -> str:
    return words[key].message if key in words else key


def field(key: str) -> str:
    return of(_OTHERS, key)


def choices(words: Mapping[str, Note]) -> dict[str, str]:
    return {key: word.message for key, word in words.items()}


def installed(kind: str) -> dict[str, str]:
    found = [each for each in (dstu.catalogue() if kind == "equipment" else dstu.plugins()) if each["kind"] == kind]
    return {each["key"]: f"{each['key']}: {translated(each['title'])}" for each in found}


def origin(file: str) -> str:
    return phrase("Entered by hand").message if file == TYPED else file


def imported(report: ImportReport) -> Note:
    return _HOLDS[report.holds](name=report.file, added=report.added)


def entry_summary(entry: Mapping[str, Any]) -> str:
    data = entry["data"]
    match entry["kind"]:
        case "plant":
            return phrase("Plant {name} added", **data).message
        case "import":
            return _HOLDS[data["holds"]](name=origin(data["name"]), added=data["rows"]["added"]).message
        case "correction" if data["holds"] == "events":
            return phrase("Correction of event {number:d}", **data).message
        case "correction":
            return phrase("Correction of object {name}", name=data["name"].removeprefix("object ")).message
        case "void-import":
            return phrase("Import of {name} undone", **data).message
        case "group":
            return phrase("Group {name}, version {version}", **data).message
        case "study":
            return phrase("Result {study:d} stored", **data).message + (f": {data['group']}" if data["group"] else "")
        case "mark":
            return phrase("Result {study:d}: {mark}", study=data["study"], mark=MARKS[data["mark"]]).message
    return str(entry["summary"])


def same(names: Iterable[str]) -> dict[str, str]:
    """Choices that are a user's own words."""
    return {name: name for name in names}
