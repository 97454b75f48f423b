"""Objects and events: their lists, an object's timeline, and corrections."""

from functools import partial
from typing import Any

from starlette.responses import Response

from dstu.messages.notes import Note, phrase
from dstu.record.correcting.amending import MERGED
from dstu.record.facts.kinds import WHOLE_PLANT
from dstu.record.facts.written import Written
from dstu.record.importing.report import ImportReport
from dstu.web import drawing, typing_in
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit

_MOST_DRAWN = 2_000
_NUMBERS = ("reading", "value", "count", "cost")


@page("/objects")
def objects(visit: Visit) -> Response:
    start = visit["find"].strip()
    fetch = partial(visit.record.find_objects, start) if start else visit.record.objects
    return visit.page("objects", objects=visit.fetched(fetch), several=len(visit.record.plants()) > 1)


@page("/events")
def events(visit: Visit) -> Response:
    """All of them, or the `gaps` in one plant's whole log."""
    plant = visit["gaps"]
    fetch = partial(visit.record.events, WHOLE_PLANT, plant=plant) if plant else visit.record.events
    return visit.page("events", events=visit.fetched(fetch), gaps=plant, plants=visit.record.plants())


@events.action
def add_gap(visit: Visit) -> Response:
    kind, date = visit.typed.get("kind", ""), visit.typed.get("date", "")
    report = visit.record.record(WHOLE_PLANT, kind, date=date, author=visit.signer(), **visit.given("plant", "note"))
    return visit.go("/events", _added(report), cautions=report.warnings, gaps=report.plant)


def _added(report: ImportReport) -> Note:
    return report.in_words if report.entry else phrase("The record already has this event.")


def _named_object(visit: Visit) -> dict[str, Any]:
    # A tag comes before all that begin with it, once for each plant at most.
    for row in visit.record.find_objects(visit["tag"], limit=len(visit.record.plants())):
        if row["tag"] == visit["tag"] and visit["plant"] in ("", row["plant"]):
            return row
    raise RefusedError(
        404, phrase("There is no object {tag}. It may have been renamed or voided: see the journal.", tag=visit["tag"])
    )


@page("/object")
def timeline(visit: Visit) -> Response:
    from dstu.drawing.events import timeline_picture

    row = _named_object(visit)
    fetch = partial(visit.record.events, row["tag"], plant=row["plant"])
    drawn = fetch(limit=_MOST_DRAWN)
    pictures = drawing.offered(visit.site, lambda: [timeline_picture(drawn, row["tag"])] if drawn else [])
    has_gaps = bool(visit.record.events(WHOLE_PLANT, plant=row["plant"], limit=1))
    return visit.page("object", object=row, events=visit.fetched(fetch), pictures=pictures, has_gaps=has_gaps)


@timeline.action
def add_event(visit: Visit) -> Response:
    row = _named_object(visit)
    report = visit.record.record(
        row["tag"],
        visit.typed.get("kind", ""),
        date=visit.typed.get("date", ""),
        plant=row["plant"],
        author=visit.signer(),
        **visit.given("mode", "note", "serial", "through"),
        **typing_in.numbers(visit, *_NUMBERS),
    )
    return visit.go("/object", _added(report), cautions=report.warnings, tag=row["tag"], plant=row["plant"])


def _typed(visit: Visit, *names: str) -> dict[str, Any]:
    return {name: visit.typed[name].replace("\r\n", "\n").strip() for name in names if name in visit.typed}


def _corrected_object(visit: Visit, **changes: Any) -> Written:
    return visit.record.correct(
        object=visit["tag"], plant=visit["plant"] or None, seen=visit.seen(), **visit.signed(), **changes
    )


@timeline.action
def correct_object(visit: Visit) -> Response:
    changes = _typed(visit, "tag", "type", "commissioned", "observed_from", "retired", "serial")
    attributes = {name[10:]: text for name, text in visit.typed.items() if name.startswith("attribute:")}
    written = _corrected_object(visit, attribute=attributes or None, **changes)
    if any(note.code == MERGED.code for note in written.warnings):
        # The other change may have been to its tag.
        return visit.wrote(written, "/entry", number=written.entry)
    return visit.wrote(written, "/object", tag=changes.get("tag", visit["tag"]), plant=visit["plant"])


@timeline.action
def void_object(visit: Visit) -> Response:
    written = _corrected_object(visit, void=True)
    return visit.wrote(written, "/entry", number=written.entry)


def _versions(visit: Visit) -> list[dict[str, Any]]:
    if versions := visit.record.numbered_events([visit.whole("number")], versions=True):
        return sorted(versions, key=lambda row: -row["entry"])
    raise RefusedError(404, phrase("There is no such event, or its object is void."))


@page("/event")
def event(visit: Visit) -> Response:
    versions = _versions(visit)
    entries = {row["entry"]: visit.record.log(limit=1, offset=row["entry"] - 1)[0] for row in versions}
    return visit.page("event", event=versions[0], versions=versions, entries=entries)


@event.action
def correct_event(visit: Visit) -> Response:
    changes = _typed(visit, "tag", "date", "kind", "mode", "note", "serial", *_NUMBERS)
    # The tag is the object's, and may have been corrected since the form showed it.
    if changes.get("tag") == visit.typed.get("tag_shown"):
        changes.pop("tag", None)
    changes |= {name: typing_in.numeral(changes[name], name) for name in _NUMBERS if name in changes}
    written = visit.record.correct(visit["number"], seen=visit.seen(), **visit.signed(), **changes)
    return visit.wrote(written, "/event", number=visit["number"])


@event.action
def void_event(visit: Visit) -> Response:
    written = visit.record.correct(visit["number"], void=True, seen=visit.seen(), **visit.signed())
    return visit.wrote(written, "/event", number=visit["number"])


@event.action
def unvoid_event(visit: Visit) -> Response:
    return visit.wrote(visit.record.unvoid(visit["number"], **visit.signed()), "/event", number=visit["number"])
