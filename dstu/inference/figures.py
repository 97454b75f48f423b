"""Asks a bound method for every parameter and indicator, and turns its answers into figures."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dstu.core.problem import Problem
from dstu.core.protocols import BoundMethod, Request, Side
from dstu.inference.estimands import Estimand, parameter_quantity
from dstu.inference.limits import limits_by
from dstu.inference.plugin_checks import check_order
from dstu.numerics.arrays import Floats
from dstu.options.settings import Settings
from dstu.results.figures import Figures, Indicator, Interval

Limits = tuple[Floats, Floats]


@np.errstate(all="ignore")
def both_limits(method: BoundMethod, request: Request, asked: Sequence[Estimand], settings: Settings) -> Limits:
    """The lower and the upper limits of the free parameters and then of `asked`, on the working scale."""
    problem = request.problem
    quantities = [parameter_quantity(problem, index) for index in problem.free]
    quantities += [estimand.quantity(problem, settings.series or 1, method.follows_standard) for estimand in asked]
    lows, highs = (limits_by(method, request, quantities, side) for side in Side)
    check_order(method.key, lows, highs, quantities)
    return lows, highs


@np.errstate(all="ignore")
def figures(
    method: BoundMethod,
    request: Request,
    values: Sequence[float] | None,
    asked: Sequence[Estimand],
    settings: Settings,
    shortcut: bool = True,
    known: Limits | None = None,
) -> Figures:
    """The bounds by `method`, around the estimate at `values`. `shortcut` is for the estimate of units in series."""
    problem, free = request.problem, request.problem.free
    lows, highs = known or both_limits(method, request, asked, settings)
    point = None if values is None else problem.point(values)

    parameters = {}
    for index, parameter in enumerate(problem.parameters):
        if index in problem.free:
            place = problem.free.index(index)
            ends = (_finite(parameter.natural(end[place])) for end in (lows, highs))
            parameters[parameter.name] = Interval(None if values is None else float(values[index]), *ends)
        else:
            prior = problem.priors[parameter.name]
            parameters[parameter.name] = Interval(prior.value, prior.low, prior.high)

    limits = np.array([lows[len(free) :], highs[len(free) :]])[..., None]
    points = np.full((1, len(problem.parameters)), np.nan) if point is None else point[None]
    indicators = [
        Indicator(
            row["estimate"],
            row["lower"],
            row["upper"],
            row["name"],
            estimand.arguments,
            row["relative_error"],
            row.get("exact"),
            settings.series if estimand.is_of_law else None,
            settings.unit if estimand.is_of_law else "",
            estimand.is_probability,
        )
        for estimand, (row,) in zip(
            asked, indicator_rows(problem, points, limits, asked, settings, shortcut), strict=True
        )
    ]
    return Figures(method.key, parameters, indicators)


def indicator_rows(
    problem: Problem,
    points: Floats,
    limits: Floats,
    asked: Sequence[Estimand],
    settings: Settings,
    shortcut: bool = True,
) -> Iterator[list[dict[str, Any]]]:
    """For each estimand, its figures at each of `points` (n, p), between `limits` (2, estimands, n)."""
    series, known = settings.series or 1, not np.isnan(points).any()
    for estimand, low, high in zip(asked, *limits, strict=True):
        quantity = estimand.quantity(problem, series, shortcut)
        middle = quantity.working(points) if known else points[:, 0]
        exact = estimand.quantity(problem, series).working(points) if known and series > 1 else middle
        working = np.array([middle, low, high, exact])
        # The relative error is the larger distance to a bound over the estimate; for a probability, on 1 − P.
        natural = quantity.natural(working)
        sizes = -np.expm1(-np.exp(-working)) if estimand.is_probability else natural
        errors = np.maximum(*np.abs(sizes[1:3] - sizes[0])) / np.abs(sizes[0])
        about, rows = {"name": estimand.name, **estimand.arguments}, []
        for figures, error in zip(np.transpose(natural).tolist(), errors.tolist(), strict=True):
            estimate, lower, upper, exactly = map(_finite, figures)
            row = about | {"estimate": estimate, "lower": lower, "upper": upper, "relative_error": _finite(error)}
            rows.append(row | {"exact": exactly} if settings.series else row)
        yield rows


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
