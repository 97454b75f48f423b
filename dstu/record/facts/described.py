"""A group's settings in words, for a reader who has never seen a command line."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dstu.messages.notes import Note, phrase
from dstu.options.option import Option
from dstu.options.settings import Settings
from dstu.record.facts.definition import Definition
from dstu.record.facts.rules import GroupRules
from dstu.studies.group_questions import options_for_groups, studies_by_question

_OWN_KEYS = ("plant", "tag", "type", "serial", "retired")
_LABELS = {"where": phrase("Objects"), "exclude": phrase("Excluded failures")}

KEYS = {
    "model": phrase("{key:law}"),
    "estimator": phrase("{key:estimator}"),
    "bounds": phrase("{key:bounds}"),
    "equipment": phrase("{key:equipment}"),
    "process": phrase("{key:process}"),
}
"""The settings whose value is a key, which another language has a word for."""


class Setting(NamedTuple):
    label: Note | str
    value: Note


def settings_in_words(definition: Definition, *also: str) -> dict[str, Setting]:
    """By keyword, each setting that was given, and `also` these rules even if they are at their defaults."""
    study = studies_by_question().get(definition.question) if definition.asked else None
    declared = {**Settings.declared, **(options_for_groups(study) if study else {}), **GroupRules.declared}
    plain = Definition()
    rules = {
        name: value
        for name in GroupRules.declared
        if (value := getattr(definition, name)) != getattr(plain, name) or (name in also and value)
    }
    given = {**rules, **definition.asked, **definition.settings}
    return {
        name: Setting(_label(name, declared.get(name)), _value(name, declared.get(name), value))
        for name, value in given.items()
    }


def _label(name: str, option: Option[Any] | None) -> Note | str:
    return _LABELS.get(name) or (option and option.label) or name.replace("_", " ")


def _value(name: str, option: Option[Any] | None, value: Any) -> Note:
    if name == "where":
        return phrase("{some:cases}", some=[_condition(key, each) for key, each in value.items()])
    if name == "exclude":
        return phrase("{some:cases}", some=[phrase("event {event:d} ({reason})", **each) for each in value])
    if isinstance(value, bool):
        return phrase("yes") if value else phrase("no")
    if option and isinstance(option.choices, Mapping) and isinstance(value, str) and value in option.choices:
        return option.choices[value]
    if name in KEYS and isinstance(value, str):
        return KEYS[name](key=value)
    if isinstance(value, int | float) or (isinstance(value, list) and all(type(each) is float for each in value)):
        return phrase("{value:given}", value=value)
    return phrase("{some:cases}", some=option.write(value) if option else [str(value)])


def _condition(key: str, values: list[str]) -> Note:
    if key in _OWN_KEYS:
        return phrase("{field}: {values}", field=key, values=values)
    return phrase("{name}: {values}", name=key, values=values)
