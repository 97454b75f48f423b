"""A group: its last answer, history, stored results and lives."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from starlette.responses import Response

from dstu.messages.notes import phrase
from dstu.record.groups.group_changes import DROPPED
from dstu.record.groups.groups import Group
from dstu.record.lives.life_table import LifeTable
from dstu.web import drawing
from dstu.web.downloads import download
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit

_OF_LIVES = ("name", "as_of", "known_at")


def named_group(visit: Visit) -> Group:
    return visit.record.group(visit["name"])


@page("/group")
def overview(visit: Visit) -> Response:
    group, site = named_group(visit), visit.site
    history = site.remembered(("history", group.name), lambda: visit.record.history(group.name))
    return visit.page(
        "group",
        group=group,
        standing=site.remembered(("standing", group.name), lambda: visit.record.status(group.name)[0]),
        history=visit.paged(history[::-1]),
        studies=visit.record.stored_studies(group.name),
        damaged=history.warnings,
        ids={str(each.id): each.title.message for each in history},
        pictures=drawing.offered(site, lambda: [visit.record.history_picture(group.name)]) if history else [],
    )


@overview.action
def reassess(visit: Visit) -> Response:
    stored = visit.record.reassess(visit["name"], author=visit.signer(), **visit.given("as_of", "reason"))[0]
    return visit.go(
        "/result", phrase("Result {study:d} stored", study=stored.id), cautions=stored.about_storing, id=stored.id
    )


@overview.action
def rename(visit: Visit) -> Response:
    new = visit.typed.get("new", "").strip()
    written = visit.record.rename_group(visit["name"], new, author=visit.signer(), **visit.given("reason"))
    return visit.wrote(written, "/group", name=new)


@overview.action
def retire(visit: Visit) -> Response:
    return visit.wrote(visit.record.retire_group(visit["name"], author=visit.signer(), **visit.given("reason")), "/")


@overview.action
def reinstate(visit: Visit) -> Response:
    written = visit.record.reinstate_group(visit["name"], author=visit.signer(), **visit.given("reason"))
    return visit.wrote(written, "/group", name=visit["name"])


def lives_page(visit: Visit, lives: Sequence[Mapping[str, Any]], known_at: int, **values: Any) -> Response:
    """Failures first, each life with its events as they were known then."""
    failed = [life for life in lives if life["right"] is not None]
    shown = visit.paged([*failed, *(life for life in lives if life["right"] is None)])
    events = visit.record.numbered_events((each for life in shown.rows for each in life["events"]), known_at=known_at)
    return visit.page("lives", lives=shown, failed=len(failed), events={row["event"]: row for row in events}, **values)


def _life_table(visit: Visit) -> LifeTable:
    """Today's, unless the address names the date and the entry that some result rests on."""
    name, as_of, known_at = (visit[each] for each in _OF_LIVES)
    find = partial(visit.record.lives, name, as_of=as_of or None, known_at=known_at or None)
    return visit.site.remembered(("lives", name, as_of, known_at), find)


@page("/group/lives")
def lives(visit: Visit) -> Response:
    group, table = named_group(visit), _life_table(visit)
    rows = visit.site.remembered(("rows", *(visit[each] for each in _OF_LIVES)), table.to_list)
    then = visit.record.group(group.name, known_at=table.known_at) if visit["known_at"] else group
    return lives_page(
        visit,
        rows,
        table.known_at,
        group=group,
        stored=None,
        table=table,
        unit=then.definition.settings.get("unit", "h"),
        excluded=then.definition.exclude,
        may_exclude=visit.may("engineer") and not (group.retired or visit["known_at"] or visit["as_of"]),
    )


def _ticked(visit: Visit) -> list[int]:
    numbers = [found[1] for name in visit.typed if (found := re.fullmatch("exclude([0-9]{1,9})", name))]
    if not numbers:
        raise RefusedError(400, phrase("Tick at least one failure first."))
    return list(map(int, numbers))


@lives.action
def exclude(visit: Visit) -> Response:
    group = visit.record.set_group(
        named_group(visit).name,
        exclude=_ticked(visit),
        seen=visit.seen(),
        author=visit.signer(),
        **visit.given("reason"),
    )
    return saved(visit, group, "/group/lives")


def saved(visit: Visit, group: Group, path: str) -> Response:
    said = phrase("Group {name}, version {version}", name=group.name, version=group.version)
    # Whatever a form dropped was cleared on purpose.
    cautions = [note for note in group.warnings if note.code != DROPPED.code]
    return visit.go(path, phrase("Saved: {what}", what=said), cautions=cautions, name=group.name)


@page("/group/lives.csv", shows_progress=False)
def lives_file(visit: Visit) -> Response:
    return download(f"{visit['name']}.csv", _life_table(visit).to_csv().encode("utf-8-sig"), "text/csv")
