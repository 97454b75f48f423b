"""The questions that a group of the record can ask: the life of its units, or one that a study answers."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Any

from dstu.core.question import Question
from dstu.messages.errors import PluginError, unknown_key
from dstu.messages.notes import Note
from dstu.options.option import Option
from dstu.options.settings import Settings
from dstu.runtime.registry import registry

LIFE = "life"


def studies_by_question() -> dict[str, Question]:
    found: dict[str, Question] = {}
    for study in registry().studies():
        if word := study.group_question:
            if word == LIFE or word in found:
                raise PluginError(
                    "The study {key} takes the question {word!r}, which has an answer already. Rename it.",
                    key=study.key,
                    word=word,
                )
            found[word] = study
    return found


def study_for(question: str) -> Question:
    if question not in (studies := studies_by_question()):
        raise unknown_key("question", question, [LIFE, *studies])
    return studies[question]


def options_for_groups(study: Question) -> dict[str, Option[Any]]:
    """Those of its own that a group can keep."""
    return {name: each for name, each in study.options.declared.items() if not each.is_table}


def options_of_groups() -> dict[str, Option[Any]]:
    """The settings and every question's options, for the front ends, which pass values on as they were typed."""
    takers: dict[str, dict[str, Option[Any]]] = {name: {"": each} for name, each in Settings.declared.items()}
    for word, study in studies_by_question().items():
        for name, option in options_for_groups(study).items():
            takers.setdefault(name, {})[word] = option
    return {name: options[""] if list(options) == [""] else _as_one(options) for name, options in takers.items()}


def _as_one(options: Mapping[str, Option[Any]]) -> Option[Any]:
    """Options of one name. The help says what each question means by it."""
    said = [f"[{word}] {each.explanation}" if word else each.explanation for word, each in options.items()]
    remotes = [each.remote for each in options.values()]
    remote = None if None in remotes else reduce(or_, remotes)
    takes_all = any(each.repeats or each.refuses_repeats for each in options.values())
    changes = {"default": None, "is_required": False, "repeats": False, "refuses_repeats": takes_all}
    return next(iter(options.values())).but(help=" ".join(said), remote=remote, **changes)


def caveats(question: str, study: Question) -> list[Note]:
    """What a study of a group must say, because the group's own question is another."""
    asked = studies_by_question().get(question)
    return [asked.group_caveat] if asked and asked.group_caveat and asked.key != study.key else []


def passed_on(question: str, options: Mapping[str, Any], study: Question | None) -> dict[str, Any]:
    """Of the options of a group's question, those that a study of the group takes over: the ones that they share."""
    if study is None or not options or (asked := studies_by_question().get(question)) is None:
        return {}

    def nature(of: Question, name: str) -> object:
        return (option := of.options.declared.get(name)) and (option.read, option.help)

    return {name: value for name, value in options.items() if nature(study, name) == nature(asked, name)}
