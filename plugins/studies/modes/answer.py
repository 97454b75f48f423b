"""The answer: the whole unit's life, the mode that limits it, and what each cure would give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dstu.plugin import (
    Conclusion,
    Context,
    Indicator,
    InputError,
    Interval,
    Lives,
    Note,
    Side,
    Study,
    asked_for,
    blocking,
    listing,
    phrase,
)

from .._never_failing import NEVER_FAIL
from .bounds import outweighs
from .cautions import INDEPENDENT, about_the_lives, beside_assess, past_the_data
from .fitting import NOT_MEASURED, Mode, censored_by_others, fit_modes, naming_modes
from .naming import UNKNOWN, Sorted, sorted_by_mode
from .options import ModesOptions
from .series import Target
from .whole import Whole, parameters_of

AT_LEAST = Note("lower-bound", "With {confidence:percent} confidence, the {label} is at least {lower}.")
CHANCE = Note("lower-bound", "With {confidence:percent} confidence, {label} is at least {lower}.")
NO_BOUND = Note("no-bound", "These data give no lower bound of {label}.")
IN_SERIES = Note("in-series", "That is for the first failure among {count} like units in series.")
CURED = Note("cured", "That is with {modes} cured. As the unit is now, the bound is {lower}.")
AGED = Note(
    "about-repairs",
    "That is for a new unit. Repairs have left these as old as they were, and from their present ages the bound is "
    "{lower}.",
)
LIMITS = Note("limiting-mode", "The mode that limits it most is {mode}.")
SEEMS_TO_LIMIT = Note(
    "limiting-mode", "The mode that seems to limit it most is {mode}, but these data do not rule out {rivals:or}."
)
IF_CURED = Note("if-cured", "With {mode} cured, the bound would be {lower}.")
IF_CURED_TOO = Note("if-cured", "With {mode} cured too, the bound would be {lower}.")
METHOD = Note(
    "modes-bounds",
    "The unit's P(t) is the product of its modes'. Each mode may lose as much log-likelihood as at the exact bound of "
    "a Poisson count of its failures: {allowances:cases}. Each bound is the worst case in which the modes use shares "
    "of that which add up to 1, and the worst across each range. It is one-sided, at {confidence:percent}.",
)
UNSEEN = Note("mode-unseen", "With no failure it adds nothing to the estimates, and counts in every lower bound.")
BY_MODE = phrase("Each mode's share of the failures expected, and {label} with it cured")
BY_MODE_CURED = phrase("Each mode's share of the failures expected now, and {label} with it and {modes} cured")


def modes(context: Context, options: ModesOptions) -> Study:
    found = sorted_by_mode(context, options)
    settings, cured = context.settings, _cured(options, found)
    as_it_is = Whole(fit_modes(context, options, found), found.lives, settings.unit, settings.series or 1)
    whole = as_it_is.without(cured)
    asked, place = asked_for(settings)
    indicators = [whole.indicator(each) for each in asked]
    lead = indicators[place]
    now = as_it_is.indicator(asked[place]) if cured else lead
    target = Target.of(lead.arguments)
    aged = whole.at_present_ages(target)

    _explain(context, as_it_is, cured)
    context.log.warn(*about_the_lives(as_it_is), *past_the_data(indicators, lead, found.lives.oldest))
    if len(as_it_is.modes) > 1:
        context.log.warn(INDEPENDENT if cured else replace(INDEPENDENT, severity="notes"))
    members = whole.series.members
    if members and all(each.model.never_failing(*each.theta) for each in members):
        context.log.warn(NEVER_FAIL(model=members[0].model.key))
    one_law = beside_assess(context, whole, lead, _counted(found, cured), _label(lead.name_in_words, cured))

    span = _span(as_it_is, target)
    rows = _mode_rows(as_it_is, cured, lead, span)
    limiting, rivals = _limiting(whole, target)
    answer = [_lower_bound(lead, settings.confidence)]
    answer += [IN_SERIES(count=whole.in_series)] if whole.in_series > 1 else []
    answer += [CURED(modes=cured, lower=now.said(now.lower, "down"))] if cured else []
    answer += [AGED(lower=lead.said(aged[1].lower, "down"))] if aged else []
    if limiting and len(whole.modes) > 1:
        answer.append(SEEMS_TO_LIMIT(mode=limiting, rivals=rivals) if rivals else LIMITS(mode=limiting))
        gain = next(row["if_cured"] for row in rows if row["mode"] == limiting)
        if gain and gain["lower"]:
            answer.append((IF_CURED_TOO if cured else IF_CURED)(mode=limiting, lower=lead.said(gain["lower"], "down")))
    holds_level = all(note.code != NOT_MEASURED.code for each in whole.modes for note in each.warnings)
    conclusion = replace(_conclusion(context, lead, aged and aged[1], cured), holds_level=holds_level)
    return context.result(
        answer,
        _layout(lead, span, cured),
        indicators=[each.to_dict() for each in indicators],
        modes=rows,
        limiting=limiting,
        rivals=rivals,
        without=cured,
        as_it_is=now.to_dict(),
        in_service=aged and {"age": aged[0].start, **aged[1].to_dict()},
        share_ages=span and [span.start, span.start + (span.time or 0.0)],
        one_law=one_law,
        log_likelihood=as_it_is.log_likelihood,
        units=found.lives.units,
        failures=found.lives.failures,
        oldest=found.lives.oldest,
        confidence=settings.confidence,
        unit=settings.unit,
        series=whole.in_series,
        lead=place,
        summary=list(map(_indicator_row, indicators)),
        verdict=_verdict(context, conclusion),
        conclusion=conclusion,
    )


def _cured(options: ModesOptions, found: Sorted) -> list[str]:
    cured = list(dict.fromkeys(found.find(name, "without") for name in options.without or ()))
    if UNKNOWN in cured:
        raise InputError("Failures with no mode cannot be cured. If you know their mode, say so with --same.")
    if len(cured) == len(found.names):
        raise InputError(
            "--without cures every mode, and these data cannot say what would end the life then. Leave one mode, or "
            "name one that may come next with --unseen."
        )
    return cured


def _counted(found: Sorted, cured: Sequence[str]) -> Lives:
    """The lives, in which a failure by a cured mode only ends the watching."""
    if not cured:
        return found.lives
    return censored_by_others(found.lives, ~np.isin(found.of_life, list(map(found.names.index, cured))))


def _label(name: Note, cured: Sequence[str]) -> Note:
    return phrase("{label} with {modes} cured", label=name, modes=cured) if cured else name


def _explain(context: Context, whole: Whole, cured: Sequence[str]) -> None:
    for mode in whole.modes:
        context.log.steps += naming_modes((mode.name, step) for step in [*mode.steps, *[UNSEEN] * (not mode.failures)])
    spent = Note("", "{mode} {drop:rough}")
    allowances = [spent(mode=each.name, drop=each.region.allowance) for each in whole.modes]
    context.log.step(METHOD(allowances=allowances, confidence=context.settings.confidence))

    def heeded(mode: Mode, note: Note) -> Note:
        # A cured mode's law has no part in the answer, only in the figures beside it.
        return replace(note, severity="limits") if mode.name in cured and note.severity == "blocks" else note

    context.log.warn(*naming_modes((each.name, heeded(each, note)) for each in whole.modes for note in each.warnings))


def _span(whole: Whole, target: Target) -> Target | None:
    """The ages that the leading indicator speaks of."""
    time = target.time or whole.estimate(target)
    return Target(target.start, time) if time else None


def _limiting(whole: Whole, target: Target) -> tuple[str | None, list[str]]:
    """The mode with the greatest hazard at the ages that matter, and those whose own could be as great."""
    seen, span = [each for each in whole.modes if each.estimate], _span(whole, target)
    if not seen or span is None or span.time is None:
        return None, []
    hazards = [float(each.hazard(span.start, span.time)) for each in whole.series.members]
    if not max(hazards) > 0:
        return None, []
    first = seen[int(np.argmax(hazards))]
    others = whole.without([first.name]).modes
    return first.name, [each.name for each in others if not outweighs(first.region, each.region, span.start, span.time)]


def _mode_rows(as_it_is: Whole, cured: Sequence[str], lead: Indicator, span: Target | None) -> list[dict[str, Any]]:
    """Shares are of the unit as it is. Each cure comes on top of those of `--without`."""
    series, seen = as_it_is.series, [each.name for each in as_it_is.modes if each.estimate]
    shares, early = {}, {}
    if seen:
        shares = dict(zip(seen, series.shares().tolist(), strict=True))
    if seen and span and span.time:
        early = dict(zip(seen, series.shares(span.start, span.time).tolist(), strict=True))
    rows, target = [], Target.of(lead.arguments)
    for mode in as_it_is.modes:
        left, gain = as_it_is.without([*cured, mode.name]), None
        if left.modes and mode.name != UNKNOWN:
            gain = Interval(left.estimate(target), left.bound(target, Side.LOWER), None)
        bare = replace(lead, unit="")
        rows.append(
            {
                "mode": mode.name,
                "model": mode.problem.model.key,
                "failures": mode.failures,
                "parameters": {name: each.to_dict() for name, each in parameters_of(mode).items()},
                "log_likelihood": mode.log_likelihood,
                "share": shares.get(mode.name, 0.0) if seen else None,
                "early_share": early.get(mode.name, 0.0) if early else None,
                "cured": mode.name in cured,
                "if_cured": gain and {"estimate": gain.estimate, "lower": gain.lower},
                "shown": bare.said(gain.estimate if gain else None),
                "shown_lower": bare.said(gain.lower if gain else None, "down"),
            }
        )
    return rows


def _lower_bound(lead: Indicator, confidence: float) -> Note:
    if not lead.lower:
        return NO_BOUND(label=lead.name_in_words)
    note = CHANCE if lead.is_probability else AT_LEAST
    return note(confidence=confidence, label=lead.name_in_words, lower=lead.said(lead.lower, "down"))


def _conclusion(context: Context, lead: Indicator, aged: Interval | None, cured: Sequence[str]) -> Conclusion:
    """Old units are judged from their present ages, if that is worse."""
    label, judged = lead.name_in_words, Interval(lead.estimate, lead.lower, None)
    if aged and (aged.lower or 0.0) < (lead.lower or 0.0):
        label, judged = phrase("{label} from the units' present ages", label=label), aged
    label = _label(label, cured)
    least = (context.settings.require or {}).get("least")
    return Conclusion(
        label, Side.LOWER, judged.lower, judged.estimate, lead.unit, lead.is_probability, least, digits=lead.digits
    )


def _verdict(context: Context, conclusion: Conclusion) -> dict[str, Any] | None:
    """In the shape that an assessment gives it."""
    blocked = blocking(context.log.warnings)
    if (reason := conclusion.verdict(blocked)) is None:
        return None
    bound = None if blocked or not conclusion.holds_level else conclusion.bound
    return {"outcome": reason.code, "requirement": context.settings.require, "bound": bound, "reason": reason.to_dict()}


def _indicator_row(indicator: Indicator) -> dict[str, Any]:
    bare = replace(indicator, unit="")
    return {
        "quantity": indicator.heading,
        "shown": bare.said(indicator.estimate),
        "shown_lower": bare.said(indicator.lower, "down"),
        "shown_upper": bare.said(indicator.upper, "up"),
    }


def _layout(lead: Indicator, span: Target | None, cured: Sequence[str]) -> list[dict[str, Any]]:
    early = {}
    if span and span.time:
        ages = {"start": span.start, "end": span.start + span.time, "unit": lead.unit}
        heading = phrase("share, {start:rough}–{end:rough} {unit}")
        early["early_share"] = heading(**ages), ".0%"
    by_mode = listing(
        "modes",
        (BY_MODE_CURED if cured else BY_MODE)(label=lead.name_in_words, modes=cured),
        mode=(phrase("mode"), ""),
        model=(phrase("law"), ""),
        failures=(phrase("failures"), ""),
        **early,
        share=(phrase("share, all ages"), ".0%"),
        shown=(phrase("if cured"), ""),
        shown_lower=(phrase("lower"), ""),
    )
    of_unit = listing(
        "summary",
        phrase("The whole unit, with {modes} cured", modes=cured) if cured else phrase("The whole unit"),
        quantity=(phrase("quantity"), ""),
        shown=(phrase("estimate"), ""),
        shown_lower=(phrase("lower"), ""),
        shown_upper=(phrase("upper"), ""),
    )
    return [by_mode, of_unit]
