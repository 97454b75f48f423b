"""Control tests: units run for a set time, and the number that fail accepts or rejects the lot."""

from typing import Any

import numpy as np
from scipy.special import betaincinv

from dstu.api.assessing import Given, observe, split_options
from dstu.core.lives import Data, Lives
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.options import values as read
from dstu.results.study import Study, listing, rows_of
from dstu.studies import decision_rules as rules
from dstu.studies.decision_rules import Fixed, Risks, Sequential
from dstu.studies.known_law import taken
from dstu.studies.required_law import RequiredLaw

FIXED = Note("fixed-plan", "Run {units} units for {duration:upper6} {unit} each. Accept if at most {allowed} fail.")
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

_DEFAULT_RISK = 0.1
_APART = "Give more --units, another --duration, a better --good, larger risks or a narrower range of ν."


def control(data: Given = None, **options: Any) -> Study:
    """A plan that tells the level `require` from the level `good`, its operating curve, and its verdict on any data."""
    asked = Risks(*(taken(options, name, _risk) or _DEFAULT_RISK for name in ("supplier_risk", "customer_risk")))
    units, duration = taken(options, "units", read.whole), taken(options, "duration", read.positive)
    in_turn, given = bool(taken(options, "sequential", read.switch)), options.pop("good", None)
    about, settings = split_options(options)
    log, lives = Log(), None
    if data is not None or about:
        seen, settings, log.warnings = observe(data, about, settings)
        lives = _tested(seen, in_turn, units)
    law, unit = RequiredLaw.of(settings, log), settings.resolved().unit
    good = _good(given, law)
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
        (SEQUENTIAL if in_turn else FIXED)(**figures),
        RISKS(good=law.said(good, unit), bad=law.said(law.least, unit), **risks._asdict()),
    ]
    verdict = _verdict(rule, lives, duration) if lives else None
    return Study.of(
        "control",
        [VERDICTS[verdict["outcome"]](**verdict), *answer] if verdict else answer,
        log,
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


def _risk(value: Any, name: str) -> float:
    if (risk := read.probability(value, name)) >= 0.5:
        raise InputError("{option:option} must be below 0.5, such as 0.1, not {value}.", option=name, value=value)
    return risk


def _good(given: Any, law: RequiredLaw) -> float:
    reader = read.probability if law.is_probability else read.positive
    if given is not None and (good := reader(given, "good")) > law.least:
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


def _tested(seen: Data, in_turn: bool, units: int | None) -> Lives:
    if not isinstance(seen, Lives) or seen.late_entry:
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
