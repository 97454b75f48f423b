"""Dropping in files, seeing how they are read, settling that, and importing them."""

from collections.abc import Sequence

from starlette.responses import Response

import dstu
from dstu.api.monthly import Round
from dstu.messages.naming import naming_options
from dstu.messages.notes import phrase
from dstu.options.content import Content
from dstu.record.importing.report import ImportReport
from dstu.record.journal.journal import Signature
from dstu.tables.template import template_workbook
from dstu.web import preview, words
from dstu.web.downloads import download
from dstu.web.preview import Sheet
from dstu.web.refusal import RefusedError
from dstu.web.roles import needs
from dstu.web.routing import page
from dstu.web.visit import Visit
from dstu.web.ways_to_read import Ways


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


def _ways(visit: Visit) -> Ways:
    return visit.site.remembered(
        "ways to read", lambda: Ways(Round(visit.record).earlier_readings(), visit.record.kept("mapping"))
    )


def _source(visit: Visit, sheets: Sequence[Sheet]) -> str:
    """Under another source than last time's, every row of a cumulative export would be added again."""
    if visit.typed.get("source_seen", "") != (before := _source_before(sheets)) and not visit.given("source"):
        return before
    return visit.typed.get("source", "").strip()


def _source_before(sheets: Sequence[Sheet]) -> str:
    earlier = (sheet.way.earlier for sheet in sheets if sheet.is_used)
    return next((each.source for each in earlier if each and each.source), "")


def _imported(visit: Visit, sheets: Sequence[Sheet], reviewed: str | None) -> tuple[list[ImportReport], str]:
    if not (used := [sheet for sheet in sheets if sheet.is_used]):
        raise RefusedError(400, phrase("Every sheet is left out, so there is nothing to import."))
    if not all(sheet.is_settled for sheet in used):
        return [], ""
    signature = Signature.of(visit.signer(), visit.given("reason").get("reason"))
    about = visit.given("plant", "through", "prefer") | {"source": _source(visit, sheets) or None}
    return Round(visit.record).imported([sheet.fresh() for sheet in used], signature, reviewed, **about)


@page("/import/review")
@needs("engineer")
def review(visit: Visit) -> Response:
    files, ways = held(visit)[0], _ways(visit)
    sheets, reports, promise = list[Sheet](), list[ImportReport](), ""
    try:
        sheets = preview.sheets(files, visit.typed, ways)
        reports, promise = _imported(visit, sheets, reviewed=None)
    except dstu.DstuError as error:
        visit.error = error
    with naming_options(words.as_field_of_a_sheet):
        return visit.page(
            "import_review",
            sheets=sheets,
            ways=ways.choices(),
            reports=reports,
            promise=promise,
            source=_source(visit, sheets),
            source_before=_source_before(sheets),
            plants=visit.record.plants(),
            ends=Round(visit.record).log_ends(),
        )


@review.action
def import_files(visit: Visit) -> Response:
    sheets = preview.sheets(held(visit)[0], visit.typed, _ways(visit))
    reports, _ = _imported(visit, sheets, visit.typed.get("reviewed", ""))
    if not reports:
        raise RefusedError(
            400, phrase("Nothing has been stored. Settle the columns or words below, then read it again.")
        )
    cautions = [note for report in reports for note in report.warnings]
    if left_out := [sheet.name for sheet in sheets if not sheet.is_used]:
        cautions.append(phrase("These sheets were not imported: {sheets}.", sheets=left_out))
    return visit.go("/", *(report.in_words for report in reports), cautions=cautions)


@page("/template", shows_progress=False)
def template(visit: Visit) -> Response:
    return download("dstu-template.xlsx", template_workbook())
