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
from dstu.inference.settings import Settings
from dstu.numerics.arrays import Floats
from dstu.results.assessment import Figures, Indicator, Interval


@np.errstate(all="ignore")
def figures(
    method: BoundMethod,
    request: Request,
    values: Sequence[float] | None,
    asked: Sequence[Estimand],
    settings: Settings,
    shortcut: bool = True,
) -> Figures:
    """The bounds by `method`, around the estimate at `values`. `shortcut` is for the estimate of units in series."""
    problem, series = request.problem, settings.series or 1
    free = [parameter_quantity(problem, index) for index in problem.free]
    bounded = [question.quantity(problem, series, method.follows_standard) for question in asked]
    lows, highs = (limits_by(method, request, [*free, *bounded], side) for side in Side)
    check_order(method.key, lows, highs, [*free, *bounded])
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
            question.arguments,
            row["relative_error"],
            row.get("exact"),
            settings.series,
            settings.unit or "",
        )
        for question, (row,) in zip(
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
    """For each question, its figures at each of `points` (n, p), between `limits` (2, questions, n)."""
    series, known = settings.series or 1, not np.isnan(points).any()
    for question, low, high in zip(asked, *limits, strict=True):
        quantity = question.quantity(problem, series, shortcut)
        middle = quantity.working(points) if known else points[:, 0]
        exact = question.quantity(problem, series).working(points) if known and series > 1 else middle
        working = np.array([middle, low, high, exact])
        # The relative error is the larger distance to a bound over the estimate; for a probability, on 1 − P.
        sizes = -np.expm1(-np.exp(-working)) if question.is_probability else np.exp(working)
        natural, error = quantity.natural(working), np.abs(sizes[1:3] - sizes[0]).max(axis=0) / sizes[0]
        keys = ("estimate", "lower", "upper", "relative_error", *(["exact"] if settings.series else []))
        columns = np.array([*natural[:3], error, natural[3]]).T.tolist()
        about = {"name": question.name, **question.arguments}
        yield [about | dict(zip(keys, map(_finite, row), strict=False)) for row in columns]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
