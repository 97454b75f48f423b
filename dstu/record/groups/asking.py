"""Shares out the options of a group between its question's study and the settings that every study of it gets."""

from collections.abc import Iterator, Mapping
from typing import Any

from dstu.messages.errors import InputError
from dstu.messages.notes import Note, plain
from dstu.options.option import Option
from dstu.options.options import overlaid
from dstu.options.settings import Settings
from dstu.record.facts.definition import Definition
from dstu.studies.group_questions import LIFE, options_for_groups, studies_by_question, study_for

NOT_ASKED = Note(
    "option-ignored",
    "The question {question} does not use {unused:option}. Other studies of the group still may.",
    severity="limits",
)


def settings_and_asked(base: Definition, question: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those two fields of a definition. A requirement and a study's options do not outlive their question."""
    own = {} if question == LIFE else options_for_groups(study_for(question))
    for name in given:
        if name not in own and name not in Settings.declared:
            _refuse_if_of_another(name, question)
    is_same = question == base.question
    settings = {name: value for name, value in base.settings.items() if is_same or name not in ("require", *own)}
    settings |= {name: value for name, value in given.items() if name not in own}
    newly_asked = {name: _once(own[name], value) for name, value in given.items() if name in own}
    asked = overlaid(own, base.asked if is_same else {}, newly_asked)
    if question != LIFE:
        if "require" in settings and "require" not in study_for(question).shared:
            raise InputError("The question {question} takes no --require. Leave it out.", question=question)
        asked = study_for(question).options.of(**asked).to_dict()
    return {"settings": plain(Settings.of(**settings).to_dict()), "asked": asked}


def _once(option: Option[Any], value: Any) -> Any:
    """A shell passes a flag's values as a tuple if any question's option of that name takes several."""
    if option.repeats or option.refuses_repeats or option.arity > 1 or not isinstance(value, tuple):
        return value
    if len(set(value)) > 1:
        raise InputError("{name:option} was given more than once. Give one value.", name=option.name)
    return value[0]


def _refuse_if_of_another(name: str, question: str) -> None:
    if takers := [word for word, study in studies_by_question().items() if name in options_for_groups(study)]:
        raise InputError(
            "{name:option} is no option of the question {question}. Leave it out, or give --question {takers:or}.",
            name=name,
            question=question,
            takers=takers,
        )


def unused(definition: Definition) -> Iterator[Note]:
    if definition.question != LIFE:
        shared = study_for(definition.question).shared
        if names := [name for name in definition.settings if name not in shared]:
            yield NOT_ASKED(question=definition.question, unused=names)
