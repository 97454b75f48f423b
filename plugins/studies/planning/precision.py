"""How many units to test and for how long, and what precision a test of a given size reaches."""

import math
from dataclasses import replace
from typing import Any

from dstu.plugin import Context, InputError, Log, Note, Plan, Settings, Study, listing, phrase, unknown_key

from .._known_law import KnownLaw, expected_law
from . import plan_check, sizing
from .options import PlanOptions
from .trial import TooLarge, Trial, plan_for, sized

TEST = Note(
    "test-size",
    "Test {units} units by the plan {plan}, to {failures} failures. That gives {target} a relative error of "
    "{error_reached:upper} at {confidence:percent} confidence.",
)
SEEN = Note("data-reach", "The {failures} failures seen give a relative error of {error:upper}.")
MORE = Note("more-failures", "The error {error} needs {count} more.")
LASTS = Note(
    "duration",
    "Those failures take about {typical:rough} {unit}, and at most {safe:upper} with {confidence:percent} confidence.",
)
SET_TIME = Note("set-duration", "That many failures are expected in {duration} {unit}.")
SIMULATED = Note("simulated-error", "In simulation the error is {error:rough2}.")
FORMULA = Note("plan-formula", "N = (νU/ξ)²·(1 + √(1 + ξ²))/2 = {exact}, with {spread:rough4} for ν.", formula="6")
CHECK = Note(
    "plan-check",
    "In {runs} simulated tests, estimated by maximum likelihood, the formula's lower bound held in a share of "
    "{lower_holds:rough2}.",
)
SHORT = Note(
    "plan-too-small",
    "The error {error} needs {needed} failures. With {failures}, it holds at a confidence of {reached:lower-chance}.",
)
FALLS_SHORT = Note("plan-falls-short", "The simulated error is above the formula's. Plan for a smaller --error.")
NO_ESTIMATE = Note(
    "no-finite-mle", "A share of {share:rough2} of the simulated tests gave no estimate.", severity="limits"
)
UNCHECKED = Note("plan-unchecked", "The test is too large to simulate, so its precision was not checked.")
RANGE = Note("nu-range-matters", "At the top of its range, ν = {nu:rough}, the test needs {needed} failures.")
AGREEMENT = Note(
    "needs-agreement", "An error above 0.4 or a confidence below 0.9 needs the customer's agreement.", formula="7.4"
)

_MOST_UNITS = 10**9


def plan(context: Context, asked: PlanOptions) -> Study:
    law, log = expected_law(context, asked.mean), context.log
    settings, seen = context.settings, context.seen
    confidence, seed = settings.confidence, settings.seed
    target = _target(law, asked.target)
    spread = _spread(law, target, plan_check.spread_of(law))
    exact = sizing.failures_needed(spread, asked.error, confidence) if asked.error else None
    needed = _rounded_up(exact) if exact else None
    chosen = plan_for(
        context, asked.plan, asked.duration is not None, complete=not (asked.failures or (asked.units and exact))
    )
    trial = _trial(chosen, law, asked, needed or (seen.failures if seen else None), seed)
    reached = sizing.error_reached(spread, trial.failures, confidence)
    figures: dict[str, Any] = {
        "model": law.model.key,
        "plan": chosen.key,
        "target": law.model.parameters[target].name,
        "confidence": confidence,
        "error": asked.error,
        "exact": exact,
        "units": trial.units,
        "failures": trial.failures,
        "failures_needed": needed,
        "error_reached": reached,
        "confidence_reached": asked.error and sizing.confidence_reached(spread, trial.failures, asked.error),
    }
    answer = [TEST(**figures)]
    if exact:
        log.step(FORMULA(exact=exact, spread=spread))
    _caution(figures, law, target, log)
    timing, trial, said = _timing(trial, chosen, law, settings)
    simulated = None if settings.no_check else _checked(trial, law, target, spread, reached, settings, log)
    answer += [said, SIMULATED(**simulated)] if simulated and simulated["error"] is not None else [said]
    so_far = _so_far(seen.failures, spread, confidence, asked.error, needed) if seen else None
    if so_far and so_far["failures"]:
        more = [MORE(error=asked.error, count=so_far["more_failures"])] if so_far["more_failures"] else []
        answer = (
            [SEEN(**so_far), *more, *answer]
            if asked.error or asked.units or asked.failures or asked.duration
            else [SEEN(**so_far)]
        )
    laws = [{"law": law.model.key, "failures": needed or trial.failures}]
    exponential = None
    if target == law.scale_index:
        count = sizing.exponential_failures(asked.error or reached, confidence)
        exponential = {"failures": count, "saved": count - (needed or trial.failures)}
        laws.append({"law": phrase("exponential, by χ²"), "failures": count})
    layout = listing("laws", phrase("For the same error"), law=(phrase("law"), ""), failures=(phrase("failures"), ""))
    more_figures = {"simulated": simulated, "exponential": exponential, "seen": so_far, "laws": laws}
    return context.result(answer, [layout], **figures, **timing, **more_figures, seed=seed)


