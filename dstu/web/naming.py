"""On a page, a message names a page or a button in place of a command, and a choice as its field does."""

import re
from collections.abc import Mapping

from dstu.messages.naming import keyword_of
from dstu.messages.notes import Note, phrase
from dstu.record.facts.labels import option_named, quoted

_COMMANDS = {
    "accelerated": phrase("Accelerated tests"),
    "assess": phrase("Quick assessment"),
    "compare": phrase("Comparison of laws"),
    "correct": phrase("Correct this event"),
    "correct --object": phrase("Correct this object"),
    "degradation": phrase("Measured wear"),
    "demonstrate": phrase("Test with no failure"),
    "diff": phrase("Why it changed"),
    "empirical": phrase("The data with no law"),
    "events": phrase("Events"),
    "group reinstate": phrase("Bring it back"),
    "group rename": phrase("Rename"),
    "group set": phrase("Settings"),
    "group set NAME": phrase("New group"),
    "history": phrase("History"),
    "init": phrase("Start a record"),
    "init --plant NAME": phrase("Add another plant"),
    "lives": phrase("Life table"),
    "log": phrase("Journal"),
    "plot paper": phrase("Probability paper"),
    "pool": phrase("Plants taken together"),
    "reassess": phrase("Reassess what changed"),
    "record": phrase("Add an event"),
    "standby": phrase("Failures on demand"),
    "status": phrase("Overview"),
    "through": phrase("The log is complete through"),
    "trend": phrase("Trend of failures"),
    "unvoid": phrase("Take back the void"),
    "verify": phrase("Verification"),
    "void-import": phrase("Undo this import"),
    "{key}": Note("", "{{key}}"),
}
_COMMAND = re.compile(r"`dstu ([^`]*)`|(?<=: )dstu (.*)")
_ENTRY = re.compile(r"\{\w*entry(:d)?\}")
# What stands for a value after a flag, as in `--reason TEXT`. A form such as KEY=VALUE is typed in a field too.
_STAND_IN = re.compile(r"(--[a-z-]+) [A-ZА-ЯІЇЄ']{3,}\b(?![=\[]|:\S)")
_CHOICE = re.compile(r"(--[a-z-]+) ([a-z][a-z-]*)\b")


def for_a_page(template: str) -> str:
    """A command that no page can stand in for, such as `dstu upgrade`, is left for the administrator to type."""
    return _CHOICE.sub(_as_offered, _STAND_IN.sub(r"\1", _COMMAND.sub(_place_of, template)))


def _as_offered(found: re.Match[str]) -> str:
    """A choice after its flag, in the words of the field's list."""
    option = option_named(keyword_of(found[1]))
    offered = option.choices.get(found[2]) if option and isinstance(option.choices, Mapping) else None
    return f"{found[1]} → {quoted(offered)}" if offered else found[0]


def _place_of(found: re.Match[str]) -> str:
    command = (found[1] or found[2]).replace("НАЗВА", "NAME")
    names = [name for name in _COMMANDS if f"{command} ".startswith(f"{name} ")]
    if not names:
        return found[0]
    place = quoted(_COMMANDS[max(names, key=len)])
    entry = _ENTRY.search(command)
    return phrase("{place} (entry {entry})", place=place, entry=entry[0]).message if entry else place
