"""From measured paths to a law, its indicators and each unit's residual life."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Context, Estimand, Fit, GroupData, Indicator, InputError, Lives, Log, Model, Note, Study, phrase

from .checks import doubts
from .options import DegradationOptions
from .paths import Increments, WearPath, read_paths, steps_of
from .problem import LivesOfPaths, PathProblem, Wear
from .residuals import Residuals

# The columns of one table say nothing of another's, but both come from one office.
_SHARED_READING = ("encoding", "separator", "decimal", "skip_bad_rows", "failed", "times")
_OF_BOTH = (*_SHARED_READING, "column")

PATHS = Note(
    "paths",
    "Paths: {units}, with {steps} steps. They drift by {drift:rough} per {unit}, from {start} towards {limit:given}.",
    formula="annex Б",
)
MONOTONE = Note("law-from-paths", "The law is {model}, since no path turns back.")
TURNING = Note("law-from-paths", "The law is {model}, since some paths turn back.")
COUNTED = Note("steps-as-failures", "For the bounds, each step counts as one failure.")
JOINED = Note("lives-joined", "The likelihood also has {units} lives of other units, of which {failures} failed.")
NU_ONLY = Note("nu-from-paths", "The paths give ν = {nu:rough}, within {low:lower} to {high:upper}; the lives give μ.")
START = Note(
    "start-estimated",
    "No unit was measured at age 0. The drift puts a new unit at {start}, which is taken as exact. Give --start.",
)
STARTS_ELSEWHERE = Note("starts-differ", "--start is {start}, though new units measured {found} on average.")
STARTS = Note(
    "starts-differ", "New units start from {low} to {high}. The law is for one that starts at their mean, {start}."
)
NO_SCATTER = Note(
    "no-finite-mle", "The paths show no scatter, so they cannot tell ν. The prior ν is used instead.", severity="limits"
)


def degradation(context: Context, options: DegradationOptions) -> Study:
    if options.lives is not None and not isinstance(context.data, GroupData):
        # Either table may be the one that is text.
        context.given = [name for name in context.given if name not in ("encoding", "separator")]
    log, limit, paths = context.log, options.limit, read_paths(context)
    steps, start = _steps(paths, options.start, limit, log)
    settings = context.settings = context.settings.replace(model=_law(context, steps).key)
    log.step(
        PATHS(units=len(paths), steps=len(steps.owner), drift=steps.drift, unit=settings.unit, start=start, limit=limit)
    )
    checks, doubted = doubts(steps)
    fit = _fit(context, options, Wear(steps, limit - start, doubts=doubted))
    summary = context.summary(fit.assessment, phrase("A new unit"))
    residuals = Residuals(paths, limit, limit - start, settings.gamma[0], options.horizon)
    answers, checked = _for_one_unit(fit, residuals.estimands(), log)
    rows = residuals.rows(answers, checked)
    log.warn(*residuals.warnings(rows, fit.assessment.bounds, settings.unit))
    return context.result(
        [*summary.answer, *residuals.answer(rows, settings.unit)],
        [residuals.listing(settings.unit, bool(checked)), summary.listing],
        **summary.values | {"units": len(paths)},
        increments=len(steps.owner),
        limit=limit,
        start=start,
        drift=steps.drift,
        variance=steps.scatter / len(steps.owner),
        checks=checks,
        gamma=settings.gamma[0],
        horizon=options.horizon,
        residual=rows,
        paths=[{"unit": path.unit, "time": path.time, "value": path.value} for path in paths],
    )


def _fit(context: Context, options: DegradationOptions, wear: Wear) -> Fit:
    log, settings = context.log, context.settings
    if isinstance(context.data, GroupData):
        context.ignore(*(name for name in context.reading if options.lives is None or name not in _OF_BOTH))
    if options.lives is None:
        context.ignore("plan", "failed", "times")
        return _of_paths(context, wear)
    reading = {name: value for name, value in context.reading.items() if name in _SHARED_READING}
    reading = {} if isinstance(options.lives, Lives) else reading | {"column": context.dismissed}
    part = context.part(options.lives, unit=settings.unit, **reading)
    part.given = [name for name in part.given if name in context.given]
    lives = part.lives().tied()
    log.warn(*part.log.warnings)
    if not options.nu_only:
        log.step(JOINED(units=lives.units, failures=lives.failures))
        return _of_paths(context, wear._replace(lives=lives, plan=context.plan_of(lives)))
    paths = Fit(wear, settings.replace(no_check=True), kind=PathProblem)
    if not paths.problem.is_free(name := paths.problem.parameters[1].name):
        raise InputError("These paths give no ν, since it is held or they have no scatter. Assess the lives alone.")
    nu = paths.bound([Estimand.mean_life(), Estimand.gamma_life(0.9)]).figures.parameters[name]
    if nu.estimate is None or nu.lower is None or nu.upper is None:
        raise InputError("These paths are too few to bound ν. Leave out --nu-only, to join them with the lives.")
    log.step(NU_ONLY(nu=nu.estimate, low=nu.lower, high=nu.upper))
    log.warn(*paths.warnings)
    return context.fit(lives, settings.replace(nu=nu.estimate, nu_range=(nu.lower, nu.upper)), kind=LivesOfPaths)


def _of_paths(context: Context, wear: Wear) -> Fit:
    fit = context.fit(wear, kind=PathProblem)
    name, settings = fit.problem.parameters[1].name, context.settings
    if fit.problem.is_free(name):
        context.log.step(COUNTED)
    elif not fit.problem.tells_nu and settings.nu is None and name not in (settings.fix or ()):
        context.log.warn(NO_SCATTER)
    return fit


def _steps(paths: list[WearPath], start: float | None, limit: float, log: Log) -> tuple[Increments, float]:
    """The steps, and the value of a new unit."""
    steps = steps_of(paths if start is None else [path.from_new(start) for path in paths])
    if not len(steps.owner):
        raise InputError("No unit was measured at two ages. Add measurements, or give a new unit's value as --start.")
    new = np.array([path.value[0] for path in paths if path.time[0] == 0])
    if start is None and len(new):
        start = float(new.mean()) if np.ptp(new) else float(new[0])
        if np.ptp(new) > 0.1 * abs(limit - start):
            log.warn(STARTS(low=new.min(), high=new.max(), start=start))
    elif start is None:
        start = float(np.mean([path.value[0] - steps.drift * path.time[0] for path in paths]))
        log.warn(START(start=start))
    elif len(new) and abs(new.mean() - start) > 0.1 * abs(limit - start):
        log.warn(STARTS_ELSEWHERE(start=start, found=new.mean()))
    if not 1e-100 < abs(limit - start) < 1e100 or steps.drift * (limit - start) <= 0:
        raise InputError(
            "The paths start at {start:g} and drift by {drift:.3g} per unit of time, so they do not approach the "
            "limit {limit:g}. Check --limit and --start.",
            start=start,
            drift=steps.drift,
            limit=limit,
        )
    return steps, start


def _law(context: Context, steps: Increments) -> Model:
    laws: dict[str, Model] = {law.paths: law for law in reversed(context.installed("model")) if law.paths}
    if context.settings.model:
        if (law := context.law()).paths is None:
            keys = " or ".join(sorted(each.key for each in laws.values()))
            raise InputError(
                "The law {key} is not that of a path to a limit. Give --model {keys}.", key=law.key, keys=keys
            )
        return law
    monotone = bool(np.all(steps.change * steps.drift >= 0))
    law = laws["monotone" if monotone else "any"]
    context.log.step((MONOTONE if monotone else TURNING)(model=law.key))
    return law


def _for_one_unit(fit: Fit, estimands: list[Estimand], log: Log) -> tuple[Sequence[Indicator], Sequence[Indicator]]:
    """The answers, and any cross-check's. A measured unit stands alone, whatever `--series` says of a new one."""
    if not estimands:
        return [], []
    alone = Fit(fit.problem.data, fit.settings.replace(series=None), kind=type(fit.problem))
    bounded = alone.bound(estimands)
    # Those about the figures themselves would speak of ages from new.
    log.warn(*bounded.of_method)
    return bounded.figures.indicators, bounded.cross_check.indicators if bounded.cross_check else []
