"""What an option is called for a reader who has no command line: on a page, or in a document."""

from typing import Any

from dstu.messages.notes import Note, phrase
from dstu.options.option import Option
from dstu.record.facts.rules import GroupRules
from dstu.runtime.registry import registry
from dstu.studies.declaration import SHARED
from dstu.tables.options import ReadOptions

_UNDECLARED = {
    "all": phrase("All groups"),
    "as_of": phrase("As of"),
    "author": phrase("Author"),
    "catalogue": phrase("Catalogue of equipment"),
    "components": phrase("Components"),
    "data": phrase("Data"),
    "dates": phrase("Order in dates"),
    "db": phrase("The record's address"),
    "domain": phrase("Range of values"),
    "dry_run": phrase("Review without importing"),
    "encoding": phrase("Encoding"),
    "exclude": phrase("Exclude failures"),
    "gone_after_days": phrase("Days until a machine counts as gone"),
    "group": phrase("Group"),
    "jobs": phrase("Number of processes"),
    "json": phrase("Output for programs"),
    "kinds": phrase("Words for kinds of event"),
    "known_at": phrase("As known at"),
    "leave_out": phrase("Rows to leave out"),
    "mapping": phrase("Mapping"),
    "modes": phrase("Words for modes of failure"),
    "object": phrase("Object"),
    "one_a_day": phrase("One event a day"),
    "other_kinds": phrase("Other kinds of event"),
    "padded_tags": phrase("Tags with leading zeros"),
    "plugin": phrase("Plugins"),
    "prefer": phrase("Where a field was also corrected by hand"),
    "reason": phrase("Reason"),
    "scheduler": phrase("The cluster's address"),
    "seen": phrase("The version that you saw"),
    "separator": phrase("Separator"),
    "source": phrase("The system that numbers the events"),
    "steps": phrase("Steps of the calculation"),
    "store": phrase("Store it, for a report"),
    "through": phrase("The log is complete through"),
    "void": phrase("Void"),
    "watch": phrase("Create missing objects as watched"),
    "where": phrase("Objects of the group"),
}
"""The options that declare no label of their own."""


def option_named(name: str, study: str = "") -> Option[Any] | None:
    """A study's own option goes before any other of that name."""
    every = registry().studies()
    own = [each.options.declared for each in every if each.key == study]
    declared = (*own, SHARED, ReadOptions.declared, GroupRules.declared, *(each.options.declared for each in every))
    found = [some[name] for some in declared if name in some]
    return next((each for each in found if each.label), found[0] if found else None)


def label_of(name: str, study: str = "") -> str:
    option = option_named(name, study)
    label = (option and option.label) or _UNDECLARED.get(name)
    return label.message if label else unlabelled(name)


def unlabelled(name: str) -> str:
    """An outside plugin need not label its options."""
    return name.rpartition(".")[2].replace("_", " ").strip().capitalize()


def quoted(label: Note | str) -> str:
    return phrase("“{label}”", label=label).message
