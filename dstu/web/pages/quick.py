"""An assessment of pasted data, which needs no record and leaves none."""

from functools import partial
from typing import Any

from starlette.responses import Response

import dstu
from dstu.drawing.kinds import pictures_of
from dstu.messages.notes import Note, phrase
from dstu.options.content import Content
from dstu.studies.declaration import SHARED
from dstu.web import drawing, typing_in
from dstu.web.asking import TABLE, Asked, held, with_heading
from dstu.web.refusal import RefusedError
from dstu.web.roles import needs
from dstu.web.routing import page
from dstu.web.visit import Visit

_FIELDS = {name: each for name, each in SHARED.items() if each.label}


def _options(visit: Visit) -> dict[str, Any]:
    options = typing_in.options(visit, _FIELDS)
    columns = visit.given("time_column", "status_column")
    named = [f"{field.removesuffix('_column')}={heading}" for field, heading in columns.items()]
    if column := [*named, *options.get("column", ())]:
        options["column"] = column
    if (key := options.get("equipment")) and (entry := visit.own_equipment().get(key)):
        options["catalogue"] = {"equipment": {key: entry}}
    return options


def _data(asked: Asked) -> tuple[Content | None, list[Note]]:
    data, cautions = with_heading(asked.table(TABLE))
    if data is None and "total_time" not in asked.options:
        raise RefusedError(400, phrase("Paste a table or choose a file first."))
    return data, cautions


@page("/quick")
def quick(visit: Visit) -> Response:
    result, pictures, files, read_as = None, [], {}, list[Note]()
    try:
        if visit["held"] and not visit.error:
            asked = held(visit)
            files = asked.files
            asked.refill(visit, _FIELDS)
            if asked.fault:
                raise asked.fault
            data, read_as = _data(asked)
            fit = dstu.fit(data, **asked.options)
            result, pictures = fit.assessment, drawing.offered(visit.site, lambda: pictures_of(fit.scene()))
    except dstu.DstuError as error:
        visit.error = error
    return visit.page("quick", result=result, pictures=pictures, files=files, read_as=read_as)


@quick.action
@needs("viewer")
def assess(visit: Visit) -> Response:
    asked = Asked.of(visit, [TABLE])
    if visit.given("total_time") and not visit.files:
        asked.files.clear()
    asked.read(lambda: _options(visit))
    return visit.go("/quick", held=asked.hold(visit))


@page("/quick/report", shows_progress=False)
def report(visit: Visit) -> Response:
    asked = held(visit)
    if asked.fault:
        raise asked.fault
    return drawing.report_file("report", visit["format"], partial(dstu.report, _data(asked)[0], **asked.options))
