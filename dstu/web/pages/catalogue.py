"""The catalogue: the standard's entries, and those that the record keeps."""

from starlette.responses import Response

from dstu.messages.notes import phrase
from dstu.messages.translation import word
from dstu.options.settings import Settings
from dstu.record.facts.kept import NONE_SEEN, Kept
from dstu.record.groups.own_catalogue import KIND, SECTION, fields_of
from dstu.standard.catalogue import Catalogue
from dstu.standard.writing import with_entry
from dstu.web import typing_in
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit

_RANGE = {"nu_range": Settings.nu_range}


@page("/catalogue")
def catalogue(visit: Visit) -> Response:
    standard = {
        each.key: each.as_written() | {"title": word("title", each.title)}
        for each in Catalogue().entries()
        if each.kind == SECTION
    }
    return visit.page("catalogue", own=visit.own_equipment(), standard=standard)


def _versions(visit: Visit) -> list[Kept]:
    return [each for each in visit.record.kept(KIND, versions=True) if each.name == visit["key"]]


@page("/catalogue/entry")
def entry(visit: Visit) -> Response:
    versions = _versions(visit)
    if visit["key"] and not (versions and versions[-1].text):
        raise RefusedError(404, phrase("There is no such page."))
    read = [(each, fields_of(each.name, each.text) if each.text else None) for each in reversed(versions)]
    fields = (read and read[0][1]) or {}
    naming = [
        group.name
        for group in visit.record.groups()
        if fields and group.definition.settings.get("catalogue", {}).get(SECTION, {}).get(visit["key"]) == fields
    ]
    return visit.page(
        "catalogue_entry",
        fields=fields,
        typed=typing_in.as_typed(_RANGE, {"nu_range": fields["nu"]} if "nu" in fields else {}),
        versions=read,
        seen=versions[-1].entry if versions else NONE_SEEN,
        naming=naming,
    )


@entry.action
def save_entry(visit: Visit) -> Response:
    key = visit["key"] or visit.typed.get("key", "").strip()
    shown = next((each for each in _versions(visit) if str(each.entry) == visit.seen() and each.text), None)
    before = fields_of(key, shown.text or "") if shown else {}
    words = {"title": key, **visit.given("title", "source")}
    if not key or "source" not in words:
        raise RefusedError(400, phrase("An entry needs a key, and the source of its range."))
    if "learnt" in before:
        # Its range goes with the failures that it was learnt from, which must not be counted twice.
        fields = before | words
    else:
        ends = Settings.parsed(typing_in.options(visit, _RANGE)).get("nu_range")
        if not (ends and visit.given("model")):
            raise RefusedError(400, phrase("An entry needs a law and a range of ν."))
        fields = {"law": visit.typed["model"], "nu": list(ends), **words}
    text, seen = with_entry("", key, fields, key), visit.seen() or NONE_SEEN
    written = visit.record.keep(KIND, key, text, seen=seen, author=visit.signer(), **visit.given("reason"))
    return visit.wrote(written, "/catalogue/entry", key=key)


@entry.action
def drop_entry(visit: Visit) -> Response:
    signed = {"author": visit.signer(), **visit.given("reason")}
    return visit.wrote(visit.record.drop_kept(KIND, visit["key"], seen=visit.seen(), **signed), "/catalogue")
