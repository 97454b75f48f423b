"""A law of life from measured paths of degradation, by the standard's annex Б."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from dstu.api.assessing import Given, observe, split_options
from dstu.core.lives import Lives, Totals
from dstu.core.model import Model
from dstu.core.parameter import Prior
from dstu.core.problem import Problem
from dstu.inference.estimands import questions
from dstu.inference.pipeline import build_problem
from dstu.inference.settings import DEFAULT_CONFIDENCE, DEFAULT_GAMMA, Settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.options import values as read
from dstu.problems.lives import LifeProblem
from dstu.results.study import Study
from dstu.runtime.blame import blaming_plugins
from dstu.runtime.registry import registry
from dstu.standard.priors import ESTIMATE_OUTSIDE, priors_of
from dstu.studies.bounding import bounded, claim, summary, summary_listing
from dstu.studies.path_checks import LEVEL, doubts
from dstu.studies.path_problem import PathBatch, PathProblem
from dstu.studies.paths import Path, Steps, read_paths, steps_of
from dstu.studies.residual_paths import Residuals
from dstu.tables.options import dismissals

# The columns of one table say nothing of another's, but both come from one office.
_SHARED_READING = ("encoding", "separator", "decimal", "skip_bad_rows")
_OF_LIVES = ("failed", "times")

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
UNRELIABLE = Note("poor-fit", "The paths do not follow the model, so do not rely on these figures.", severity="blocks")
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
CONFLICT = Note(
    "paths-and-lives-differ",
    "The lives and the paths disagree about μ. Check the limit, or give --nu-only to take μ from the lives alone.",
    severity="limits",
)


@np.errstate(all="ignore")
def degradation(data: Given = None, **options: Any) -> Study:
    """μ, ν, indicators and residual lives from a table of `unit`, `time` and `value`, which fail at `limit`.

    `start` is a new unit's value. `lives` is a table of other units' lives; with `nu_only` they alone give μ.
    `horizon` asks for each unit's chance of lasting that much longer. Other options are those of `assess`.
    """
    limit, start, horizon, lives, nu_only = (
        options.pop(name, None) for name in ("limit", "start", "horizon", "lives", "nu_only")
    )
    if limit is None:
        raise InputError("Give --limit, the value at which a unit has failed.")
    if nu_only and lives is None:
        raise InputError("--nu-only takes μ from failures. Give their table with --lives.")
    limit, horizon = read.number(limit, "limit"), None if horizon is None else read.positive(horizon, "horizon")
    about, settings = split_options(options, check=False)
    log = Log(warnings=list(registry().failures))
    paths, settings = read_paths(data, {k: v for k, v in about.items() if k not in _OF_LIVES}, settings, log)
    steps, start = _steps(paths, None if start is None else read.number(start, "start"), limit, log)
    law = _law(steps, settings, log)
    settings = replace(settings, model=law.key).resolved()
    log.step(
        PATHS(units=len(paths), steps=len(steps.owner), drift=steps.drift, unit=settings.unit, start=start, limit=limit)
    )
    checks, misfits = doubts(steps)
    log.warnings[:0] = misfits
    gamma = (settings.gamma or (DEFAULT_GAMMA,))[0]
    asked, residuals = questions(settings), Residuals(paths, limit, limit - start, gamma, horizon)
    with blaming_plugins():
        problem: Problem = _pose(steps, limit - start, settings, log)
        if lives is not None:
            reading = {k: v for k, v in about.items() if k in (*_SHARED_READING, *_OF_LIVES)}
            reading["column"] = dismissals(about)
            problem = _with_lives(problem, _lives(lives, reading, settings, log), bool(nu_only), settings, log)
        if problem.failures and problem.maximum is None:
            raise InputError("The likelihood has no maximum for these data (no-finite-mle). Hold ν with --nu.")
        if (settings.series or 1) > 1:
            found = bounded(problem, asked, settings, log)
            answers = bounded(problem, residuals.questions() or asked, replace(settings, series=None), log).indicators
        else:
            found = bounded(problem, [*asked, *residuals.questions()], settings, log)
            found, answers = replace(found, indicators=found.indicators[: len(asked)]), found.indicators[len(asked) :]
    rows = residuals.rows(answers[: len(residuals.questions())])
    joined = problem.lives if isinstance(problem, PathProblem) else problem
    return Study.of(
        "degradation",
        [*([UNRELIABLE] if misfits else []), claim(found, settings), *residuals.answer(rows, settings.unit)],
        log,
        [residuals.listing(settings.unit), summary_listing(phrase("A new unit"))],
        model=law.key,
        **found.to_dict(),
        confidence=settings.confidence,
        seed=settings.seed,
        unit=settings.unit,
        units=len(paths),
        increments=len(steps.owner),
        failures=joined.failures if joined else 0,
        log_likelihood=problem.maximum and problem.maximum.value,
        limit=limit,
        start=start,
        drift=steps.drift,
        variance=steps.scatter / len(steps.owner),
        checks=checks,
        gamma=gamma,
        horizon=horizon,
        residual=rows,
        summary=summary(found),
        paths=[{"unit": path.unit, "time": path.time, "value": path.value} for path in paths],
    )


def _steps(paths: list[Path], start: float | None, limit: float, log: Log) -> tuple[Steps, float]:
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


def _law(steps: Steps, settings: Settings, log: Log) -> Model:
    laws: dict[str, Model] = {law.paths: law for law in reversed(registry().defaults("model")) if law.paths}
    if settings.model:
        if (law := settings.law()).paths is None:
            keys = " or ".join(sorted(each.key for each in laws.values()))
            raise InputError(
                "The law {key} is not that of a path to a limit. Give --model {keys}.", key=law.key, keys=keys
            )
        return law
    monotone = bool(np.all(steps.change * steps.drift >= 0))
    law = laws["monotone" if monotone else "any"]
    log.step((MONOTONE if monotone else TURNING)(model=law.key))
    return law


def _pose(steps: Steps, distance: float, settings: Settings, log: Log) -> PathProblem:
    law = settings.law()
    known = priors_of(law, settings)
    held, name = set(known.held), law.parameters[1].name
    nu = float(np.sqrt(steps.scatter / len(steps.owner) / (steps.drift * distance)))
    if name not in held and nu < 1e-6:
        held.add(name)
        log.warn(NO_SCATTER)
    log.steps += known.always.steps
    if name in held:
        log.steps += known.if_nu_held.steps
        log.warnings += known.if_nu_held.warnings
        # Under a held ν the scatter would speak of μ, and a ν that is a little wrong would outvote the drift.
        steps = Steps(steps.owner[:1], steps.middle[:1], steps.duration.sum()[None], steps.change.sum()[None])
    else:
        log.step(COUNTED)
        if not (settings.equipment or settings.process or settings.nu_range):
            # The general range is that of lives, and would pull a posterior away from what the paths show.
            known.priors.pop(name, None)
        if (prior := known.priors.get(name)) and not prior.low <= nu <= prior.high:
            log.warn(ESTIMATE_OUTSIDE(nu=nu, low=prior.low, high=prior.high))
    batch = PathBatch.of_steps(law, steps, distance)
    free = tuple(index for index, each in enumerate(law.parameters) if each.name not in held)
    totals = Totals(batch.duration, batch.steps)
    # No plan describes paths, and only the standard's estimators would ask for one.
    plan = registry().defaults("plan")[0]
    return PathProblem(law, totals, plan, known.priors, free, settings.confidence or DEFAULT_CONFIDENCE, batch=batch)


def _lives(source: Given, reading: dict[str, Any], settings: Settings, log: Log) -> LifeProblem:
    lives, _, warnings = observe(source, {} if isinstance(source, Lives) else reading, settings)
    log.warnings += warnings
    problem = build_problem(lives, settings, Log())[0]
    assert isinstance(problem, LifeProblem)
    return problem


def _with_lives(paths: Problem, lives: LifeProblem, nu_only: bool, settings: Settings, log: Log) -> Problem:
    assert isinstance(paths, PathProblem)
    name = paths.parameters[1].name
    if paths.maximum is None or (nu_only and not paths.is_free(name)):
        raise InputError("These paths give no ν, since it is held or they have no scatter. Assess the lives alone.")
    if nu_only:
        nu = bounded(paths, questions(Settings()), settings, Log()).parameters[name]
        if nu.estimate is None or nu.lower is None or nu.upper is None:
            raise InputError("These paths are too few to bound ν. Leave out --nu-only, to join them with the lives.")
        log.step(NU_ONLY(nu=nu.estimate, low=nu.lower, high=nu.upper))
        return lives.holding(name, Prior(nu.estimate, nu.lower, nu.upper))
    log.step(JOINED(units=lives.data.units, failures=lives.failures))
    totals = Totals(paths.batch.duration + lives.data.total_time, paths.failures + lives.failures)
    joint = replace(paths, data=totals, batch=replace(paths.batch, terms=lives.batch.terms), lives=lives)
    if joint.maximum is not None:
        # Each source may take its own μ, at the paths' ν; with no failure the lives' best is a chance of 1.
        alone = lives.holding(name, Prior.exactly(float(np.exp(paths.maximum.point[1])))).maximum
        gain = paths.maximum.value + (alone.value if alone else 0.0) - joint.maximum.value
        if (alone or not lives.failures) and chdtrc(1, max(2 * gain, 0)) < LEVEL:
            log.warn(CONFLICT)
    return joint
