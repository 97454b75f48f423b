"""Defining a group, and changing it. The form has the fields of the question that the group asks."""

from collections.abc import Mapping
from typing import Any

from starlette.responses import Response

import dstu
from dstu.messages.naming import naming_options
from dstu.messages.notes import phrase
from dstu.options.option import Option
from dstu.options.settings import ANY_LAW, OWN_LAW, Settings
from dstu.record.facts.definition import Definition
from dstu.record.facts.rules import GroupRules, parse_where
from dstu.record.groups.matching import Matching
from dstu.studies.group_questions import LIFE, options_for_groups, studies_by_question
from dstu.web import typing_in, words
from dstu.web.pages.groups import named_group, saved
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit

Fields = dict[str, Option[Any]]

_SPARE_CONDITIONS = 2
# These have fields of their own kind.
COUNTING = {name: each for name, each in GroupRules.declared.items() if name not in ("where", "exclude", "question")}
_ANY_LAW_FIRST = Settings.rely_on.but(choices={ANY_LAW: phrase("any law"), OWN_LAW: phrase("the law")})


def _own_fields(question: str) -> Fields:
    """A question's own options, under names that are no other question's."""
    study = studies_by_question().get(question)
    own = typing_in.fields_of(options_for_groups(study)) if study else {}
    return {f"{question}.{name}": each.but(name=f"{question}.{name}") for name, each in own.items()}


def _settings_fields(question: str, before: Definition) -> Fields:
    """Those that the question uses, and any that the group has for its other studies, so that they can be cleared."""
    fields = typing_in.fields_of({**Settings.declared, "rely_on": _ANY_LAW_FIRST})
    if (study := studies_by_question().get(question)) is None:
        return fields
    applies = {*study.shared, *(before.settings.keys() - {"require"})} - study.options.declared.keys()
    return {name: each for name, each in fields.items() if name in applies}


def _as_typed(before: Definition, question: str, is_new: bool) -> dict[str, str]:
    """What the fields hold before anything is typed."""
    rules = {name: value for name, value in vars(before).items() if value or value == 0}
    is_same = question == before.question
    settings = {name: value for name, value in before.settings.items() if is_same or name != "require"}
    settings |= {"rely_on": ANY_LAW} if is_new and question == LIFE else {}
    asked = {f"{question}.{name}": value for name, value in before.asked.items() if is_same}
    fields = COUNTING | _settings_fields(question, before) | _own_fields(question)
    return typing_in.as_typed(fields, rules | settings | asked)


def _before(visit: Visit) -> Definition:
    """The version that the form showed."""
    return visit.record.group(visit["name"], known_at=visit.seen()).definition if visit["name"] else Definition()


@page("/group/settings")
def group_form(visit: Visit) -> Response:
    group = named_group(visit) if visit["name"] else None
    before = group.definition if group else Definition()
    question = visit.typed.get("question") or before.question
    own, settings = _own_fields(question), _settings_fields(question, before)
    values = _as_typed(before, question, is_new=group is None)
    if (drawn := visit.typed.get("drawn", question)) != question:
        # Fields that the form did not have until now start from what is stored.
        had = _own_fields(drawn) | _settings_fields(drawn, before)
        visit.typed = {**{name: values[name] for name in values.keys() & (own | settings) - had.keys()}, **visit.typed}
    conditions = [(key, value) for key, each in before.where.items() for value in each]
    with naming_options(words.namer_of({name.partition(".")[2]: each for name, each in own.items()} | own)):
        return visit.page(
            "group_form",
            group=group,
            definition=before,
            question=question,
            asking=GroupRules.question,
            own=own,
            settings=settings,
            counting=COUNTING,
            values=values,
            conditions=_rows(conditions, visit.typed),
            keys=visit.record.object_keys(),
            matching=_matching(visit, before),
        )


def _rows(conditions: list[tuple[str, str]], typed: Mapping[str, str]) -> list[tuple[str, str]]:
    """A row for each condition, stored or typed, and some to spare."""
    filled = max((row for row in range(1, len(typed) + 1) if typed.get(f"is{row}")), default=0)
    rows = conditions or [("type", "")]
    return rows + [("", "")] * (max(filled - len(rows), 0) + _SPARE_CONDITIONS)


def _matching(visit: Visit, before: Definition) -> Matching | None:
    if not visit.sent("group"):
        return visit.record.matching(before.where) if visit["name"] else None
    try:
        return visit.record.matching(_conditions(visit, before))
    except dstu.DstuError as error:
        # The question may be chosen before the objects are.
        visit.error = visit.error or (error if visit.typed.get("do") == "match" else None)
        return None


def _conditions(visit: Visit, before: Definition) -> dict[str, list[str]]:
    rows = [name.removeprefix("key") for name in visit.typed if name.startswith("key")]
    pairs = [(visit.typed[f"key{row}"], visit.typed.get(f"is{row}", "").strip()) for row in rows]
    if any(value and not key for key, value in pairs):
        raise RefusedError(400, phrase("A condition has a value but no property. Choose one, or clear the value."))
    # A blank value would ask for objects that lack the property. That stays only where the group had it.
    stated = [f"{key}={value}" for key, value in pairs if value or "" in before.where.get(key, ())]
    if not stated and any(key for key, _ in pairs):
        raise RefusedError(
            400, phrase("A condition has no value. Give one or, to take every object, choose no property.")
        )
    return parse_where(stated)


def _given(visit: Visit, question: str, before: Definition) -> dict[str, Any]:
    """The group stated anew, with all that the form showed and all that it has no field for."""
    own, with_fields = _own_fields(question), typing_in.fields_of(Settings.declared)
    given = {name: value for name, value in before.settings.items() if name not in with_fields}
    if before.question == question:
        given |= {name: value for name, value in before.asked.items() if f"{question}.{name}" not in own}
    given |= typing_in.options(visit, _settings_fields(question, before) | COUNTING)
    given |= {name.partition(".")[2]: value for name, value in typing_in.options(visit, own).items()}
    return given | {"question": question, "where": _conditions(visit, before)}


@group_form.action
def save(visit: Visit) -> Response:
    name, before = visit["name"] or visit.typed.get("name", "").strip(), _before(visit)
    question = visit.typed.get("question") or LIFE
    if visit.typed.get("drawn", question) != question:
        raise RefusedError(400, phrase("The form now has the fields of this question. Check them, and save again."))
    if not visit["name"] and any(group.name == name for group in visit.record.groups(retired=True)):
        raise RefusedError(400, phrase("There is already a group of this name. Choose another."))
    group = visit.record.set_group(
        name,
        exclude={event: why for event, why in before.excluded.items() if not visit.given(f"include{event}")},
        seen=visit.seen(),
        author=visit.signer(),
        **visit.given("reason"),
        **_given(visit, question, before),
    )
    return saved(visit, group, "/group")
