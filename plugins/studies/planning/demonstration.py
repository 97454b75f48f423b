"""How many units must run, and for how long, to show a requirement if none of them fails."""

from bisect import bisect_left

from scipy.special import bdtr, betaincinv

from dstu.plugin import Context, Fit, InputError, Lives, Note, Problem, Study, Totals, listing, phrase

from .decision_rules import at_most
from .options import DemonstrateOptions
from .required_law import RequiredLaw

PLAN = Note(
    "demonstration",
    "Run {units} units for {duration:upper4} {unit} each. If {failing}, that shows {what} with "
    "{reached:lower-chance} confidence.",
)
CHOICES = Note(
    "demonstrations",
    "If {failing}, each of these tests shows {what} with {confidence:percent} confidence.",
)
LOW = Note("low-confidence", "This test falls short of {confidence:percent} confidence. Add units or time.")
ANY_LAW = Note(
    "about-the-law", "The plan holds under each of the laws {laws}, with every shape that the any-law bound allows."
)
ANY_LAW_HELD = Note("about-the-law", "It takes the scatter that the held shape gives as exact.")
NONE_FITS = Note(
    "no-law-fits",
    "The plan assumes one of the usual laws, and none of them fits the data so far. Do not rely on it.",
    severity="limits",
)
COUNTS_ONLY = Note(
    "counts-only",
    "The plan counts failures, while `dstu assess` weighs their ages. If a unit fails early, an assessment may "
    "not show the requirement though the test is passed.",
)

_USUAL_UNITS = (1, 2, 3, 4, 6, 10, 20, 50)
_MOST_UNITS = 10**7


def demonstrate(context: Context, options: DemonstrateOptions) -> Study:
    units, duration, allowed = options.units, options.duration, options.allowed
    if units is not None and not allowed < units <= _MOST_UNITS:
        raise InputError(
            "--units must be above --allowed, which is {allowed}, and at most {most_units:,}.",
            allowed=allowed,
            most_units=_MOST_UNITS,
        )
    log, answer, verdict = context.log, [], None
    seen = context.observed() if context.has_data else None
    if isinstance(seen, Totals) and not context.law().memoryless:
        # A law that ages needs the size of the fleet: the units that are to run are those that have run so far.
        seen = Totals(seen.total_time, seen.failures, units)
    law, confidence = RequiredLaw.of(context), context.settings.confidence
    if spanned := _laws_relied_on(context):
        law = law.under_any_law(spanned)
    log.warn(*[COUNTS_ONLY] * bool(allowed))
    if seen is None:
        context.ignore("plan", "estimator", "prior", "no_check", "seed", "free_nu", *["bounds"] * (not spanned))
    else:
        result = Fit(seen, context.settings, by_likelihood=True).assessment
        if not result.holds_level:
            # The verdict then rests on the cross-check alone.
            context.ignore("bounds", "prior")
        verdict = result.to_dict()["verdict"]
        answer.append(Note.from_dict(verdict["reason"]))
        # Under any law, only that bound is shown.
        log.warn(*(each for each in result.warnings if not (spanned and each.code.endswith("-claims-more"))))
        log.warn(*[NONE_FITS] * (result.assumes_no_law and not result.blocked))

    def time_for(count: int) -> float:
        return law.time_to_fail(betaincinv(allowed + 1, count - allowed, confidence))

    reached, unit = None, context.settings.unit
    if duration is not None:
        share = law.least_share_failed(duration)
        units = units or _units_for(share, allowed, confidence)
        if (reached := 1 - float(bdtr(allowed, units, share))) < confidence - 1e-12:
            log.warn(LOW(confidence=confidence))
    elif units is not None:
        duration, reached = time_for(units), confidence
    figures = {"units": units, "duration": duration, "allowed": allowed, "confidence": confidence, "unit": unit}
    failing = at_most(allowed)
    answer.append(
        (PLAN if units else CHOICES)(what=law.said(law.least, unit), reached=reached, failing=failing, **figures)
    )
    laws = list(dict.fromkeys(each.model.key for each in spanned))
    if laws:
        is_held = len(law.shape.theta) > 1 and law.shape.nu_range is None
        answer += [ANY_LAW(laws=laws), *[ANY_LAW_HELD] * is_held]
    columns = {"units": (phrase("units"), ""), "duration": (phrase("time each, {unit}", unit=unit), "upper4")}
    return context.result(
        answer,
        [listing("choices", phrase("Tests that show it"), **columns)],
        **figures,
        model=law.shape.model.key,
        laws=laws or [law.shape.model.key],
        requirement=law.requirement,
        confidence_reached=reached,
        choices=[{"units": allowed + each, "duration": time_for(allowed + each)} for each in _USUAL_UNITS],
        verdict=verdict,
    )


def _laws_relied_on(context: Context) -> list[Problem]:
    """Those over which the bound of a passed test would range, if the settings rely on any law."""
    settings = context.settings
    if settings.rely_on != "any-law" and not (settings.bounds and context.plugin("bounds", settings.bounds).spans_laws):
        return []
    # With no failure, neither the age nor the count of units rules out a law.
    passed = Lives.from_times([1.0], False, 2)
    of_the_test = settings.replace(plan=None, estimator=None, bounds=None, prior=None, free_nu=None, rely_on="any-law")
    return Fit(passed, of_the_test).plausible


def _units_for(share: float, allowed: int, confidence: float) -> int:
    counts = range(allowed + 1, _MOST_UNITS)
    place = bisect_left(counts, True, key=lambda units: bool(bdtr(allowed, units, share) <= 1 - confidence + 1e-12))
    if place == len(counts):
        raise InputError(
            "So short a test would need over {most_units:,} units. Give a longer --duration.", most_units=_MOST_UNITS
        )
    return counts[place]
