"""Control tests: units run for a set time, and the number that fail accepts or rejects the lot."""

from typing import Any

import numpy as np
from scipy.special import betaincinv

from dstu.plugin import Context, InputError, Lives, Note, Option, Study, listing, phrase, rows_of, words

from . import decision_rules as rules
from .decision_rules import Fixed, Risks, Sequential
from .options import ControlOptions
from .required_law import RequiredLaw

FIXED = Note("fixed-plan", "Run {units} units for {duration:upper6} {unit} each. Accept if {failing}.")
SEQUENTIAL = Note(
    "sequential-plan", "Run units in turn for {duration:upper6} {unit} each until the table decides: {units} at most."
)
RISKS = Note(
    "risks",
    "A lot with {good} is rejected with a chance of at most {supplier:upper}, and one with {bad} is accepted with "
    "at most {customer:upper}.",
)
VERDICTS = {
    "accept": Note("accept", "Accept: {failures} failed and {passed} passed."),
    "reject": Note("reject", "Reject: {failures} failed and {passed} passed."),
    "continue": Note("continue", "No decision yet: {failures} failed and {passed} passed."),
}
DEFAULT_DURATION = Note("default-duration", "Each unit runs for the requirement's time. --duration sets another.")
RISK_NOT_HELD = Note("risk-not-held", "The supplier's risk is above {asked}. Test more units, or change the duration.")

_APART = words("Give more --units, another --duration, a better --good, larger risks or a narrower range of ν.")


def control(context: Context, options: ControlOptions) -> Study:
    asked, log = Risks(options.supplier_risk, options.customer_risk), context.log
    units, duration, in_turn = options.units, options.duration, options.sequential
    lives = _tested(context.lives(), in_turn, units) if context.has_data else None
    law, unit = RequiredLaw.of(context), context.settings.unit
    good = _good(options.good, law)
    if duration is None and units is None:
        duration = law.requirement.get("time", law.least)
        log.step(DEFAULT_DURATION)
    fixed, duration = _fixed(law, good, asked, units, duration, lives.units if lives and not in_turn else 1)
    shares = _shares(law, good, duration)
    rule = rules.quickest_sequential(fixed, *shares, asked, units) if in_turn else fixed
    risks = rules.risks_of(rule, *shares)
    if risks.supplier > asked.supplier * (1 + 1e-9):
        log.warn(RISK_NOT_HELD(asked=asked.supplier))
    figures = {"units": rule.units, "duration": duration, "unit": unit, "allowed": None if in_turn else fixed.allowed}
    answer = [
        SEQUENTIAL(**figures) if in_turn else FIXED(**figures, failing=rules.at_most(fixed.allowed)),
        RISKS(good=law.said(good, unit), bad=law.said(law.least, unit), **risks._asdict()),
    ]
    verdict = _verdict(rule, lives, duration) if lives else None
    return context.result(
        [VERDICTS[verdict["outcome"]](**verdict), *answer] if verdict else answer,
        _layout(law, in_turn),
        **figures,
        model=law.shape.model.key,
        sequential=in_turn,
        requirement=law.requirement,
        good=good,
        supplier_risk=risks.supplier,
        customer_risk=risks.customer,
        fixed_units=fixed.units,
        boundaries=_boundaries(rule) if isinstance(rule, Sequential) else [],
        curve=_curve(rule, law, good, duration),
        verdict=verdict,
    )


def _good(given: Any, law: RequiredLaw) -> float:
    level = (Option.probability if law.is_probability else Option.positive)("X", "")
    if (good := level.read(given, "good") or 0) > law.least:
        return good
    raise InputError(
        "Give --good: the level, above the required {least:g}, at which a lot should pass.", least=law.least
    )


def _shares(law: RequiredLaw, good: float, duration: float) -> tuple[float, float]:
    """The chances that a good and a bad unit fail, each at the ν that makes them hardest to tell apart."""
    return float(law.share_failed(duration, good).max()), float(law.share_failed(duration, law.least).min())


