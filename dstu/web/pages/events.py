"""Events: their list, their versions, and corrections."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from starlette.responses import Response

from dstu.messages.errors import InputError
from dstu.messages.notes import Note, phrase
from dstu.record.facts.kinds import WHOLE_PLANT
from dstu.record.importing.report import ImportReport
from dstu.web import typing_in
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit

_FILTERS = ("tag", "plant", "kind", "since", "until")
NUMBERS = ("reading", "value", "count", "cost")


@page("/events")
def events(visit: Visit) -> Response:
    """Those that the filters pick, the `gaps` in one plant's whole log, or those that one `entry` wrote."""
    asked: dict[str, Any] = {name: text for name in _FILTERS if (text := visit[name].strip())}
    if visit["gaps"]:
        asked |= {"tag": WHOLE_PLANT, "plant": visit["gaps"]}
    entry = visit.whole("entry") if visit["entry"] else None
    try:
        found = visit.fetched(partial(visit.record.search_events, **asked, entry=entry))
    except InputError as error:
        # The filters stay on the page, to be mended.
        visit.error, found = visit.error or error, None
    return visit.page("events", events=found, gaps=visit["gaps"], entry=entry, plants=visit.record.plants())


@events.action
def add_gap(visit: Visit) -> Response:
    kind, date = visit.typed.get("kind", ""), visit.typed.get("date", "")
    report = visit.record.record(WHOLE_PLANT, kind, date=date, author=visit.signer(), **visit.given("plant", "note"))
    return visit.go("/events", added(report), cautions=report.warnings, gaps=report.plant)


def added(report: ImportReport) -> Note:
    return report.in_words if report.entry else phrase("The record already has this event.")


def edited(visit: Visit, *names: str) -> dict[str, Any]:
    """Those of these fields that the form has, even if they were emptied."""
    return {name: visit.typed[name].replace("\r\n", "\n").strip() for name in names if name in visit.typed}


def entries_of(visit: Visit, versions: Sequence[Mapping[str, Any]]) -> dict[int, dict[str, Any]]:
    numbers = [row["entry"] for row in versions]
    return {row["entry"]: row for number in numbers for row in visit.record.log(limit=1, offset=number - 1)}


@page("/event")
def event(visit: Visit) -> Response:
    if not (versions := visit.record.event_versions(visit.whole("number"))):
        raise RefusedError(404, phrase("There is no such event."))
    latest = versions[0]
    numbers = {name: typing_in.as_printed(str(latest[name])) for name in NUMBERS if latest[name] is not None}
    return visit.page("event", event=latest, numbers=numbers, versions=versions, entries=entries_of(visit, versions))


@event.action
def correct_event(visit: Visit) -> Response:
    changes = edited(visit, "tag", "date", "kind", "mode", "note", "serial", *NUMBERS)
    # The tag is the object's, and may have been corrected since the form showed it.
    if changes.get("tag") == visit.typed.get("tag_shown"):
        changes.pop("tag", None)
    changes |= {name: typing_in.numeral(changes[name], name) for name in NUMBERS if name in changes}
    written = visit.record.correct(visit["number"], seen=visit.seen(), **visit.signed(), **changes)
    return visit.wrote(written, "/event", number=visit["number"])


@event.action
def void_event(visit: Visit) -> Response:
    written = visit.record.correct(visit["number"], void=True, seen=visit.seen(), **visit.signed())
    return visit.wrote(written, "/event", number=visit["number"])


@event.action
def unvoid_event(visit: Visit) -> Response:
    return visit.wrote(visit.record.unvoid(visit["number"], **visit.signed()), "/event", number=visit["number"])