def _rounded_up(count: float) -> int:
    return max(math.ceil(count - 1e-9), 1)


def _target(law: KnownLaw, named: str | None) -> int:
    indices = [law.scale_index] if law.nu_index is None else [law.scale_index, law.nu_index]
    known = {law.model.parameters[index].name: index for index in indices}
    if named is not None and named not in known:
        raise unknown_key("target", named, known)
    return indices[0] if named is None else known[named]


def _spread(law: KnownLaw, target: int, nu: float) -> float:
    return nu if target == law.scale_index else math.sqrt((1 + 2 * nu**2) / 2)


def _trial(chosen: Plan, law: KnownLaw, asked: PlanOptions, needed: int | None, seed: int) -> Trial:
    wanted = asked.failures or needed
    if asked.duration is None:
        if not (wanted := wanted or asked.units):
            raise InputError("Give the --error to reach, such as 0.2, or the --units or --failures of the test.")
        if asked.units and chosen.renews and not (asked.failures or needed):
            raise InputError("The plan {key} needs an end. Give --error, --failures or --duration.", key=chosen.key)
        return sized(chosen, wanted, asked.units, exactly=bool(asked.failures))
    law.need_scale()
    each = plan_check.failures_of_one(law, asked.duration, chosen.renews, seed)
    if asked.units and asked.failures:
        raise InputError("--units and --duration settle the failures. Leave out --failures.")
    if not (asked.units or wanted):
        raise InputError("With --duration, give the --error to reach or the --units to test.")
    units = asked.units or _rounded_up(min((wanted or 0) / max(each, 1e-300), _MOST_UNITS))
    if units >= _MOST_UNITS or (failures := int(units * each + 1e-6)) < 1:
        raise InputError("Less than one failure is expected. Test longer, or plan for none with `dstu demonstrate`.")
    return replace(sized(chosen, failures, units), duration=asked.duration)


def _caution(figures: dict[str, Any], law: KnownLaw, target: int, log: Log) -> None:
    error, needed, confidence = figures["error"], figures["failures_needed"], figures["confidence"]
    if needed and figures["failures"] < needed:
        log.warn(SHORT(error=error, needed=needed, failures=figures["failures"], reached=figures["confidence_reached"]))
    if error and law.nu_range:
        top = law.nu_range[1]
        log.warn(
            RANGE(nu=top, needed=_rounded_up(sizing.failures_needed(_spread(law, target, top), error, confidence)))
        )
    if figures["error_reached"] > 0.4 or confidence < 0.9:
        log.warn(AGREEMENT)


def _timing(trial: Trial, chosen: Plan, law: KnownLaw, settings: Settings) -> tuple[dict[str, Any], Trial, Note]:
    """With no expected life, times are in mean lives."""
    confidence = settings.confidence
    typical, safe = plan_check.durations(trial, law, [0.5, confidence], settings.seed)
    mean = float(law.model.mean(*law.theta))
    duration = trial.duration or typical
    timing = {
        "unit": settings.unit,
        "duration": duration if law.scaled else None,
        "safe_duration": safe if law.scaled else None,
        "duration_in_means": duration / mean,
        "safe_duration_in_means": safe / mean,
    }
    if trial.duration:
        return timing, trial, SET_TIME(duration=duration, unit=settings.unit)
    if not law.scaled and math.isinf(mean):
        law.need_scale()
    per, unit = (1.0, settings.unit) if law.scaled else (mean, phrase("mean lives"))
    said = LASTS(typical=typical / per, safe=safe / per, unit=unit, confidence=confidence)
    return timing, replace(trial, duration=typical) if chosen.timed else trial, said


def _checked(
    trial: Trial, law: KnownLaw, target: int, spread: float, claimed: float, settings: Settings, log: Log
) -> dict[str, Any] | None:
    level = settings.confidence
    try:
        found = plan_check.precision(trial, law, target, spread, level, settings.seed)
    except TooLarge:
        log.warn(UNCHECKED)
        return None
    if found["no_estimate"] > 0.01:
        log.warn(NO_ESTIMATE(share=found["no_estimate"]))
    if found["error"] is not None:
        log.step(CHECK(**found))
        # The simulated error has a relative standard error of about 1/√runs.
        if found["error"] > claimed * (1 + 3 / math.sqrt(found["runs"])):
            log.warn(FALLS_SHORT)
    return found


def _so_far(failures: int, spread: float, level: float, error: float | None, needed: int | None) -> dict[str, Any]:
    return {
        "failures": failures,
        "error": sizing.error_reached(spread, failures, level) if failures else None,
        "confidence": sizing.confidence_reached(spread, failures, error) if error and failures else None,
        "more_failures": needed and max(needed - failures, 0),
    }
