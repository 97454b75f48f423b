"""Defining a group, and changing it."""

from typing import Any

from starlette.responses import Response

from dstu.messages.notes import phrase
from dstu.options.option import Option
from dstu.options.settings import Settings
from dstu.record.facts.definition import Definition
from dstu.record.facts.rules import GroupRules, parse_where
from dstu.record.groups.group_changes import DROPPED
from dstu.studies.group_questions import LIFE, options_for_groups, studies_by_question, study_for
from dstu.web import typing_in
from dstu.web.pages.groups import named_group
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit

_SPARE_CONDITIONS = 2
# These have fields of their own kind.
COUNTING = {name: each for name, each in GroupRules.declared.items() if name not in ("where", "exclude", "question")}


def _fields_of(question: str) -> dict[str, Option[Any]]:
    """A question's own options, under names that are no other question's."""
    own = typing_in.fields_of(options_for_groups(study_for(question))) if question != LIFE else {}
    return {f"{question}.{name}": each.but(name=f"{question}.{name}") for name, each in own.items()}


def _asked(visit: Visit, question: str) -> dict[str, Any]:
    """Fields that were filled in for another question are not the group's."""
    return {name.partition(".")[2]: value for name, value in typing_in.options(visit, _fields_of(question)).items()}


@page("/group/settings")
def group_form(visit: Visit) -> Response:
    group = named_group(visit) if visit["name"] else None
    definition = group.definition if group else Definition()
    conditions = [(key, value) for key, values in definition.where.items() for value in values]
    return visit.page(
        "group_form",
        group=group,
        definition=definition,
        counting=COUNTING,
        question=GroupRules.question,
        questions={word: _fields_of(word) for word in studies_by_question()},
        asked=_as_typed(definition),
        rules=typing_in.as_typed(
            COUNTING, {name: value for name, value in vars(definition).items() if value or value == 0}
        ),
        conditions=[*conditions, *[("", "") if conditions else ("type", ""), *[("", "")] * _SPARE_CONDITIONS]],
        keys=visit.record.object_keys(),
        settings=typing_in.as_typed(Settings.declared, definition.settings),
    )


def _as_typed(definition: Definition) -> dict[str, str]:
    if definition.question not in studies_by_question():
        return {}
    stored = {f"{definition.question}.{name}": value for name, value in definition.asked.items()}
    return typing_in.as_typed(_fields_of(definition.question), stored)


def _conditions(visit: Visit) -> dict[str, list[str]]:
    rows = [name.removeprefix("key") for name in visit.typed if name.startswith("key")]
    pairs = [(visit.typed[f"key{row}"], visit.typed.get(f"is{row}", "").strip()) for row in rows]
    if any(value and not key for key, value in pairs):
        raise RefusedError(400, phrase("A condition has a value but no property. Choose one, or clear the value."))
    return parse_where([f"{key}={value}" for key, value in pairs if key])


@group_form.action
def save(visit: Visit) -> Response:
    name, where = visit["name"] or visit.typed.get("name", "").strip(), _conditions(visit)
    given: dict[str, Any] = typing_in.options(visit, {**Settings.declared, **COUNTING}) | {"where": where}
    question = visit.typed.get("question") or LIFE
    given |= {"question": question, **_asked(visit, question)}
    excluded = typing_in.several(visit.typed.get("exclude", ""))
    if not all(each.isdecimal() and len(each) < 10 for each in excluded):
        raise RefusedError(400, phrase("Name the failures to exclude by their event numbers, as in 12; 40."))
    reasons: dict[int, Any] = dict.fromkeys(map(int, excluded), visit.given("reason").get("reason"))
    if visit["name"]:
        # The form states the group anew, with all that it showed and all that it has no field for.
        before = visit.record.group(name, known_at=visit.seen()).definition
        given |= {
            key: value for key, value in before.settings.items() if key not in typing_in.fields_of(Settings.declared)
        }
        if before.question == question:
            given |= {
                key: value for key, value in before.asked.items() if f"{question}.{key}" not in _fields_of(question)
            }
        reasons = {event: why for event, why in before.excluded.items() if not visit.given(f"include{event}")} | reasons
    elif any(group.name == name for group in visit.record.groups(retired=True)):
        raise RefusedError(400, phrase("There is already a group of this name. Choose another."))
    group = visit.record.set_group(
        name,
        exclude=reasons,
        seen=visit.seen(),
        author=visit.signer(),
        **visit.given("reason"),
        **given,
    )
    saved = phrase("Group {name}, version {version}", name=group.name, version=group.version)
    # Whatever the form dropped was cleared on purpose.
    cautions = [note for note in group.warnings if note.code != DROPPED.code]
    return visit.go("/group", phrase("Saved: {what}", what=saved), cautions=cautions, name=group.name)
