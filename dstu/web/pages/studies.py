"""The page of any study: for a group, a table or no data."""

from typing import TYPE_CHECKING, Any

from starlette.responses import Response

import dstu
from dstu.api.saving import entry_with_origin
from dstu.core.question import Question
from dstu.messages.naming import naming_options
from dstu.messages.notes import Note, phrase
from dstu.record.groups.own_catalogue import KIND
from dstu.results.study import Study
from dstu.runtime.registry import registry
from dstu.standard.writing import with_entry
from dstu.studies.declaration import question_for
from dstu.tables.writing import to_csv
from dstu.web import drawing, words
from dstu.web.asking import TABLE, Asked, held, with_heading
from dstu.web.downloads import download
from dstu.web.refusal import RefusedError
from dstu.web.roles import needs
from dstu.web.routing import page
from dstu.web.study_form import StudyForm
from dstu.web.visit import Visit

if TYPE_CHECKING:
    from dstu.drawing.picture import Picture

_TABS = {"/group/forecast": "forecast", "/group/laws": "compare"}
"""A group's studies that have a tab of their own, and answer before anything is typed."""


@page("/studies")
def studies(visit: Visit) -> Response:
    group = visit.record.group(visit["name"]) if visit["name"] else None
    sections: dict[str, list[Question]] = {}
    for question in sorted(registry().studies(), key=lambda each: -each.priority):
        if group is None or question.data.is_table:
            sections.setdefault(question.section, []).append(question)
    stored = visit.record.stored_studies() if group is None and visit.site.head() else []
    return visit.page("studies", group=group, sections=sections, stored=stored)


def _form(visit: Visit) -> StudyForm:
    kind = _TABS.get(visit.request.scope["path"]) or visit["kind"]
    return StudyForm(question_for(kind), is_of_group=bool(visit["name"]))


def _asked_now(visit: Visit, form: StudyForm) -> Asked:
    asked = Asked.of(visit, form.tables)
    asked.kind, asked.group = form.question.key, visit["name"] or None
    asked.known_at = visit.record.head()["entries"] if visit.site.head() else None
    asked.read(lambda: form.read(visit))
    return asked


def _held(visit: Visit, form: StudyForm) -> Asked:
    if ((asked := held(visit)).kind, asked.group) != (form.question.key, visit["name"] or None):
        raise RefusedError(404, phrase("There is no such page."))
    return asked


def _arguments(form: StudyForm, asked: Asked) -> tuple[dict[str, Any], list[Note]]:
    """Its options with its tables, and what must be said of how those were read."""
    if asked.fault:
        raise asked.fault
    tables, read_as = {name: asked.table(name) for name in form.other_tables}, list[Note]()
    if form.takes_table:
        table = asked.table(TABLE)
        tables["data"], read_as = (table, []) if form.question.columns else with_heading(table)
    return asked.options | {name: table for name, table in tables.items() if table}, read_as


def _answer(visit: Visit, form: StudyForm, asked: Asked) -> Study:
    if asked.answer is None:
        options = _arguments(form, asked)[0]
        if asked.known_at is None and asked.group is None:
            asked.answer = dstu.ask(asked.kind, options.pop("data", None), **options)
        else:
            asked.answer = visit.record.study(asked.kind, asked.group, known_at=asked.known_at, **options)
    return asked.answer


def _pictures(study: Study) -> "list[Picture]":
    from dstu.plots.plotting import study_pictures

    return list(study_pictures(study))


@page("/study")
def study_page(visit: Visit) -> Response:
    form, key = _form(visit), visit["held"]
    group = visit.record.group(visit["name"]) if form.is_of_group else None
    asked, study, read_as = None, None, list[Note]()
    try:
        if key:
            asked = _held(visit, form)
            asked.refill(visit, form.fields)
        elif group and visit.request.scope["path"] in _TABS and not visit.error:
            key = (asked := _asked_now(visit, form)).hold(visit)
        if asked:
            study, read_as = _answer(visit, form, asked), _arguments(form, asked)[1]
    except dstu.DstuError as error:
        visit.error = visit.error or error
    with naming_options(words.namer_of(form.fields | form.other_tables | {"as_of": form.as_of})):
        return visit.page(
            "study",
            form=form,
            group=group,
            groups=[each.name for each in visit.record.groups()] if form.takes_table and visit.site.head() else [],
            asked=asked,
            held=key,
            study=study,
            read_as=read_as,
            pictures=drawing.offered(visit.site, lambda: _pictures(study) if study else []),
            replaces=_entry_of_that_key(visit, study),
        )


def _entry_of_that_key(visit: Visit, study: Study | None) -> int:
    """The journal's entry for the catalogue entry that the study's own would replace, or 0."""
    if not (study and (entry := study.values.get("catalogue_entry")) and visit.site.head()):
        return 0
    return next((each.entry for each in visit.record.kept(KIND) if each.name == entry["key"]), 0)


@study_page.action
@needs("viewer")
def work_out(visit: Visit) -> Response:
    key = _asked_now(visit, _form(visit)).hold(visit)
    return visit.go(visit.request.scope["path"], kind=visit["kind"], name=visit["name"], held=key)


@study_page.action
def store(visit: Visit) -> Response:
    """What the page showed, from the record as it was then. Nothing that is in the fields now has a say."""
    form = _form(visit)
    asked, signed = _held(visit, form), {"author": visit.signer(), **visit.given("reason")}
    if asked.stored_as is None:
        options = _arguments(form, asked)[0]
        study = visit.record.study(asked.kind, asked.group, known_at=asked.known_at, store=True, **signed, **options)
        asked.stored_as = study["id"]
    return visit.go("/result", phrase("Result {study:d} stored", study=asked.stored_as), id=asked.stored_as)


@study_page.action
def keep_entry(visit: Visit) -> Response:
    form = _form(visit)
    study = _answer(visit, form, _held(visit, form))
    if not (entry := study.values.get("catalogue_entry")):
        raise RefusedError(404, phrase("There is no such page."))
    key, before = entry["key"], visit.own_equipment().get(entry["key"], {})
    if before and "learnt" not in before:
        raise RefusedError(
            400, phrase("The entry {key} was not learnt from failures, and would be lost. Choose another key.", key=key)
        )
    fields = entry_with_origin(study) | ({"title": before["title"]} if before else {})
    text = with_entry("", key, fields, key)
    written = visit.record.keep(KIND, key, text, seen=visit.seen(), author=visit.signer())
    return visit.wrote(written, "/catalogue/entry", key=key)


for _path in _TABS:
    page(_path)(study_page.view).actions = study_page.actions


@page("/study/rows.csv", shows_progress=False)
def rows_file(visit: Visit) -> Response:
    """The page shows only the first rows."""
    asked = held(visit)
    rows = _answer(visit, StudyForm(question_for(asked.kind), asked.group is not None), asked).rows_to_save()
    name = f"{asked.group}-{asked.kind}" if asked.group else asked.kind
    return download(f"{name}.csv", to_csv(rows).encode("utf-8-sig"), "text/csv")
