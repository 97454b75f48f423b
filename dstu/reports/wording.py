"""How a document speaks. Its reader has no command line, so options go by their labels and commands by their jobs.

Only templates are reworded, so a user's own text stays as it is.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from dstu.messages.naming import keyword_of, naming_options, rewording
from dstu.messages.notes import Note, phrase
from dstu.options.option import Option
from dstu.record.facts.rules import GroupRules
from dstu.runtime.registry import registry
from dstu.studies.declaration import SHARED

_JOBS = {
    "assess": phrase("Assessment of life"),
    "correct": phrase("Correction"),
    "diff": phrase("Why it changed"),
    "group": phrase("The group's settings"),
    "lives": phrase("The table of lives"),
    "plot": phrase("Plots"),
    "reassess": phrase("Reassessment"),
    "through": phrase("The end of the log"),
    "verify": phrase("Verification of the record"),
}
_LABELS = {
    "where": phrase("Objects"),
    "exclude": phrase("Excluded failures"),
    "catalogue": phrase("Catalogue"),
    "data": phrase("Data"),
    "json": phrase("Export as JSON"),
}

_COMMAND = re.compile(r"`dstu ([a-z]+|\{\w+\})[^`]*`")
_CODE = re.compile(r"`([^`]*)`")
_OPTION = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: ([A-Za-z]+(?:-[a-z]+)*)\b)?")
_PLACEHOLDER = re.compile(r"=[A-Z]+(?::[A-Z]+)?\b")
"""What a user would type, as in `nu=VALUE`."""


@contextmanager
def for_a_reader() -> Iterator[None]:
    with naming_options(lambda name: _quoted(label_of(name))), rewording(_reworded):
        yield


def option_named(name: str, study: str = "") -> Option[Any] | None:
    """A study's own option goes before any other of that name."""
    every = sorted(registry().studies(), key=lambda each: each.key != study)
    declared = [each.options.declared for each in every]
    own = declared[:1] if every and every[0].key == study else []
    return next((some[name] for some in (*own, SHARED, GroupRules.declared, *declared) if name in some), None)


def label_of(name: str, study: str = "") -> str:
    option = option_named(name, study)
    label = (option and option.label) or _LABELS.get(name)
    return label.message if label else name.removesuffix("_").replace("_", " ")


def _quoted(label: Note | str) -> str:
    return phrase("“{label}”", label=label).message


def _reworded(template: str) -> str:
    if "`" not in template and "--" not in template:
        return template
    template = _CODE.sub(lambda found: _quoted(found[1]), _COMMAND.sub(_job, template))
    return _PLACEHOLDER.sub("", _OPTION.sub(_with_its_value, template))


def _job(found: re.Match[str]) -> str:
    command = found[1]
    if command in _JOBS:
        return _quoted(_JOBS[command])
    is_study = command.startswith("{") or any(each.key == command for each in registry().studies())
    said = phrase("the study “{kind}”", kind=command).message if is_study else _quoted(command)
    opens_a_sentence = not found.start() or found.string[: found.start()].endswith(". ")
    return said[0].upper() + said[1:] if opens_a_sentence else said


def _with_its_value(found: re.Match[str]) -> str:
    """The word after an option may be one of its choices, or stand for a value to type, or just go on."""
    name, after = keyword_of(found[1]), found[2]
    option = option_named(name)
    if after and option and isinstance(option.choices, Mapping) and after in option.choices:
        said = _quoted(f"{label_of(name)}: {option.choices[after].message}")
        return said.replace("{", "{{").replace("}", "}}")
    return f"--{found[1]}" if after and after.isupper() else found[0]
