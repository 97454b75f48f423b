"""How many units must run, and for how long, to show a requirement if none of them fails."""

from bisect import bisect_left
from typing import Any

from scipy.special import bdtr, betaincinv

from dstu.api.assessing import Given, observe, split_options
from dstu.inference.pipeline import assess_data
from dstu.inference.settings import DEFAULT_CONFIDENCE
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.options import values as read
from dstu.results.study import Study, listing
from dstu.studies.known_law import taken
from dstu.studies.required_law import RequiredLaw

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


def demonstrate(data: Given = None, **options: Any) -> Study:
    """The `duration` for some `units`, the units for a duration, or the confidence of both. Data get a verdict."""
    units, duration = taken(options, "units", read.whole), taken(options, "duration", read.positive)
    allowed = taken(options, "allowed", lambda value, name: read.whole(value, name, least=0)) or 0
    if units is not None and not allowed < units <= _MOST_UNITS:
        raise InputError(
            "--units must be above --allowed, which is {allowed}, and at most {most_units:,}.",
            allowed=allowed,
            most_units=_MOST_UNITS,
        )
    about, settings = split_options(options)
    log, answer, verdict, seen = Log(), [], None, None
    if data is not None or about:
        seen, settings, warnings = observe(data, about, settings)
    law, confidence = RequiredLaw.of(settings, log), settings.confidence or DEFAULT_CONFIDENCE
    if seen is not None:
        result = assess_data(seen, settings, warnings, by_likelihood=True)
        verdict = result.to_dict()["verdict"]
        answer.append(Note.from_dict(verdict["reason"]))
        for note in result.warnings:
            log.warn(note)

    def time_for(count: int) -> float:
        return law.time_to_fail(betaincinv(allowed + 1, count - allowed, confidence))

    reached, unit = None, settings.resolved().unit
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
    return Study.of(
        "demonstrate",
        answer,
        log,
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
