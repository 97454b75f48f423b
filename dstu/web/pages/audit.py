"""The journal, its entries and their files, and verification."""

import re
from datetime import UTC, datetime
from functools import partial
from typing import Any

from starlette.responses import Response

from dstu.api.monthly import Round
from dstu.messages.notes import phrase
from dstu.record.facts.listings import DAMAGED
from dstu.record.values import utc_text
from dstu.web import entry_details
from dstu.web.downloads import download, large_download
from dstu.web.pages.seals import signers_given
from dstu.web.refusal import RefusedError
from dstu.web.roles import needs
from dstu.web.routing import page
from dstu.web.visit import Visit

_MOST_EVENTS = 10


@page("/journal")
def journal(visit: Visit) -> Response:
    numbers = visit.paged(range(visit.record.head()["entries"], 0, -1))
    rows = visit.record.log(limit=len(numbers.rows), offset=numbers.rows[-1] - 1) if numbers.rows else []
    return visit.page("journal", entries=numbers._replace(rows=rows[::-1]))


def _entry(visit: Visit) -> dict[str, Any]:
    if found := visit.record.entry(visit.whole("number")):
        return found
    raise RefusedError(404, phrase("There is no such page."))


@page("/entry")
def entry(visit: Visit) -> Response:
    row = _entry(visit)
    if row["kind"] == DAMAGED:
        return visit.page("entry_damaged", entry=row)
    data, is_correction = row["data"], row["kind"] == "correction"
    key = data.get("key", data["name"]) if row["kind"] in ("group", "group-name") else None
    return visit.page(
        "entry",
        entry=row,
        details=entry_details.details(row),
        corrected=entry_details.corrected(data) if is_correction else [],
        events=visit.record.search_events(entry=row["entry"], limit=_MOST_EVENTS + 1),
        most_events=_MOST_EVENTS,
        group=key and next((each for each in visit.record.groups(retired=True) if each.key == key), None),
        together=Round(visit.record).entries_with(data.get("import", row["entry"])),
    )


@entry.action
def void_import(visit: Visit) -> Response:
    written = visit.record.void_import(visit["number"], whole_file=not visit.given("alone"), **visit.signed())
    return visit.wrote(written, "/journal")


@entry.action
def unvoid(visit: Visit) -> Response:
    return visit.wrote(visit.record.unvoid(entry=visit["number"], whole_file=True, **visit.signed()), "/journal")


@page("/entry/file", shows_progress=False)
def source_file(visit: Visit) -> Response:
    name, content = visit.record.source_file(visit.whole("number"))
    # An import is named for its file and sheet, and one that came from no file is kept as CSV.
    from_file = _entry(visit)["data"]["reading"]["from"] == "file"
    return download(re.sub(r" \[[^[]*\]$", "", name) if from_file else f"{name}.csv", content)


@page("/verify")
def verification(visit: Visit) -> Response:
    return visit.page("verify", head=visit.record.head(), found=None)


@verification.action
@needs("viewer")
def verify(visit: Visit) -> Response:
    began = utc_text(datetime.now(UTC))
    # A slow check is kept, and a reload shows it again. So it says when it was made.
    found = visit.record.verify(replay=bool(visit.given("replay")), **visit.given("head"), **signers_given(visit))
    return visit.page("verify", head=visit.record.head(), found=found, began=began)


@page("/archive", shows_progress=False)
def archive(visit: Visit) -> Response:
    return large_download("dstu-archive.txt", partial(visit.record.export, compact=visit["compact"] == "yes"))
