"""A forecast for several plants, each under its own scale and the shape that they share."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from dstu.plugin import (
    Context,
    Estimand,
    Floats,
    GroupData,
    InputError,
    Lives,
    Note,
    Running,
    Side,
    Study,
    listing,
    phrase,
)

from .._pooling.checks import check
from .._pooling.fit import PooledFit
from .._pooling.prediction import predict_plants
from .._pooling.reading import fit_plants
from .._pooling.wording import doubt_beyond, shape_said
from .._prediction.counts import Period
from .._prediction.failures import FAILURES, NOT_RENEWED, RENEWED, REPAIRED, doubt_retirements, horizon_of
from .._repairs.history import Repair
from . import repairs
from .ahead import BY_LIKELIHOOD, INSPECTION, NO_INTERVAL, layout_of, running_units, warn_of_idle_options
from .leading import claim, is_useful, until_date
from .options import ForecastOptions
from .replacement import best_replacement

_MOST_AGES = 12

WORST_PLANT = Note("worst-plant", "That unit is at {name}.")
ONE_LAW = Note("one-law-only", "With --pool, each figure assumes the law {model}.", severity="limits")
INTERPOLATED = Note(
    "ages-interpolated", "In a plant with many ages, figures were computed at {count} and interpolated between them."
)
IN_ALL = Note(
    "prediction-basis",
    "Each plant's failures allow for one more than it has seen, and the total for only one more in all. So the plants' "
    "figures add up to more than the total.",
)


def refuse_histories(context: Context, lives: Lives, repair: str | None) -> None:
    if repair == "partial" or repairs.history_of(context.data, lives, repair, context.log) is not None:
        raise InputError(
            "--pool is for lives that each begin with a new or renewed unit, and here a repair keeps the unit's age. "
            "Leave it out, and take one plant at a time."
        )


def heed_any_law(context: Context) -> None:
    if context.settings.rely_on == "any-law" and "rely_on" in context.given:
        raise InputError("A shared shape is that of one law, so --pool does not go with --rely-on any-law.")
    if context.settings.rely_on == "any-law":
        context.log.warn(ONE_LAW(model=context.law().key))


def pooled_forecast(context: Context, options: ForecastOptions, column: str) -> Study:
    heed_any_law(context)
    context.ignore("bounds", "prior", "no_check", "plan", "estimator")
    (fit, names), log, settings = fit_plants(context, column), context.log, context.settings
    refuse_histories(context, fit.together.data, options.repair)
    ahead, gamma = horizon_of(context.data, options), settings.gamma[0]
    doubt_retirements(context.data, None if options.age else ahead, log)
    warn_of_idle_options(context, options, ahead, None)
    check(fit, names, log)
    running = _running(context, fit, names, column, options.age)
    doubt_beyond(fit, (each.age + (ahead or 0) for own in running.values() for each in own), log)

    columns: dict[str, Callable[[float], Estimand]] = {
        "mean_residual_life": Estimand.mean_residual_life,
        "gamma_residual_life": partial(Estimand.gamma_residual_life, gamma=gamma),
    }
    columns |= {"reliability": partial(Estimand.interval_reliability, duration=ahead)} if ahead else {}
    units = [row for plant, own in running.items() for row in _rows(fit, plant, names[plant], own, columns)]
    units.sort(key=lambda row: (row.get("reliability_lower", 0), row["gamma_residual_life_lower"]))
    if any(len({each.age for each in own}) > _MOST_AGES for own in running.values()):
        log.step(INTERPOLATED(count=_MOST_AGES))
    about = {"model": fit.sharing.model.key, "unit": settings.unit, "confidence": settings.confidence, "gamma": gamma}
    worst = min(units, key=lambda row: row["gamma_residual_life_lower"])
    answer = [claim(about, worst["age"], worst["gamma_residual_life_lower"]), WORST_PLANT(name=worst["group"])]

    groups = {plant: {"group": names[plant], "failures_before": round(fit.plants.failures[plant])} for plant in running}
    decided = {
        "failures": ahead and _failures(context, options, fit, running, ahead, groups, answer),
        "inspection": options.keep and _inspection(fit, running, options.keep, answer),
        "replacement": None,
    }
    decided |= until_date(context, options, ahead, units, answer)
    if options.cost_ratio:
        _add_replacement_ages(context, options, fit, groups)
    tables = [layout_of(about, ahead, next(iter(running.values())), column), _layout(column, ahead, options)]
    figures = {"horizon": ahead, **decided, "pool": column, "shape": fit.shape_figures}
    return context.result(
        [*answer, *shape_said(fit)], tables, **about, **figures, units=units, groups=[*groups.values()]
    )


def _running(
    context: Context, fit: PooledFit, names: Sequence[str], column: str, ages: Sequence[float] | None
) -> dict[int, list[Running]]:
    """The units in service, by the number of their plant."""
    lives, found = fit.together.data, dict[int, list[Running]]()
    if isinstance(context.data, GroupData) and not ages:
        values, places = context.data.attributes(column), {name: place for place, name in enumerate(names)}
        for each in context.data.in_service():
            if (value := values[each.tag or ""].strip()) not in places:
                raise InputError(
                    "No life has been seen yet with the {column} of {tag}, so nothing tells its scale. Take it out of "
                    "the group, or leave out --pool.",
                    column=column,
                    tag=each.tag,
                )
            found.setdefault(places[value], []).append(each)
    else:
        for plant in range(len(names)):
            found[plant] = running_units(None, lives.take(fit.owner == plant), ages, None)
    if not any(found.values()):
        raise InputError("These data show no unit in service. Give each unit's age with --age.")
    return {plant: found[plant] for plant in sorted(found) if found[plant]}


def _at_ages(fit: PooledFit, plant: int, ask: Callable[[float], Estimand], ages: Floats) -> tuple[Floats, Floats]:
    """The estimates and the lower bounds."""
    nodes, own = np.unique(ages), slice(plant, plant + 1)
    if len(nodes) > _MOST_AGES:
        # A residual life changes fastest when the unit is young.
        nodes = nodes[0] + np.ptp(nodes) * np.linspace(0, 1, _MOST_AGES) ** 1.5
    asked = list(map(ask, nodes.tolist()))
    estimates, lowers = (
        [fit.estimate(each, own)[0] for each in asked],
        [fit.limit(each, Side.LOWER, own)[0] for each in asked],
    )
    return np.interp(ages, nodes, estimates), np.interp(ages, nodes, lowers)


def _rows(
    fit: PooledFit, plant: int, name: str, running: list[Running], columns: dict[str, Callable[[float], Estimand]]
) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [
        {"group": name, "tag": each.tag, "age": each.age, "count": each.units} for each in running
    ]
    ages = np.array([each.age for each in running])
    for key, ask in columns.items():
        for row, estimate, lower in zip(rows, *_at_ages(fit, plant, ask, ages), strict=True):
            row |= {key: float(estimate), f"{key}_lower": float(lower)}
    return rows


def _failures(
    context: Context,
    options: ForecastOptions,
    fit: PooledFit,
    running: dict[int, list[Running]],
    ahead: float,
    groups: dict[int, dict[str, Any]],
    answer: list[Note],
) -> dict[str, Any]:
    renewed, repair = not options.no_renewal, Repair(1.0) if options.repair == "minimal" else None
    periods = {
        plant: Period(
            np.array([each.age for each in own]), np.array([each.units for each in own]), ahead, renewed, None, repair
        )
        for plant, own in running.items()
    }
    each, total = predict_plants(fit, periods, options.service_level)
    for plant, found in each.items():
        groups[plant] |= found._asdict()
    figures = total._asdict() | {"service_level": options.service_level, "renewed": renewed}
    answer.append(FAILURES(**figures, horizon=ahead, unit=context.settings.unit))
    context.log.step(NOT_RENEWED if not renewed else REPAIRED if repair else RENEWED)
    context.log.step(IN_ALL)
    return figures


def _inspection(fit: PooledFit, running: dict[int, list[Running]], keep: float, answer: list[Note]) -> dict[str, float]:
    ask, found = partial(Estimand.gamma_residual_life, gamma=keep), list[tuple[float, float]]()
    for plant, own in running.items():
        ages = np.array([each.age for each in own])
        found += zip(_at_ages(fit, plant, ask, ages)[1].tolist(), ages.tolist(), strict=True)
    interval, age = min(found)
    said = INSPECTION if is_useful(interval, age) else NO_INTERVAL
    answer.append(said(keep=keep, interval=interval, unit=fit.sharing.settings.unit))
    return {"keep": keep, "interval": interval}


def _add_replacement_ages(
    context: Context, options: ForecastOptions, fit: PooledFit, groups: dict[int, dict[str, Any]]
) -> None:
    """A plant with no failure has no estimate, and so no such age."""
    if options.repair == "minimal":
        raise InputError("With --pool, --cost-ratio is for units that a repair renews. Leave out one of them.")
    assert options.cost_ratio is not None
    for plant, row in groups.items():
        theta = fit.together.values(fit.best[plant])
        best = best_replacement(fit.sharing.model, theta, options.cost_ratio) if np.isfinite(theta).all() else None
        row["replacement_age"] = best and best.age
    context.log.step(BY_LIKELIHOOD)


def _layout(column: str, ahead: float | None, options: ForecastOptions) -> dict[str, Any]:
    failures = {
        "expected": (phrase("expected"), "rough2"),
        "lower": (phrase("lower"), ""),
        "upper": (phrase("upper"), ""),
        "spares": (phrase("spares"), ""),
    }
    return listing(
        "groups",
        phrase("Each plant's failures"),
        group=(phrase("{column}", column=column), ""),
        failures_before=(phrase("failed before"), ""),
        **(failures if ahead else {}),
        **({"replacement_age": (phrase("best replacement age"), "rough")} if options.cost_ratio else {}),
    )
