"""The standard's annex Б: one steady drift for all units, and readings with no error."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri

from dstu.plugin import Context, Estimand, Fit, Floats, GroupData, Indicator, InputError, Lives, Log, Model, Note

from .asked import Asked
from .checks import doubts
from .findings import Findings
from .options import DegradationOptions
from .paths import Increments, WearPath, averaged, joined, steps_of, unmeasured
from .problem import LivesOfPaths, PathProblem, Wear, has_scatter
from .residuals import Row, row_of
from .start import start_of

_TOLERANCE = 1.05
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
CLAIMS_MORE = Note(
    "residual-claims-more",
    "The {bounds} lower bounds of residual life claim more than the data prove: for unit {name}, {ours:lower} {unit} "
    "against {theirs:lower} {unit}. Rely on the calibrated ones.",
    severity="limits",
)
NO_SCATTER = Note(
    "no-finite-mle", "The paths show no scatter, so they cannot tell ν. The prior ν is used instead.", severity="limits"
)


class AnnexB:
    """It keeps a log of its own, since the richer model may answer in its place."""

    def __init__(self, context: Context, options: DegradationOptions, asked: Asked, readings: list[WearPath]) -> None:
        _ignore_unused(context, options)
        self._options, self._asked, self._log = options, asked, Log()
        self.paths = averaged(readings, self._log)
        self.start = start_of(self.paths, options.start, options.limit)
        self.distance = options.limit - self.start
        self.steps = steps_of([path.from_new(options.start) for path in self.paths])
        self.has_scatter = has_scatter(self.steps, self.distance)
        # Version 1 of the method let a repeat at the same age average such a reading away.
        judged = readings if context.method_version > 1 else self.paths
        owner, _, value = joined(judged)
        self._reached = {judged[place].unit for place in np.unique(owner[(options.limit - value) / self.distance <= 0])}
        self._unmeasured = unmeasured(context, self.paths, self.start)
        self._context = copy(context)
        self._context.log = self._log
        required = None if asked.of_each_unit else context.settings.require
        self._context.settings = context.settings.replace(model=_law(self._context, self.steps).key, require=required)

    def with_unmeasured(self, paths: list[WearPath]) -> list[WearPath]:
        return [*paths, *self._unmeasured]

    @cached_property
    def findings(self) -> Findings:
        steps, log, unit = self.steps, self._log, self._context.settings.unit
        about = {"drift": steps.drift, "start": self.start}
        log.step(PATHS(units=len(self.paths), steps=len(steps.owner), unit=unit, limit=self._options.limit, **about))
        checks, doubted = doubts(steps)
        fit = _fit(self._context, self._options, Wear(steps, self.distance, doubts=doubted))
        new_unit, rows = fit.assessment, self._rows(fit)
        log.warn(*claims_more(rows, new_unit.bounds, unit))
        figures = about | {
            "increments": len(steps.owner),
            "drift_spread": 0.0,
            "variance": steps.scatter / len(steps.owner),
            "gauge": 0.0,
            "rates": "common",
            "checks": checks,
        }
        rests_on_catalogue = NO_SCATTER in log.warnings
        project = partial(self._project, fit)
        return Findings(new_unit, {row["unit"]: row for row in rows}, figures, log, project, rests_on_catalogue)

    def _left(self, path: WearPath) -> float:
        """The share of the way that is still to go. There is none once a reading has reached the limit."""
        return 0.0 if path.unit in self._reached else (self._options.limit - path.value.item(-1)) / self.distance

    def _rows(self, fit: Fit) -> list[Row]:
        """A unit with a share s of the way still to go has the same law, with μs and ν/√s. The worst is first."""
        asked, figures = self._asked, self._asked.figures
        paths = sorted((path for path in self.with_unmeasured(self.paths) if path.in_service), key=self._left)
        lefts = list(map(self._left, paths))
        wanted = [
            [(left, name, path.since if name == "reliability" else 0.0) for name in figures]
            for path, left in zip(paths, lefts, strict=True)
        ]

        def estimand(left: float, name: str, since: float) -> Estimand:
            if name == "reliability":
                return _onward(Estimand.reliability((asked.horizon or 0.0) + since), left)
            return _onward(Estimand.gamma_life(asked.gamma) if name == "gamma_life" else Estimand.mean_life(), left)

        keys = list(dict.fromkeys(key for own, left in zip(wanted, lefts, strict=True) if left for key in own))
        answers, checked = _for_one_unit(fit, [estimand(*each) for each in keys], self._log)
        found = {key: (each.estimate, each.lower, each.upper) for key, each in zip(keys, answers, strict=True)}
        checks = {key: each.lower or 0.0 for key, each in zip(keys, checked, strict=False)}
        rate, rows = self._rate(fit), []
        for path, left, own in zip(paths, lefts, wanted, strict=True):
            row = row_of(path, self._options.limit, not left, {key[1]: found.get(key, ()) for key in own})
            if checks:
                row |= {f"{key[1]}_checked": checks.get(key, 0.0) for key in own}
            row["level"], row["rate"] = row["value"], rate
            rows.append(row)
        return rows

    def _rate(self, fit: Fit) -> float:
        return self.steps.drift if fit.values is None else self.distance / fit.values[0]

    def _project(self, fit: Fit, paths: Sequence[WearPath], times: Floats) -> Floats:
        """The band takes in the unevenness to come, and the error of the drift."""
        rate, nu = self._rate(fit), 0.0 if fit.values is None else fit.values[1]
        variance = nu**2 * self.distance * rate * times * (1 + times / self.steps.duration.sum())
        expected = np.array([path.value[-1] for path in paths])[:, None] + rate * times
        reach = ndtri(fit.settings.confidence) * np.sqrt(variance)
        return np.array([expected, expected - reach, expected + reach])


def _ignore_unused(context: Context, options: DegradationOptions) -> None:
    if isinstance(context.data, GroupData):
        context.ignore(*(name for name in context.reading if options.lives is None or name not in _OF_BOTH))
    if options.lives is None:
        context.ignore("plan", "failed", "times")


def _fit(context: Context, options: DegradationOptions, wear: Wear) -> Fit:
    log, settings = context.log, context.settings
    if options.lives is None:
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


def _law(context: Context, steps: Increments) -> Model:
    laws: dict[str, Model] = {law.paths: law for law in reversed(context.installed("model")) if law.paths}
    if context.settings.model:
        if (law := context.law()).paths is None:
            keys = sorted(each.key for each in laws.values())
            raise InputError(
                "The law {key} is not that of a path to a limit. Give --model {keys:or}.", key=law.key, keys=keys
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


def _onward(estimand: Estimand, left: float) -> Estimand:
    return replace(
        estimand, formula=lambda law, theta: estimand.formula(law, (theta[0] * left, theta[1] / np.sqrt(left)))
    )


def claims_more(rows: list[Row], bounds: str, unit: str) -> list[Note]:
    """Names the first unit whose bound is well above the cross-check's."""
    cases = [
        CLAIMS_MORE(bounds=bounds, name=row["unit"], ours=ours, theirs=theirs, unit=unit)
        for row in rows
        for name in ("gamma_life", "mean_life")
        if (theirs := row.get(f"{name}_checked")) is not None
        and (ours := row[f"{name}_lower"] or 0.0) > _TOLERANCE * theirs
    ]
    return cases[:1]
