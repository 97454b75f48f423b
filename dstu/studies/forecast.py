"""What lies ahead for the units in service: residual lives, failures to come, and when to inspect or replace."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dstu.api.assessing import Given, observe, split_options
from dstu.core.lives import Data, Lives
from dstu.inference.estimands import Estimand, interval_reliability
from dstu.inference.settings import DEFAULT_GAMMA
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.numerics.arrays import Floats
from dstu.options import values as read
from dstu.problems.lives import LifeProblem
from dstu.results.study import Study, listing
from dstu.runtime.blame import blaming_plugins
from dstu.studies import prediction
from dstu.studies.fitted import Fitted
from dstu.studies.group_data import GroupData, Running
from dstu.studies.replacement import best_replacement
from dstu.studies.residual_life import gamma_residual_life, mean_residual_life

MOST_AGES = 33
DEFAULT_SERVICE_LEVEL = 0.95

POOR_FIT = Note(
    "poor-fit", "The law {model} fits these data badly, so do not rely on these figures.", severity="blocks"
)
WORST = Note(
    "residual-life",
    "With {confidence:percent} confidence, the worst unit (age {age} {unit}) has a {gamma:percent} chance or better "
    "of lasting {lower:lower} {unit} more.",
)
FAILURES = Note(
    "failures-ahead",
    "Failures in the next {horizon} {unit}: about {expected:rough2}, from {lower} to {upper}. "
    "Spares for a service level of {service_level:percent}: {spares}.",
)
INSPECTION = Note(
    "inspection-interval",
    "To keep each unit's chance of lasting at {keep:percent} or more, inspect within {interval:lower} {unit}.",
)
REPLACE = Note(
    "replacement-age",
    "Replacing at the age of {age:rough} {unit} costs least, and {saving:.1%} less than running to failure.",
)
RUN_ON = Note(
    "no-replacement-age",
    "No replacement age pays: the hazard of {model} does not rise enough, so run units to failure.",
)
RENEWED = Note(
    "prediction", "The range of failures is simulated, with each end one-sided. Each failed unit is renewed at once."
)
NOT_RENEWED = Note("prediction", "The range of failures is simulated, with each end one-sided. No unit is renewed.")
FROM_LIKELIHOOD = Note(
    "prediction-basis",
    "The failures ahead average over every law that the likelihood allows. They do not follow from the estimates in "
    "the table, which are by the estimator {estimator}.",
)
BY_LIKELIHOOD = Note("replacement-basis", "The replacement age is for the best-fitting parameters, and has no bounds.")
INTERPOLATED = Note("ages-interpolated", "Figures were computed at {count} ages, and interpolated between them.")
NO_PREDICTION = Note(
    "no-prediction",
    "Failures can be predicted only from a table of lives, with the scale and one other parameter free at most.",
)
NO_ESTIMATE = Note("no-replacement-estimate", "With no failure there is no estimate, and so no best replacement age.")


@np.errstate(all="ignore")
def forecast(
    data: Given = None,
    *,
    horizon: float | str | None = None,
    until: str | None = None,
    age: float | Sequence[float] | None = None,
    service_level: float | str | None = None,
    keep: float | str | None = None,
    cost_ratio: float | str | None = None,
    no_renewal: bool | None = None,
    **options: Any,
) -> Study:
    """For the survivors of a table, a group's running units, or units of each `age`. Other options as in `assess`."""
    about_data, settings = split_options(options)
    observed, settings, warnings = observe(data, about_data, settings)
    running, ahead = _running(data, observed, age), _horizon(data, horizon, until)
    if service_level is not None and ahead is None:
        raise InputError("--service-level is for the spares of a period. Give --horizon, or for a group --until.")
    gamma, ages = (settings.gamma or [DEFAULT_GAMMA])[0], np.array([each.age for each in running])
    if ahead and ahead < 1e-10 * ages.max():
        raise InputError(
            "A period of {ahead:g} is lost in rounding beside the age {most:g}. Check --horizon and --age.",
            ahead=ahead,
            most=ages.max(),
        )
    # The assessment's warning of extrapolation then speaks of the oldest unit.
    oldest = ((float(ages.max()), ahead or max(float(ages.max()), 1) / 10),)
    settings, log = replace(settings, at=None, interval=oldest, require=None, series=None), Log()
    with blaming_plugins():
        fitted = Fitted.of(observed, settings, warnings, log)
        columns = {
            "mean_residual_life": mean_residual_life,
            "gamma_residual_life": partial(gamma_residual_life, gamma=gamma),
        }
        columns |= {"reliability": partial(interval_reliability, duration=ahead)} if ahead else {}
        units = [{"tag": each.tag, "age": each.age, "count": each.units} for each in running]
        for name, ask in columns.items():
            for row, estimate, lower in zip(units, *_at_ages(fitted, ask, ages, log), strict=True):  # type: ignore[arg-type]
                row |= {name: estimate, f"{name}_lower": lower}
        units.sort(key=lambda row: (row.get("reliability_lower", 0), row["gamma_residual_life_lower"]))
        about = {
            "model": fitted.result.model,
            "unit": fitted.result.unit,
            "confidence": fitted.result.confidence,
            "gamma": gamma,
        }
        answer = [POOR_FIT(**about)] if fitted.result.has_warning("poor-fit") else []
        worst = min(units, key=lambda row: row["gamma_residual_life_lower"])  # type: ignore[arg-type,return-value]
        answer.append(WORST(**about, age=worst["age"], lower=worst["gamma_residual_life_lower"]))
        period = prediction.Period(ages, np.array([each.units for each in running]), ahead or 0, not no_renewal)
        decided = {
            "failures": _failures(fitted, period, service_level, answer, log) if ahead else None,
            "inspection": None if keep is None else _inspection(fitted, ages, keep, answer, log),
            "replacement": None if cost_ratio is None else _replacement(fitted, cost_ratio, answer, log),
        }
    return Study.of(
        "forecast", answer, log, [_layout(about, ahead, running)], **about, horizon=ahead, **decided, units=units
    )


