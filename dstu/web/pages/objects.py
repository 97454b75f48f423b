"""Objects: their list, a new one, and one object's timeline, versions and corrections."""

from functools import partial
from typing import Any

from starlette.responses import Response

from dstu.messages.notes import phrase
from dstu.record.facts import kinds
from dstu.record.facts.listings import Rows
from dstu.record.facts.written import Written
from dstu.web import drawing, typing_in
from dstu.web.pages.events import NUMBERS, added, edited, entries_of
from dstu.web.refusal import RefusedError
from dstu.web.roles import needs
from dstu.web.routing import page
from dstu.web.visit import Visit

_MOST_DRAWN = 2_000
_ATTRIBUTE = "attribute:"
# An object's own fields, and the attributes that only an import of a log sets.
_NOT_OFFERED = {"plant", "tag", "type", "serial", "retired", kinds.WATCHED, kinds.CREATED_AS, kinds.MACHINE_TYPE}


@page("/objects")
def objects(visit: Visit) -> Response:
    part = visit["find"].strip()
    fetch = partial(visit.record.search_objects, part) if part else visit.record.objects
    return visit.page("objects", objects=visit.fetched(fetch), several=len(visit.record.plants()) > 1)


@page("/objects/new")
@needs("engineer")
def new_object(visit: Visit) -> Response:
    known = visit.record.object_keys()
    attributes = {key: values for key, values in known.items() if key not in _NOT_OFFERED}
    return visit.page("object_new", plants=known["plant"], types=known.get("type", []), attributes=attributes)


@new_object.action
def add_object(visit: Visit) -> Response:
    tag = visit.typed.get("tag", "").strip()
    report = visit.record.add_object(
        tag,
        type=visit.typed.get("type", ""),
        commissioned=visit.typed.get("commissioned", ""),
        attribute={name: text for name, text in _attributes(visit).items() if text.strip()},
        author=visit.signer(),
        **visit.given("observed_from", "serial", "plant", "reason"),
    )
    said = phrase("Entry {entry:d}: the object {tag} is added.", entry=report.entry, tag=tag)
    return visit.go("/object", said, cautions=report.warnings, tag=tag, plant=report.plant, at=report.entry)


def _attributes(visit: Visit) -> dict[str, str]:
    found = {name.removeprefix(_ATTRIBUTE): text for name, text in visit.typed.items() if name.startswith(_ATTRIBUTE)}
    new = visit.given("new_attribute", "new_value")
    if len(new) == 1:
        raise RefusedError(400, phrase("Give another attribute both a name and a value, or leave both empty."))
    return found | ({new["new_attribute"]: new["new_value"]} if new else {})


def _versions(visit: Visit) -> Rows:
    """The newest first. A form holds its object's number, since by now the tag may be another's."""
    number: int | None
    if (shown := visit.typed.get("object", "")).isdecimal() and len(shown) < 10:
        number = int(shown)
    elif visit["number"] or not visit["tag"].strip():
        number = visit.whole("number")
    else:
        at = visit.whole("at") if visit["at"] else None
        number = visit.record.object_number(visit["tag"], plant=visit["plant"] or None, known_at=at)
    if versions := visit.record.object_versions(number or 0):
        return versions
    raise RefusedError(404, phrase("There is no such object."))


@page("/object")
def timeline(visit: Visit) -> Response:
    from dstu.drawing.events import timeline_picture

    versions = _versions(visit)
    row = versions[0]
    fetch = partial(visit.record.search_events, object=row["object"])
    drawn = fetch(limit=_MOST_DRAWN)[::-1]
    return visit.page(
        "object",
        object=row,
        former_tag=visit["tag"] if visit["tag"] != row["tag"] else "",
        versions=versions,
        entries=entries_of(visit, versions),
        events=visit.fetched(fetch),
        pictures=drawing.offered(visit.site, lambda: [timeline_picture(drawn, row["tag"])] if drawn else []),
        has_gaps=bool(visit.record.search_events(tag=kinds.WHOLE_PLANT, plant=row["plant"], limit=1)),
    )


@timeline.action
def add_event(visit: Visit) -> Response:
    row = _versions(visit)[0]
    if row["void"]:
        raise RefusedError(409, phrase("This object is void, so neither it nor its events count."))
    report = visit.record.record(
        row["tag"],
        visit.typed.get("kind", ""),
        date=visit.typed.get("date", ""),
        plant=row["plant"],
        author=visit.signer(),
        **visit.given("mode", "note", "serial", "through"),
        **typing_in.numbers(visit, *NUMBERS),
    )
    return visit.go("/object", added(report), cautions=report.warnings, number=row["object"])


def _corrected(visit: Visit, **changes: Any) -> tuple[Written, int]:
    """The entry, and the object's number. A correction names the object by its tag in the version that was seen."""
    versions = _versions(visit)
    row = next((each for each in versions if str(each["entry"]) == visit.seen()), versions[0])
    seen = visit.seen() or row["entry"]
    written = visit.record.correct(object=row["tag"], plant=row["plant"], seen=seen, **visit.signed(), **changes)
    return written, row["object"]


@timeline.action
def correct_object(visit: Visit) -> Response:
    changes = edited(visit, "tag", "type", "commissioned", "observed_from", "retired", "serial")
    written, number = _corrected(visit, attribute=_attributes(visit) or None, **changes)
    return visit.wrote(written, "/object", number=number)


@timeline.action
def void_object(visit: Visit) -> Response:
    written, _ = _corrected(visit, void=True)
    return visit.wrote(written, "/entry", number=written.entry)
