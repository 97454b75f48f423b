"""The mappings that the record keeps: how each export's columns and words are read."""

from starlette.responses import Response

from dstu.api.monthly import Round
from dstu.messages.notes import phrase
from dstu.record.facts.kept import NONE_SEEN
from dstu.tables.mapping_text import mapping_text, read_mapping
from dstu.tables.options import headings_in, shipped_mappings
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit

_KIND = "mapping"


@page("/import/mappings")
def mappings(visit: Visit) -> Response:
    return visit.page("mappings", kept=visit.record.kept(_KIND), earlier=Round(visit.record).earlier_readings())


@page("/import/mapping")
def mapping(visit: Visit) -> Response:
    """A kept one by its `name`, or a new one that begins from an import's `entry` or from a `shipped` one."""
    versions = [each for each in visit.record.kept(_KIND, versions=True) if each.name == visit["name"]]
    if visit["name"] and not versions:
        raise RefusedError(404, phrase("There is no such page."))
    texts = [each.text for each in versions if each.text]
    text = texts[-1] if texts else _first_text(visit)
    options = read_mapping(visit["name"], text)
    return visit.page(
        "mapping",
        text=text,
        versions=versions[::-1],
        seen=versions[-1].entry if versions else NONE_SEEN,
        columns={role: headings_in(named) for role, named in options.get("column", {}).items()},
        kinds=options.get("kinds", {}),
    )


def _first_text(visit: Visit) -> str:
    for each in Round(visit.record).earlier_readings() if visit["entry"] else ():
        if str(each.entry) == visit["entry"]:
            return mapping_text(each.options(digest=""))
    return shipped_mappings().get(visit["shipped"], "[columns]\n\n[kinds]\n")


@mapping.action
def keep(visit: Visit) -> Response:
    name = visit["name"] or visit.typed.get("name", "").strip()
    about = {"seen": visit.seen() or NONE_SEEN, "author": visit.signer(), **visit.given("reason")}
    return visit.wrote(
        visit.record.keep(_KIND, name, visit.typed.get("text", ""), **about), "/import/mapping", name=name
    )


@mapping.action
def drop(visit: Visit) -> Response:
    written = visit.record.drop_kept(_KIND, visit["name"], seen=visit.seen(), **visit.signed())
    return visit.wrote(written, "/import/mappings")
