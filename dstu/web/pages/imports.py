"""Dropping in files, seeing how they are read, settling that, and importing them."""

from typing import Any

from starlette.responses import Response

import dstu
from dstu.messages.notes import phrase
from dstu.options.content import Content
from dstu.tables.template import template_workbook
from dstu.web import preview, typing_in
from dstu.web.allowed import LogReading
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit, download


@page("/import")
def choose(visit: Visit) -> Response:
    return visit.page("import", plants=visit.record.plants())


@choose.action
def upload(visit: Visit) -> Response:
    visit.signer()
    if not visit.files:
        raise RefusedError(400, phrase("Choose a file first."))
    size = sum(len(file.content) + 1000 for file in visit.files)
    return visit.go("/import/review", held=visit.site.uploads.add((visit.files, {}), size))


def held(visit: Visit) -> tuple[list[Content], dict[str, str]]:
    """The files of an earlier request, and what was typed with them."""
    if (found := visit.site.uploads.get(visit["held"])) is None:
        raise RefusedError(410, phrase("These data are no longer kept. Send them again."))
    return found


def _reading(visit: Visit) -> dict[str, Any]:
    given = visit.given(
        "sheet", "encoding", "separator", "decimal", "dates", "mapping", "kind", "observed_from", "watch", "type"
    )
    given |= typing_in.switches(visit, "skip_bad_rows", "one_a_day", "padded_tags")
    settled = {"column": preview.columns(visit.typed) or None, "kinds": preview.kinds(visit.typed) or None}
    return LogReading.checked(given | settled).options()


def _imported(visit: Visit, dry_run: bool) -> list[Any]:
    about = visit.given("plant", "source", "through", "reason", "prefer")
    return visit.record.import_files(held(visit)[0], dry_run=dry_run, author=visit.signer(), **about, **_reading(visit))


@page("/import/review")
def review(visit: Visit) -> Response:
    files, reports, sheets = held(visit)[0], [], []
    try:
        sheets = [sheet for file in files for sheet in preview.sheets(file, _reading(visit))]
        reports = [] if visit.error else _imported(visit, dry_run=True)
    except dstu.InputError as error:
        visit.error = visit.error or error
    return visit.page(
        "import_review",
        files=files,
        sheets=sheets,
        sheet_names=preview.sheet_names(files),
        unknown=preview.kinds(visit.typed) | {word: "" for sheet in sheets for word in sheet.unknown_kinds},
        reports=reports,
        plants=visit.record.plants(),
    )


@review.action
def import_files(visit: Visit) -> Response:
    reports = _imported(visit, dry_run=False)
    cautions = [note for report in reports for note in report.warnings]
    return visit.go("/", *(report.in_words for report in reports), cautions=cautions)


@page("/template", shows_progress=False)
def template(visit: Visit) -> Response:
    return download("dstu-template.xlsx", template_workbook())