def _fixed(
    law: RequiredLaw, good: float, asked: Risks, units: int | None, duration: float | None, least: int
) -> tuple[Fixed, float]:
    if units and units > rules.MOST_UNITS:
        raise InputError(
            "A control test takes at most {most_units:,} units. Give fewer --units.", most_units=rules.MOST_UNITS
        )
    if duration is None:
        assert units
        for allowed in range(units):
            time = law.time_to_fail(betaincinv(allowed + 1, units - allowed, 1 - asked.customer)) * (1 + 1e-9)
            if rules.risks_of(Fixed(units, allowed), *_shares(law, good, time)).supplier <= asked.supplier:
                return Fixed(units, allowed), time
        raise InputError(
            "No duration holds both risks with {units} units. Leave out --units to see how many do.", units=units
        )
    shares = _shares(law, good, duration)
    if shares[0] < shares[1]:
        if units is None and (found := rules.smallest_fixed(*shares, asked, least)):
            return found, duration
        if units and (allowed := int(rules.most_allowed(np.array([units]), shares[1], asked.customer)[0])) >= 0:
            return Fixed(units, allowed), duration
    raise InputError(
        "A test of duration {duration:g} cannot tell the two levels apart at these risks. {apart}",
        duration=duration,
        apart=_APART,
    )


def _curve(rule: Fixed | Sequential, law: RequiredLaw, good: float, duration: float) -> list[dict[str, Any]]:
    steps = np.arange(-2, 9) / 6
    if law.is_probability:
        levels = law.least ** ((np.log(good) / np.log(law.least)) ** steps)
    else:
        levels = law.least * (good / law.least) ** steps
    accepted, tested = rule.operate(np.concatenate([law.share_failed(duration, each, nominal=True) for each in levels]))
    return rows_of({"level": levels, "acceptance": accepted, "mean_units": tested})


def _boundaries(rule: Sequential) -> list[dict[str, Any]]:
    pairs = enumerate(zip(rule.accept.tolist(), rule.reject.tolist(), strict=True), 1)
    return [{"units": n, "accept": a if a >= 0 else None, "reject": r if r <= n else None} for n, (a, r) in pairs]


def _layout(law: RequiredLaw, in_turn: bool) -> list[dict[str, Any]]:
    columns = {
        "level": (phrase("true level"), "chance" if law.is_probability else "rough"),
        "acceptance": (phrase("chance to accept"), "chance"),
    }
    if not in_turn:
        return [listing("curve", phrase("Operating curve"), **columns)]
    limits = {"accept": (phrase("accept up to"), ""), "reject": (phrase("reject from"), "")}
    return [
        listing("boundaries", phrase("Failures that decide"), units=(phrase("units"), ""), **limits),
        listing("curve", phrase("Operating curve"), **columns, mean_units=(phrase("mean units"), "rough")),
    ]


def _tested(seen: Lives, in_turn: bool, units: int | None) -> Lives:
    if seen.late_entry:
        raise InputError("A control test needs a table of units watched from new. For others, use assess --require.")
    if in_turn and ((seen.count != 1).any() or seen.sequence is not None):
        raise InputError("A sequential test needs a file with one row for each unit, in the order of testing.")
    if units and seen.units > units:
        raise InputError(
            "The data hold {units} lives, and --units is {other_units}. Leave out --units.",
            units=seen.units,
            other_units=units,
        )
    return seen


def _verdict(rule: Fixed | Sequential, lives: Lives, duration: float) -> dict[str, Any]:
    failed = lives.right <= duration
    passed = ~failed & (lives.left >= duration)
    if isinstance(rule, Fixed):
        failures, passes = (round(float(lives.count @ each)) for each in (failed, passed))
        undecided = "accept" if passes >= rule.units - rule.allowed else "continue"
        return {"outcome": "reject" if failures > rule.allowed else undecided, "failures": failures, "passed": passes}
    failures, passes, outcome = 0, 0, "continue"
    for fails, lasts, accept, reject in zip(failed.tolist(), passed.tolist(), rule.accept, rule.reject, strict=False):
        # To pass over an unfinished unit would favour those that fail early.
        if outcome != "continue" or not (fails or lasts):
            break
        failures, passes = failures + fails, passes + lasts
        outcome = "accept" if failures <= accept else "reject" if failures >= reject else outcome
    return {"outcome": outcome, "failures": failures, "passed": passes}
