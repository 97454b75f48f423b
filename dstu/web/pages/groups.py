"""A group: its last answer, history, lives, forecast and laws."""

from collections.abc import Mapping, Sequence
from typing import Any

from starlette.responses import Response

import dstu
from dstu.messages.notes import phrase
from dstu.record.groups.groups import Group
from dstu.record.lives.life_table import LifeTable
from dstu.studies.declaration import question_for
from dstu.tables.writing import to_csv
from dstu.web import drawing, typing_in
from dstu.web.roles import needs
from dstu.web.routing import page
from dstu.web.visit import Visit, download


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
    return visit.site.remembered(("lives", visit["name"]), lambda: visit.record.lives(visit["name"]))


@page("/group/lives")
def lives(visit: Visit) -> Response:
    group, table = named_group(visit), _life_table(visit)
    rows = visit.site.remembered(("rows", group.name), table.to_list)
    unit = group.definition.settings.get("unit", "h")
    return lives_page(visit, rows, table.known_at, group=group, stored=None, table=table, unit=unit)


@page("/group/lives.csv", shows_progress=False)
def lives_file(visit: Visit) -> Response:
    return download(f"{visit['name']}.csv", _life_table(visit).to_csv().encode("utf-8-sig"), "text/csv")


def _forecast_options(visit: Visit) -> dict[str, Any]:
    return typing_in.options(visit, question_for("forecast").options.declared)


def _study_page(visit: Visit, kind: str, **options: Any) -> Response:
    from dstu.plots.plotting import study_pictures

    group, study = named_group(visit), None
    try:
        study = None if visit.error else visit.record.study(kind, group.name, **options)
    except dstu.InputError as error:
        visit.error = error
    pictures = drawing.offered(visit.site, lambda: study_pictures(study) if study else [])
    fields = typing_in.fields_of(question_for(kind).options.declared) if kind == "forecast" else {}
    return visit.page("group_study", kind=kind, fields=fields, group=group, study=study, pictures=pictures)


def _stored(visit: Visit, kind: str, **options: Any) -> Response:
    study = visit.record.study(kind, visit["name"], store=True, author=visit.signer(), **options)
    return visit.go("/result", phrase("Result {study:d} stored", study=study["id"]), id=study["id"])


@page("/group/forecast")
def forecast(visit: Visit) -> Response:
    return _study_page(visit, "forecast", **_forecast_options(visit))


@forecast.action
def store_forecast(visit: Visit) -> Response:
    return _stored(visit, "forecast", **_forecast_options(visit))


@forecast.action
@needs("viewer")
def forecast_file(visit: Visit) -> Response:
    """The page shows only the worst units."""
    rows = visit.record.study("forecast", visit["name"], **_forecast_options(visit)).rows_to_save()
    return download(f"{visit['name']}-forecast.csv", to_csv(rows).encode("utf-8-sig"), "text/csv")


@page("/group/laws")
def laws(visit: Visit) -> Response:
    return _study_page(visit, "compare")


@laws.action
def store_compare(visit: Visit) -> Response:
    return _stored(visit, "compare")
