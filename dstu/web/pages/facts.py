"""Objects and events: their lists, an object's timeline, and corrections."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from starlette.responses import Response

from dstu.core.notes import phrase
from dstu.web import drawing, typing_in
from dstu.web.pages.results import WRITTEN
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit

_MOST_DRAWN = 2_000


@page("/objects")
def objects(visit: Visit) -> Response:
    start = visit["find"].strip()
    fetch = partial(visit.record.find_objects, start) if start else visit.record.objects
    return visit.page("objects", objects=visit.fetched(fetch), several=len(visit.record.plants()) > 1)


@page("/events")
def events(visit: Visit) -> Response:
    return visit.page("events", events=visit.fetched(visit.record.events))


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
    from dstu.plots import timeline_picture

    row = _named_object(visit)
    fetch = partial(visit.record.events, row["tag"], plant=row["plant"])
    drawn = fetch(limit=_MOST_DRAWN)
    pictures = drawing.offered(visit.site, lambda: [timeline_picture(drawn, row["tag"])] if drawn else [])
    return visit.page("object", object=row, events=visit.fetched(fetch), pictures=pictures)


@timeline.action
def add_event(visit: Visit) -> Response:
    row = _named_object(visit)
    report = visit.record.record(
        row["tag"],
        visit.typed.get("kind", ""),
        date=visit.typed.get("date", ""),
        plant=row["plant"],
        author=visit.signer(),
        **visit.given("mode", "note", "through"),
        **typing_in.numbers(visit, "reading", "value"),
    )
    said = WRITTEN(entry=report.entry) if report.entry else phrase("The record already has this event.")
    return visit.go("/object", said, cautions=report.warnings, tag=row["tag"], plant=row["plant"])


def _changed(visit: Visit, known: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """The fields that no longer hold what the form first showed."""
    typed = {name: visit.typed[name].replace("\r\n", "\n").strip() for name in names if name in visit.typed}
    return {name: text for name, text in typed.items() if text != ("" if known[name] is None else str(known[name]))}


def _signed(visit: Visit) -> dict[str, Any]:
    return {"author": visit.signer(), "reason": visit.typed.get("reason", "")}


@timeline.action
def correct_object(visit: Visit) -> Response:
    row = _named_object(visit)
    changes = _changed(visit, row, "tag", "type", "commissioned", "observed_from")
    attributes = {name[10:]: text for name, text in visit.typed.items() if name.startswith("attribute:")}
    if attributes != row["attributes"] and attributes:
        changes["attribute"] = attributes
    written = visit.record.correct(object=row["tag"], plant=row["plant"], **_signed(visit), **changes)
    return visit.go("/object", WRITTEN(entry=written.entry), tag=changes.get("tag", row["tag"]), plant=row["plant"])


@timeline.action
def void_object(visit: Visit) -> Response:
    row = _named_object(visit)
    written = visit.record.correct(object=row["tag"], plant=row["plant"], void=True, **_signed(visit))
    return visit.go("/objects", WRITTEN(entry=written.entry))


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
    changes = _changed(visit, _versions(visit)[0], "tag", "date", "kind", "mode", "reading", "value", "note")
    changes |= {name: typing_in.numeral(changes[name]) for name in ("reading", "value") if name in changes}
    written = visit.record.correct(visit["number"], **_signed(visit), **changes)
    return visit.go("/event", WRITTEN(entry=written.entry), cautions=written.warnings, number=visit["number"])


@event.action
def void_event(visit: Visit) -> Response:
    written = visit.record.correct(visit["number"], void=True, **_signed(visit))
    return visit.go("/event", WRITTEN(entry=written.entry), number=visit["number"])
