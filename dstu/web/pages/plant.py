"""The plant at a glance, and the start of a record."""

from starlette.responses import Response

from dstu.api.record import add_plant
from dstu.record.groups.as_of import UNWATCHED
from dstu.record.results.staleness import UNCOUNTED, Standing
from dstu.web.routing import page
from dstu.web.visit import Visit


def standings(visit: Visit) -> list[Standing]:
    return visit.site.remembered("status", visit.record.status)


def _in_doubt(standing: Standing) -> bool:
    return standing.verdict in ("not-shown", "cannot-be-assessed")


@page("/")
def plant(visit: Visit) -> Response:
    every = sorted(standings(visit), key=lambda each: (not _in_doubt(each), not each.out_of_date))
    views = {
        "": every,
        "shown": [each for each in every if each.verdict == "shown"],
        "doubt": list(filter(_in_doubt, every)),
        "stale": [each for each in every if each.out_of_date],
    }
    found = [each for each in views.get(visit["only"], every) if visit["find"].casefold() in each.group.casefold()]
    return visit.page(
        "plant",
        plants=visit.record.plants(),
        counts={name: len(view) for name, view in views.items()},
        groups=visit.paged(found),
        has_objects=bool(visit.record.objects(limit=1)),
        log_is_behind=any(note.code in (UNCOUNTED.code, UNWATCHED.code) for each in every for note in each.reasons),
        complete=visit.site.remembered("complete", visit.record.complete_through),
        retired=visit.site.remembered(
            "retired", lambda: [each for each in visit.record.groups(retired=True) if each.retired]
        ),
    )


@plant.action
def start(visit: Visit) -> Response:
    added = add_plant(visit.site.db, plant=visit.typed.get("plant", ""), author=visit.signer())
    return visit.go("/", added.said, cautions=added.warnings)


@plant.action
def through(visit: Visit) -> Response:
    date = visit.typed.get("date", "")
    return visit.wrote(visit.record.through(date, author=visit.signer(), **visit.given("plant", "reason")), "/")


@plant.action
def reassess_all(visit: Visit) -> Response:
    done = visit.record.reassess(all=True, author=visit.signer())
    return visit.go("/", done.in_words, cautions=[note for each in done for note in each.about_storing])
