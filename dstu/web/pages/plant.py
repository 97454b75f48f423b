"""The plant at a glance, and the start of a record."""

from starlette.responses import Response

from dstu.api.monthly import Round
from dstu.api.record import add_plant
from dstu.messages.notes import phrase
from dstu.record.facts.log_ends import LogEnd
from dstu.record.facts.written import Written
from dstu.record.results.staleness import Standing
from dstu.web.attention import Attention, awaits_approval, is_in_doubt
from dstu.web.refusal import RefusedError
from dstu.web.routing import page
from dstu.web.visit import Visit


def standings(visit: Visit) -> list[Standing]:
    return visit.site.remembered("status", visit.record.status)


def _log_ends(visit: Visit) -> dict[str, LogEnd]:
    return visit.site.remembered("log ends", Round(visit.record).log_ends)


def _attention(visit: Visit) -> Attention:
    return Attention.of(standings(visit), _log_ends(visit))


@page("/")
def plant(visit: Visit) -> Response:
    every = sorted(standings(visit), key=lambda each: (not is_in_doubt(each), not each.out_of_date))
    views = {
        "": every,
        "shown": [each for each in every if each.verdict == "shown"],
        "doubt": list(filter(is_in_doubt, every)),
        "stale": [each for each in every if each.out_of_date],
        "unapproved": list(filter(awaits_approval, every)),
    }
    found = [each for each in views.get(visit["only"], every) if visit["find"].casefold() in each.group.casefold()]
    return visit.page(
        "plant",
        plants=visit.record.plants(),
        counts={name: len(view) for name, view in views.items()},
        groups=visit.paged(found),
        has_objects=bool(visit.record.objects(limit=1)),
        attention=_attention(visit),
        complete={plant: end.through for plant, end in _log_ends(visit).items()},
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
    return visit.go("/log-end") if _attention(visit).waiting else _reassessed(visit)


@page("/log-end")
def log_end(visit: Visit) -> Response:
    attention = _attention(visit)
    return visit.page("log_end", attention=attention, logs=attention.logs or _log_ends(visit))


@log_end.action
def reassess_anyway(visit: Visit) -> Response:
    return _reassessed(visit)


@plant.action
@log_end.action
def date_and_reassess(visit: Visit) -> Response:
    dates = {plant: date for plant in visit.record.plants() for date in visit.given(f"through:{plant}").values()}
    if not dates:
        raise RefusedError(400, phrase("Give the date up to which the log is complete."))
    about = {"author": visit.signer(), **visit.given("reason")}
    return _reassessed(visit, *(visit.record.through(date, plant=plant, **about) for plant, date in dates.items()))


def _reassessed(visit: Visit, *before: Written) -> Response:
    """It is told as a success only if it leaves every group up to date."""
    said, cautions = [each.in_words for each in before], [note for each in before for note in each.warnings]
    if standings(visit):
        done = visit.record.reassess(all=True, author=visit.signer())
        (cautions if any(each.state.reasons for each in done) else said).append(done.in_words)
        cautions += [note for each in done for note in each.about_storing]
    return visit.go("/", *said, cautions=cautions)
