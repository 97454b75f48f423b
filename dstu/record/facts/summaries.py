"""What a journal's entry did, in words. The commands and the pages both say it from here."""

from collections.abc import Callable, Mapping
from typing import Any

from dstu.messages.notes import Note, phrase
from dstu.record.facts.definition import Definition
from dstu.record.merging import differing

Data = Mapping[str, Any]

DATES = ("date", "commissioned", "observed_from", "retired")
TYPED = "(typed)"
"""The name of an import that is one event or object, entered by hand."""


def summary(kind: str, data: Data) -> Note:
    return _SUMMARIES[kind](data)


def origin(name: str) -> Note | str:
    return phrase("Entered by hand") if name == TYPED else name


def _import(data: Data) -> Note:
    rows = data["rows"]
    said = phrase("{name}: {count} {kind} added")
    said = said(name=origin(data["name"]), count=rows["added"] - rows["corrected"], kind=data["holds"])
    if rows["corrected"]:
        said = phrase("{added}, {count} corrected", added=said, count=rows["corrected"])
    if data["through"]:
        said = phrase("{added}, complete through {through}", added=said, through=data["through"])
    return said


def _correction(data: Data) -> Note:
    name = phrase("event {name}") if data["holds"] == "events" else phrase("object {name}")
    name, changed = name(name=data["name"].partition(" ")[2]), dict(data["changed"])
    if "void" in changed:
        return (
            phrase("{name} is void", name=name) if changed["void"][1] else phrase("{name} is in force again", name=name)
        )
    if "tags" in data:
        changed["object"] = data["tags"]
    then, now = changed.pop("attributes", ({}, {}))
    changes = [change_in_words(column, *pair) for column, pair in sorted(changed.items())]
    changes += [attribute_change_in_words(key, then.get(key), now.get(key)) for key in sorted(differing(then, now))]
    return phrase("{name}: {changes:cases}", name=name, changes=changes)


def attribute_change_in_words(name: str, old: Any, new: Any) -> Note:
    return phrase("{name} {old} → {new}", name=name, old=cell_in_words(old), new=cell_in_words(new))


def change_in_words(column: str, old: Any, new: Any) -> Note:
    if column == "kind":
        old, new = phrase("{kind}", kind=old), phrase("{kind}", kind=new)
        return phrase("{field} {old} → {new}", field=column, old=old, new=new)
    if column in DATES:
        return phrase("{field} {then} → {now}", field=column, then=cell_in_words(old), now=cell_in_words(new))
    return phrase("{field} {old} → {new}", field=column, old=cell_in_words(old), new=cell_in_words(new))


def cell_in_words(cell: Any) -> Note | str:
    return phrase("(empty)") if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _group(data: Data) -> Note:
    options = " ".join(Definition(**data["definition"]).options_in_short().values())
    return phrase("{name}, version {version:d}: {options}", name=data["name"], version=data["version"], options=options)


def _group_name(data: Data) -> Note:
    if data["name"] != data["was"]:
        return phrase("group {was} is now called {name}", was=data["was"], name=data["name"])
    if data["mark"] == "retired":
        return phrase("group {name} is retired", name=data["name"])
    return phrase("group {name} is in use again", name=data["name"])


def _study(data: Data) -> Note:
    said = phrase("{kind} {id:d} of {group}") if data["group"] else phrase("{kind} {id:d}")
    said = said(kind=data["kind"], id=data["study"], group=data["group"])
    return phrase("{what}, a what-if", what=said) if data.get("what_if") else said


def _mark(data: Data) -> Note:
    if data["mark"] == "withdrawn":
        return phrase("assessment {id:d} is withdrawn", id=data["study"])
    if despite := [each["code"] for each in data.get("despite", ())]:
        return phrase("assessment {id:d} is approved, despite warnings ({codes})", id=data["study"], codes=despite)
    return phrase("assessment {id:d} is approved", id=data["study"])


def _kept(data: Data) -> Note:
    name = phrase("mapping {name}") if data["holds"] == "mapping" else phrase("catalogue entry {name}")
    if data["text"] is None:
        return phrase("{what} is dropped", what=name(name=data["name"]))
    return phrase("{what}, version {version:d}, is kept", what=name(name=data["name"]), version=data["version"])


def approval_rule_in_words(rule: str) -> Note:
    if rule == "anyone":
        return phrase("a result may be approved by its author")
    return phrase("a result must be approved by someone other than its author")


def _seal(data: Data) -> Note:
    if "approval" in data:
        return phrase("the approval of result {id:d} is signed with the key {key}", id=data["study"], key=data["key"])
    return phrase("the record is sealed with the key {key}", key=data["key"])


def _about_import(said: Note) -> Callable[[Data], Note]:
    return lambda data: said(name=data["name"], entry=data["import"])


_SUMMARIES: dict[str, Callable[[Data], Note]] = {
    "plant": lambda data: phrase("plant {name} is added", name=data["name"]),
    "import": _import,
    "correction": _correction,
    "void-import": _about_import(phrase("the import of {name} in entry {entry:d} is void")),
    "unvoid-import": _about_import(phrase("the import of {name} in entry {entry:d} is in force again")),
    "through": lambda data: phrase("the log of {name} is complete through {through}", **data),
    "group": _group,
    "group-name": _group_name,
    "kept": _kept,
    "study": _study,
    "mark": _mark,
    "approval-rule": lambda data: approval_rule_in_words(data["rule"]),
    "seal": _seal,
}
