"""How a document speaks. Its reader has no command line, so options go by their labels and commands by their jobs.

Only templates are reworded, so a user's own text stays as it is.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from dstu.messages.naming import keyword_of, naming_options, rewording
from dstu.messages.notes import phrase
from dstu.record.facts.labels import label_of, option_named, quoted
from dstu.runtime.registry import registry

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

_COMMAND = re.compile(r"`dstu ([a-z]+|\{\w+\})[^`]*`|(?<=: )dstu ([a-z-]+) .*--.*")
_CODE = re.compile(r"`([^`]*)`")
_OPTION = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: ([A-Za-z]+(?:-[a-z]+)*)\b)?")
_PLACEHOLDER = re.compile(r"=[A-Z]+(?::[A-Z]+)?\b")
"""What a user would type, as in `nu=VALUE`."""


@contextmanager
def for_a_reader() -> Iterator[None]:
    with naming_options(lambda name: quoted(label_of(name))), rewording(_reworded):
        yield


def _reworded(template: str) -> str:
    if "`" not in template and "--" not in template:
        return template
    template = _CODE.sub(lambda found: quoted(found[1]), _COMMAND.sub(_job, template))
    return _PLACEHOLDER.sub("", _OPTION.sub(_with_its_value, template))


def _job(found: re.Match[str]) -> str:
    command = found[1] or found[2]
    if command in _JOBS:
        return quoted(_JOBS[command])
    is_study = command.startswith("{") or any(each.key == command for each in registry().studies())
    said = phrase("the study “{kind}”", kind=command).message if is_study else quoted(command)
    opens_a_sentence = not found.start() or found.string[: found.start()].endswith(". ")
    return said[0].upper() + said[1:] if opens_a_sentence else said


def _with_its_value(found: re.Match[str]) -> str:
    """The word after an option may be one of its choices, or stand for a value to type, or just go on."""
    name, after = keyword_of(found[1]), found[2]
    option = option_named(name)
    if after and option and isinstance(option.choices, Mapping) and after in option.choices:
        said = quoted(f"{label_of(name)}: {option.choices[after].message}")
        return said.replace("{", "{{").replace("}", "}}")
    return f"--{found[1]}" if after and after.isupper() else found[0]
