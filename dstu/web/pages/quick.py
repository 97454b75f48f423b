"""An assessment of pasted data, which needs no record and leaves none."""

from functools import partial
from typing import Any

from starlette.responses import Response

import dstu
from dstu.drawing.kinds import pictures_of
from dstu.messages.notes import phrase
from dstu.options.content import Content
from dstu.studies.declaration import SHARED
from dstu.web import drawing, typing_in
from dstu.web.pages.imports import held
from dstu.web.refusal import RefusedError
from dstu.web.roles import needs
from dstu.web.routing import page
from dstu.web.visit import Visit


def _question(visit: Visit) -> tuple[Content | None, dict[str, Any]]:
    """The form's data and options, as they were held."""
    files, typed = held(visit)
    visit.typed = typed
    options = typing_in.options(visit, {name: each for name, each in SHARED.items() if each.label})
    named = [f"{role}={name}" for role in ("time", "status") if (name := typed.get(f"{role}_column", "").strip())]
    if column := [*named, *options.get("column", ())]:
        options["column"] = column
    pasted = Content(phrase("Pasted data").message, typed.get("table", "").encode("utf-8", "replace"))
    data = files[0] if files else pasted if pasted.content.strip() else None
    if data is None and "total_time" not in options:
        raise RefusedError(400, phrase("Paste a table or choose a file first."))
    return data, options


@page("/quick")
def quick(visit: Visit) -> Response:

    result, pictures, files = None, [], []
    try:
        if visit["held"] and not visit.error:
            files = held(visit)[0]
            data, options = _question(visit)
            fit = dstu.fit(data, **options)
            result, pictures = fit.assessment, drawing.offered(visit.site, lambda: pictures_of(fit.scene()))
    except dstu.DstuError as error:
        visit.error = error
    return visit.page("quick", result=result, pictures=pictures, files=files)


@quick.action
@needs("viewer")
def assess(visit: Visit) -> Response:
    # A browser never shows a chosen file again, so it stays until another file or a table takes its place.
    earlier = None if visit.given("table", "total_time") else visit.site.uploads.get(visit["held"])
    files = visit.files[:1] or (earlier[0] if earlier else [])
    size = sum(len(file.content) for file in files) + sum(map(len, visit.typed.values())) + 1000
    return visit.go("/quick", held=visit.site.uploads.add((files, dict(visit.typed)), size))


@page("/quick/report", shows_progress=False)
def report(visit: Visit) -> Response:
    data, options = _question(visit)
    return drawing.report_file("report", visit["format"], partial(dstu.report, data, **options))