def _running(data: Given, lives: Data, age: Any) -> list[Running]:
    if age is not None:
        running = [Running(None, read.number(each, "age")) for each in read.several(age)]
        if not running or min(each.age for each in running) < 0:
            raise InputError("--age must be 0 or more.")
        return running
    if isinstance(data, GroupData):
        running = data.in_service()
    elif isinstance(lives, Lives):
        alive = lives.canonical()
        last = True if alive.position is None else np.append(alive.position[1:] != alive.position[:-1], True)
        alive = alive.take(~alive.failed & last)
        tags = [None] * len(alive) if alive.position is None else alive.position.tolist()
        running = list(map(Running, tags, alive.left.tolist(), map(round, alive.count.tolist())))
    else:
        running = []
    if not running:
        raise InputError("These data show no unit in service. Give each unit's age with --age.")
    return running


def _horizon(data: Given, horizon: Any, until: str | None) -> float | None:
    if until is None:
        return None if horizon is None else read.positive(horizon, "horizon")
    if horizon is not None or not isinstance(data, GroupData):
        raise InputError("--until is for a group of the record, in place of --horizon. A file has no dates.")
    return data.time_until(until)


def _at_ages(
    fitted: Fitted, ask: Callable[[float], Estimand], ages: Floats, log: Log
) -> tuple[list[float], list[float]]:
    nodes = np.unique(ages)
    if len(nodes) > MOST_AGES:
        spaced = np.linspace(0, 1, MOST_AGES // 2 + 1)
        nodes = np.unique(np.append(np.quantile(nodes, spaced), np.interp(spaced, [0, 1], nodes[[0, -1]])))
        log.step(INTERPOLATED(count=len(nodes)))
    asked = list(map(ask, nodes.tolist()))
    return np.interp(ages, nodes, fitted.estimates(asked)).tolist(), np.interp(
        ages, nodes, fitted.lower_bounds(asked)
    ).tolist()


def _failures(
    fitted: Fitted, period: prediction.Period, level: Any, answer: list[Note], log: Log
) -> dict[str, Any] | None:
    service_level = DEFAULT_SERVICE_LEVEL if level is None else read.probability(level, "service_level")
    if not isinstance(fitted.problem, LifeProblem) or prediction.objection(fitted.problem):
        log.warn(NO_PREDICTION)
        return None
    found = prediction.predict(fitted.problem, period, service_level, fitted.result.seed)._asdict()
    answer.append(FAILURES(**found, horizon=period.horizon, unit=fitted.result.unit, service_level=service_level))
    log.step(RENEWED if period.renewed else NOT_RENEWED)
    if fitted.problem.free:
        log.step(FROM_LIKELIHOOD(estimator=fitted.result.estimator))
    return found | {"service_level": service_level, "renewed": period.renewed}


def _inspection(fitted: Fitted, ages: Floats, keep: Any, answer: list[Note], log: Log) -> dict[str, Any]:
    chance = read.probability(keep, "keep")
    interval = min(_at_ages(fitted, partial(gamma_residual_life, gamma=chance), ages, log)[1])
    answer.append(INSPECTION(keep=chance, interval=interval, unit=fitted.result.unit))
    return {"keep": chance, "interval": interval}


def _replacement(fitted: Fitted, cost_ratio: Any, answer: list[Note], log: Log) -> dict[str, Any] | None:
    ratio, problem = read.positive(cost_ratio, "cost_ratio"), fitted.problem
    if problem.maximum is None:
        log.warn(NO_ESTIMATE)
        return None
    best = best_replacement(problem.model, problem.values(problem.maximum.point), ratio)
    answer.append((REPLACE if best.age else RUN_ON)(**best._asdict(), unit=fitted.result.unit, model=problem.model.key))
    log.step(BY_LIKELIHOOD)
    return best._asdict() | {"cost_ratio": ratio}


def _layout(about: dict[str, Any], ahead: float | None, running: list[Running]) -> dict[str, Any]:
    lower = phrase("lower")
    chance = {
        "reliability": (phrase("P({time} more)", time=ahead), "chance"),
        "reliability_lower": (lower, "lower-chance"),
    }
    return listing(
        "units",
        phrase("Residual life in {unit}, worst first", **about),
        **({"tag": (phrase("tag"), "")} if running[0].tag else {"count": (phrase("units"), "")}),
        age=(phrase("age"), ""),
        mean_residual_life=(phrase("mean"), "rough"),
        mean_residual_life_lower=(lower, "lower"),
        gamma_residual_life=(phrase("{gamma:percent} life", **about), "rough"),
        gamma_residual_life_lower=(lower, "lower"),
        **(chance if ahead else {}),
    )
