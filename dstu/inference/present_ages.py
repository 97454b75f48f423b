"""Units that repairs have left as old as they were. The law's indicators describe a new unit, and not them."""

from collections.abc import Callable
from dataclasses import replace

from dstu.core.lives import Lives
from dstu.inference.estimands import Estimand
from dstu.messages.errors import InputError, as_clause
from dstu.messages.notes import Note, by_severity, phrase
from dstu.problems.trend import trend_with_age
from dstu.results.assessment import Assessment
from dstu.results.figures import PRESENT_AGES, Figures, Indicator
from dstu.results.outcome import InService
from dstu.results.wording import RESTS_ON_THE_LAW

NO_BOUND = Note("no-bound-at-age", "There is no bound at the units' present ages: {cause}.", severity="limits")
_OLDER_THAN_SEEN = phrase("they have aged since the gap in the log began. `dstu trend` takes their ages now")
# The doubts that may hold for one figure and not for another, with the codes that they take here.
_OF_THE_FIGURE = {RESTS_ON_THE_LAW: "rests-on-the-law-at-age", "calibration-fallback": "calibration-fallback"}


def at_present_ages(result: Assessment, lives: Lives, assess: Callable[[Estimand], Assessment]) -> Assessment:
    """The result with its leading indicator counted from now on, for the worst of the units."""
    lead, ages = result.decided(), lives.kept_ages
    unbounded = InService(float(ages.max()), trend_with_age(lives))

    def without_bound(cause: Note) -> Assessment:
        return replace(result, in_service=unbounded, warnings=by_severity([NO_BOUND(cause=cause), *result.warnings]))

    if result.decider is None:
        return replace(result, in_service=unbounded)
    if result.has_warning("unwatched-now"):
        return without_bound(_OLDER_THAN_SEEN)
    try:
        aged = assess(Estimand.at_worst_age(PRESENT_AGES, lambda age: _from_age(lead, age), ages))
    except InputError as error:
        return without_bound(as_clause(error))
    found = unbounded._replace(
        estimate=aged.decided().estimate,
        lower=aged.decided().lower,
        any_law=_lower(aged.any_law),
        under_nu_range=_lower(aged.under_nu_range),
    )
    doubts = [replace(note, code=_OF_THE_FIGURE[note.code]) for note in aged.warnings if note.code in _OF_THE_FIGURE]
    new = [note for note in doubts if not result.has_warning(note.code)]
    return replace(result, in_service=found, warnings=by_severity([*result.warnings, *new]))


def _from_age(lead: Indicator, age: float) -> Estimand:
    if lead.name == "mean_life":
        return Estimand.mean_residual_life(age)
    if lead.name == "gamma_life":
        return Estimand.gamma_residual_life(age, lead.arguments["gamma"])
    return Estimand.interval_reliability(age, lead.arguments.get("duration", lead.arguments["time"]))


def _lower(found: Figures | None) -> float | None:
    return None if found is None else found.indicators[0].lower
