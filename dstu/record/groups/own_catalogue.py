"""The catalogue entries that the record keeps.

A group that names one holds a copy in its settings, and gets a new version whenever the entry does. So each result
pins the entry that it used, and is out of date once that has changed, just as for any other setting.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dstu.inference.resolving import check_settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Note, phrase, plain
from dstu.options.settings import Settings
from dstu.record.facts import kept
from dstu.record.facts.definition import Definition
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written
from dstu.record.groups import group_changes, groups
from dstu.record.groups.groups import Group
from dstu.record.journal.journal import Signature
from dstu.standard.catalogue import Catalogue, read_entries

KIND, SECTION = "catalogue", "equipment"
Fields = dict[str, Any]

PASSED_ON = Note(
    "entry-passed-on",
    "These groups name the entry, and now have it as it is here: {groups}. Reassess them.",
    severity="limits",
)


def fields_of(key: str, text: str) -> Fields:
    """A kept text is a catalogue of one entry, under the name that it is kept by."""
    try:
        entries = read_entries(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(phrase("The entry {key} is not valid TOML: {error}.", key=key, error=str(error))) from None
    if {section: list(each) for section, each in entries.items()} != {SECTION: [key]}:
        raise InputError(
            phrase("The text must hold one entry of equipment, with the key {key}, and nothing else.", key=key)
        )
    return dict(plain(entries[SECTION][key]))


def keep(snapshot: Snapshot, key: str, text: str, seen: int | None, signature: Signature) -> Written:
    fields = fields_of(key, text)
    _check_key(snapshot, key)
    if fields["general"]:
        raise InputError(phrase("An entry in the record serves only groups that name it, so it cannot be general."))
    check_settings(Settings.of(equipment=key, catalogue={SECTION: {key: fields}}))
    users = _naming(snapshot, key)
    written = kept.keep(snapshot, KIND, key, text, seen, signature)
    changed = []
    for group in users:
        now = Snapshot.at(snapshot.connection)
        definition = attached(now, group.definition)
        if group_changes.set_group(now, group.name, definition, group, signature, ()).version > group.version:
            changed += [group.name] * (not group.retired)
    return replace(written, warnings=[*written.warnings, PASSED_ON(groups=changed)]) if changed else written


def drop(snapshot: Snapshot, key: str, seen: int | None, signature: Signature) -> Written:
    if names := [group.name for group in _naming(snapshot, key) if not group.retired]:
        raise InputError(
            phrase("These groups name the entry {key}: {groups}. Give them another first.", key=key, groups=names)
        )
    return kept.drop(snapshot, KIND, key, seen, signature)


def attached(snapshot: Snapshot, definition: Definition) -> Definition:
    """The same, with a copy of just the kept entry that it names. An entry from a user's file comes first."""
    settings = dict(definition.settings)
    catalogue = dict(settings.pop("catalogue", {}))
    named = str(settings.get("equipment", "")).casefold()
    entry = _named(snapshot, named)
    catalogue[SECTION] = {
        key: fields
        for key, fields in catalogue.get(SECTION, {}).items()
        # A retired group may be the last to hold an entry that was dropped.
        if not _is_copy(snapshot, key, fields) or (key.casefold() == named and not entry)
    }
    if named not in map(str.casefold, catalogue[SECTION]):
        catalogue[SECTION] |= entry
    if catalogue := {section: entries for section, entries in catalogue.items() if entries}:
        settings["catalogue"] = catalogue
    return replace(definition, settings=settings)


def for_study(snapshot: Snapshot, group: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """A study's options, with the kept entry that they name."""
    if "catalogue" in given or not (entry := _named(snapshot, str(given.get("equipment", "")))):
        return dict(given)
    versions = [each for each in groups.versions_named(snapshot, group or "") if each.entry <= snapshot.known_at]
    own = versions[-1].definition.settings.get("catalogue", {}) if versions else {}
    return {**given, "catalogue": {**own, SECTION: entry | own.get(SECTION, {})}}


def _named(snapshot: Snapshot, wanted: str) -> dict[str, Fields]:
    every = kept.current(snapshot, KIND) if wanted else {}
    return {key: fields_of(key, each.text or "") for key, each in every.items() if key.casefold() == wanted.casefold()}


def _is_copy(snapshot: Snapshot, key: str, fields: Fields) -> bool:
    texts = (each.text for each in kept.versions(snapshot, KIND) if each.name == key)
    return any(text and fields_of(key, text) == fields for text in texts)


def _naming(snapshot: Snapshot, key: str) -> list[Group]:
    def holds(group: Group) -> bool:
        fields = group.definition.settings.get("catalogue", {}).get(SECTION, {}).get(key)
        return fields is not None and _is_copy(snapshot, key, fields)

    return list(filter(holds, groups.all_groups(snapshot)))


def _check_key(snapshot: Snapshot, key: str) -> None:
    """With a key of the standard's, a group would change its meaning the next time that it was saved."""
    standard = [entry.key for entry in Catalogue().entries() if entry.kind == SECTION]
    others = [name for name in kept.current(snapshot, KIND) if name != key]
    if taken := next((each for each in [*standard, *others] if each.casefold() == key.casefold()), None):
        raise InputError(phrase("The catalogue already has an entry {key}. Choose another key.", key=taken))
