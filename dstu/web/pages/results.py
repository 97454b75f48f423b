"""A stored result, the lives behind it, its difference from another, and its report."""

from functools import partial

from starlette.responses import Response

import dstu
from dstu.messages.notes import Note, phrase
from dstu.record.facts.written import Written
from dstu.record.journal.journal import CLOCK_BEHIND
from dstu.record.results.stored import StoredAssessment
from dstu.studies.group_questions import LIFE
from dstu.web import drawing
from dstu.web.pages.groups import lives_page
from dstu.web.refusal import RefusedError
from dstu.web.roles import needs
from dstu.web.routing import page
from dstu.web.visit import Visit


def _stored(visit: Visit) -> StoredAssessment:
    number = visit.whole("id")
    return visit.site.remembered(("result", number), lambda: visit.record.show(number))


@page("/result")
def result(visit: Visit) -> Response:
    stored = _stored(visit)
    pictures = drawing.offered(visit.site, lambda: visit.record.pictures(stored.id))
    return visit.page("result", stored=stored, is_assessment=stored.question == LIFE, pictures=pictures)


@result.action
@needs("approver")
def approve(visit: Visit) -> Response:
    if visit.record.show(visit["id"]).against_approval and not visit.given("reason"):
        raise RefusedError(400, phrase("To approve this result despite its warnings, give a reason."))
    written = visit.record.approve(visit["id"], author=visit.signer(), **visit.given("reason"))
    # The page itself shows what it was approved despite.
    return visit.go("/result", written.in_words, cautions=_clock_alone(written), id=visit["id"])


def _clock_alone(written: Written) -> list[Note]:
    return [note for note in written.warnings if note.code == CLOCK_BEHIND.code]


@result.action
@needs("approver")
def withdraw(visit: Visit) -> Response:
    return visit.wrote(visit.record.withdraw(visit["id"], **visit.signed()), "/result", id=visit["id"])


@page("/result/lives")
def lives(visit: Visit) -> Response:
    stored = _stored(visit)
    unit = (
        stored.result.unit
        if isinstance(stored.result, dstu.Assessment)
        else stored.document["settings"].get("unit", "h")
    )
    return lives_page(visit, stored.document["lives"], stored.known_at, group=None, stored=stored, unit=unit)


@page("/diff")
def diff(visit: Visit) -> Response:
    ids = sorted([visit.whole("first"), visit.whole("second")])
    return visit.page("diff", study=visit.record.diff(*ids), ids=ids)


@page("/report", shows_progress=False)
def report(visit: Visit) -> Response:
    number = visit.whole("id") if visit["id"] else None
    return drawing.report_file(f"report-{number or 'plant'}", visit["format"], partial(visit.record.report, number))
