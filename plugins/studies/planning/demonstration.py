"""How many units must run, and for how long, to show a requirement if none of them fails."""

from bisect import bisect_left

from scipy.special import bdtr, betaincinv

from dstu.plugin import Context, Fit, InputError, Note, Study, Totals, listing, phrase

from .options import DemonstrateOptions
from .required_law import RequiredLaw

PLAN = Note(
    "demonstration",
    "Run {units} units for {duration:upper4} {unit} each. If at most {allowed} fail, that shows {what} with "
    "{reached:lower-chance} confidence.",
)
CHOICES = Note(
    "demonstrations",
    "If at most {allowed} fail, each of these tests shows {what} with {confidence:percent} confidence.",
)
LOW = Note("low-confidence", "This test falls short of {confidence:percent} confidence. Add units or time.")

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
    if seen is None:
        context.ignore("plan", "estimator", "bounds", "prior", "no_check", "seed", "free_nu", "rely_on")
    else:
        result = Fit(seen, context.settings, by_likelihood=True).assessment
        if not result.holds_level:
            # The verdict then rests on the cross-check alone.
            context.ignore("bounds", "prior")
        verdict = result.to_dict()["verdict"]
        answer.append(Note.from_dict(verdict["reason"]))
        log.warn(*result.warnings)

    def time_for(count: int) -> float:
        return law.time_to_fail(betaincinv(allowed + 1, count - allowed, confidence))

    reached, unit = None, context.settings.unit
    if duration is not None:
        share = float(law.share_failed(duration, law.least).min())
        units = units or _units_for(share, allowed, confidence)
        if (reached := 1 - float(bdtr(allowed, units, share))) < confidence - 1e-12:
            log.warn(LOW(confidence=confidence))
    elif units is not None:
        duration, reached = time_for(units), confidence
    figures = {"units": units, "duration": duration, "allowed": allowed, "confidence": confidence, "unit": unit}
    answer.append((PLAN if units else CHOICES)(what=law.said(law.least, unit), reached=reached, **figures))
    columns = {"units": (phrase("units"), ""), "duration": (phrase("time each, {unit}", unit=unit), "upper4")}
    return context.result(
        answer,
        [listing("choices", phrase("Tests that show it"), **columns)],
        **figures,
        model=law.shape.model.key,
        requirement=law.requirement,
        confidence_reached=reached,
        choices=[{"units": allowed + each, "duration": time_for(allowed + each)} for each in _USUAL_UNITS],
        verdict=verdict,
    )


def _units_for(share: float, allowed: int, confidence: float) -> int:
    counts = range(allowed + 1, _MOST_UNITS)
    place = bisect_left(counts, True, key=lambda units: bool(bdtr(allowed, units, share) <= 1 - confidence + 1e-12))
    if place == len(counts):
        raise InputError(
            "So short a test would need over {most_units:,} units. Give a longer --duration.", most_units=_MOST_UNITS
        )
    return counts[place]
