"""The unavailability of tested units, and what another test interval would make of it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dstu.plugin import Context, GroupData, InputError, Note, phrase

from .._hidden.analysis import Analysis, analyse
from .._hidden.history import History
from .._hidden.unavailability import Repair, Unavailability
from .._hidden.untimed import tell_repair_time
from .options import StandbyOptions
from .parts import Claim, Part, label_of, subject, unit_listing, unit_rows

_NEAR = 1.25
"""An interval within this factor of the one seen needs no warning."""
_CURVE = np.linspace(0.025, 1, 40)

UNAVAILABILITY, WAITING = phrase("unavailability"), phrase("unavailability without repairs")
AS_TESTED = Note(
    "unavailability",
    "With {confidence:percent} confidence, {subject} is unavailable at most {upper:upper-chance} of the time, tested "
    "as it has been, about every {interval:rough} {unit}. The estimate is {estimate:chance}.",
)
IF_TESTED = Note(
    "unavailability",
    "With {confidence:percent} confidence, {subject} is unavailable at most {upper:upper-chance} of the time, if it "
    "is tested every {interval:given} {unit}. The estimate is {estimate:chance}.",
)
WITHOUT_REPAIRS = Note("without-repairs", "That leaves out the time under repair.")
KEEPS = Note(
    "longest-interval",
    "To keep the unavailability within {most:given}, test at least every {interval:lower} {unit}.",
)
CANNOT_KEEP = Note(
    "longest-interval", "These data show no test interval that keeps the unavailability within {most:given}."
)
NO_REPAIR_TIME = Note(
    "no-repair-time",
    "The data give no repair time, so only the wait for a test is counted. Give --repair-time.",
    severity="limits",
)
UNFINISHED = Note(
    "repair-unfinished",
    "No repair has ended yet, so the time so far stands for the repair time, which is longer. Give --repair-time.",
    severity="limits",
)
OTHER_INTERVAL = Note(
    "interval-extrapolation",
    "Tests were about {seen:rough} {unit} apart. A figure for {interval:lower} {unit} assumes that failures come from "
    "the time on standby alone. If starts cause them, more tests gain less; if standing idle does, fewer cost more.",
    severity="limits",
)


def unavailability(context: Context, options: StandbyOptions, history: History) -> Part:
    repair, asked, unit = _repair(context, options), options.test_interval, context.settings.unit
    found = analyse(context, history, repair or Repair(0.0, 0.0))
    label = UNAVAILABILITY if repair else WAITING
    claims = [_claim(found, model, label, asked, unit) for model in filter(None, (found.of_all, found.of_worst))]
    remarks = [] if repair else [WITHOUT_REPAIRS]
    if asked and not np.isclose(asked, history.schedule.interval):
        as_tested = _claim(found, found.deciding, label, None, unit)
        # Tests that are only planned must not show a requirement that those made do not.
        if options.require:
            claims.append(as_tested)
        else:
            remarks.insert(0, as_tested.sentence)
    kept = _kept(found.deciding, options.keep)
    if kept:
        remarks.append((KEEPS if kept["interval"] else CANNOT_KEEP)(**kept, unit=unit))
    others = [each for each in (asked, kept and kept["interval"]) if each]
    context.log.warn(*_far_from_seen(history.schedule.interval, others, unit))
    values = {
        "unavailability": _figures(found, asked, repair),
        "longest_interval": kept,
        "tests": unit_rows(history.names, "tests", history.tests, history.found, context.settings.confidence),
        "by_interval": _curve(found.deciding, others),
    }
    return Part(claims, remarks, unit_listing(history.names, "tests", phrase("Tests"), phrase("tests")), values)


def _repair(context: Context, options: StandbyOptions) -> Repair | None:
    if options.repair_time is not None:
        return Repair(options.repair_time, options.repair_time)
    try:
        seen = context.data.restorations() if isinstance(context.data, GroupData) else None
    except InputError:
        # No failure of the group is followed by a repair.
        seen = None
    if seen is None or not tell_repair_time(seen.lives, context.log):
        context.log.warn(NO_REPAIR_TIME)
        return None
    context.log.warn(*seen.warnings, *(() if seen.lives.failures else [UNFINISHED]))
    return Repair.of(seen.lives, context.settings.confidence)


def _claim(found: Analysis, model: Unavailability, label: Note, interval: float | None, unit: str) -> Claim:
    worst, share = model.history.names[0] if model is found.of_worst else None, model.at(interval)
    said = (IF_TESTED if interval else AS_TESTED)(
        confidence=model.confidence,
        subject=subject(worst),
        interval=interval or model.history.schedule.interval,
        unit=unit,
        **share._asdict(),
    )
    label = label_of(label, worst)
    if interval:
        label = phrase("{figure} with tests every {interval:given} {unit}", figure=label, interval=interval, unit=unit)
    return Claim(label, *share, said)


def _kept(model: Unavailability, keep: float | None) -> dict[str, Any] | None:
    if keep is None:
        return None
    most = keep if keep < 0.5 else round(1 - keep, 15)
    return {"most": most, "interval": model.longest_interval(most)}


def _far_from_seen(seen: float, intervals: list[float], unit: str) -> Iterator[Note]:
    for interval in [each for each in intervals if not 1 / _NEAR < each / seen < _NEAR][:1]:
        yield OTHER_INTERVAL(seen=seen, interval=interval, unit=unit)


def _figures(found: Analysis, asked: float | None, repair: Repair | None) -> dict[str, Any]:
    model, worst = found.of_all, found.of_worst
    history = model.history
    return {
        **model.at(asked)._asdict(),
        "interval": asked or history.schedule.interval,
        "as_tested": {**model.at()._asdict(), "interval": history.schedule.interval},
        "rate": dict(zip(("estimate", "lower", "upper"), model.rates, strict=True)),
        "repair_time": repair and repair.mean,
        "tests": int(history.tests.sum()),
        "found": int(history.found.sum()),
        "evident": int(history.evident.sum()),
        "p_value": found.p_value,
        "worst": worst and {"unit": worst.history.names[0], **worst.at(asked)._asdict()},
    }


def _curve(model: Unavailability, marked: list[float]) -> list[dict[str, float]]:
    """For the plot, which must be drawn from the stored result alone."""
    longest = max(3 * model.history.schedule.interval, *(1.2 * each for each in marked), 0.0)
    return [{"interval": interval, **model.at(interval)._asdict()} for interval in (longest * _CURVE).tolist()]
