"""The chance that a unit fails when it is called on."""

from typing import Any

import numpy as np
from scipy.special import betainc, betaincinv

from dstu.plugin import Context, Floats, Note, phrase

from .._hidden.shares import likeness, lower_share, upper_share
from .parts import Claim, Part, label_of, subject, unit_listing, unit_rows

_CONFLICT = 0.01
_POINTS = 4000

CHANCE = phrase("chance of failing on demand")
ANSWER = Note(
    "on-demand",
    "With {confidence:percent} confidence, {subject} fails on demand with a chance of at most {upper:upper-chance}. "
    "The estimate is {estimate:chance}.",
)
WITH_PRIOR = Note(
    "on-demand",
    "Given the prior, it is {confidence:percent} certain that {subject} fails on demand with a chance of at most "
    "{upper:upper-chance}. The estimate is {estimate:chance}.",
)
COUNTED = Note("demands-counted", "Demands: {demands}, of which {failures} failed.")
EXACT = Note("on-demand-method", "The bounds are Clopper and Pearson's exact ones. Each is one-sided.")
UPDATED = Note(
    "on-demand-method",
    "The prior beta({a:given}, {b:given}) counts as {weight:rough} demands, with a mean of {mean:chance}. The "
    "estimate is the posterior mean. The data alone give a bound of {upper:upper-chance}.",
)
ALIKE = Note("units-alike", "Nothing shows that the units differ in failing on demand (p = {p_value:.2g}).")
DIFFER = Note(
    "units-not-alike",
    "The units differ in how often they fail on demand (p = {p_value:.2g}), so the figure for all of them understates "
    "the worst, {name}.",
    severity="limits",
)
WORSE_THAN_PRIOR = Note(
    "prior-conflict",
    "The units fail far more often than the prior allows (p = {p_value:.2g}), so it does not describe them. Leave out "
    "--prior-beta.",
    severity="blocks",
)
BETTER_THAN_PRIOR = Note(
    "prior-conflict",
    "The units fail far less often than the prior expects (p = {p_value:.2g}). Check that it describes them.",
    severity="limits",
)


def on_demand(
    context: Context, names: list[str], demands: Floats, failures: Floats, prior: tuple[float, float] | None
) -> Part:
    log, level = context.log, context.settings.confidence
    total, failed = int(demands.sum()), int(failures.sum())
    alone = _exact(failed, total, level)
    log.step(COUNTED(demands=total, failures=failed))
    figure = alone if prior is None else _updated(context, failed, total, *prior, alone["upper"])
    if prior is None:
        log.step(EXACT)
    claims = [_claim(ANSWER if prior is None else WITH_PRIOR, figure, level, None)]
    (p_value, place), worst = likeness(failures, demands, context.settings.seed), None
    if place is not None:
        # A prior for the common run of units says nothing of one that stands out.
        worst = {"unit": names[place], **_exact(failures[place], demands[place], level)}
        claims.append(_claim(ANSWER, worst, level, names[place]))
        log.warn(DIFFER(p_value=p_value, name=names[place]))
    elif p_value is not None:
        log.step(ALIKE(p_value=p_value))
    counted = {"demands": total, "failures": failed, "without_prior": prior and alone, "worst": worst}
    values = {
        "on_demand": {**figure, **counted, "p_value": p_value},
        "demands": unit_rows(names, "demands", demands, failures, level),
    }
    return Part(claims, [], unit_listing(names, "demands", phrase("Demands"), phrase("demands")), values)


def _claim(sentence: Note, figure: dict[str, Any], level: float, worst: str | None) -> Claim:
    estimate, upper = figure["estimate"], figure["upper"]
    said = sentence(confidence=level, subject=subject(worst), upper=upper, estimate=estimate)
    return Claim(label_of(CHANCE, worst), estimate, upper, said)


def _exact(failures: float, demands: float, level: float) -> dict[str, Any]:
    lower, upper = (float(bound(failures, demands, level)) for bound in (lower_share, upper_share))
    return {"estimate": failures / demands, "lower": lower, "upper": upper}


def _updated(context: Context, failures: int, demands: int, a: float, b: float, unaided: float) -> dict[str, Any]:
    log, level = context.log, context.settings.confidence
    log.step(UPDATED(a=a, b=b, weight=a + b, mean=a / (a + b), upper=unaided))
    # The chances of so many failures, and of so few, averaged over the prior.
    chances = betaincinv(a, b, (np.arange(_POINTS) + 0.5) / _POINTS)
    so_many = betainc(failures, demands - failures + 1, chances).mean() if failures else 1.0
    so_few = betainc(demands - failures, failures + 1, 1 - chances).mean() if failures < demands else 1.0
    if min(so_many, so_few) < _CONFLICT:
        log.warn((WORSE_THAN_PRIOR if so_many < so_few else BETTER_THAN_PRIOR)(p_value=min(so_many, so_few)))
    a, b = a + failures, b + demands - failures
    lower, upper = betaincinv(a, b, [1 - level, level]).tolist()
    return {"estimate": a / (a + b), "lower": lower, "upper": upper}
