"""Asks a bound method for every parameter and indicator, and turns its answers into figures."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dstu.core.problem import Problem
from dstu.core.protocols import BoundMethod, Estimate, Request, Side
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
    asked: Sequence[Estimand],
    settings: Settings,
    is_main: bool = False,
    known: Limits | None = None,
) -> Figures:
    """The bounds by `method`. The main ones are around the request's estimate, with the standard's for units in series.

    Any others are around the likelihood's maximum, and the exact law of units in series.
    """
    problem, series = request.problem, settings.series
    lows, highs = (each.tolist() for each in known or both_limits(method, request, asked, settings))
    values = request.estimate.values if is_main else problem.values_at_maximum

    parameters = {}
    for index, parameter in enumerate(problem.parameters):
        if index in problem.free:
            ends = (_finite(parameter.natural(each.pop(0))) for each in (lows, highs))
            parameters[parameter.name] = Interval(None if values is None else float(values[index]), *ends)
        else:
            prior = problem.priors[parameter.name]
            parameters[parameter.name] = Interval(prior.value, prior.low, prior.high)

    middles = [[np.nan] * 2] * len(asked) if values is None else _middles(request.estimate, asked, series or 1, is_main)
    indicators = []
    for estimand, middle, *limits in zip(asked, middles, lows, highs, strict=True):
        ((estimate, exact, lower, upper, error),) = _natural(estimand, np.array([[*middle, *limits]]))
        of_law = (series, settings.unit) if estimand.is_of_law else (None, "")
        about = estimand.name, estimand.arguments, error, exact if series else None, *of_law, estimand.is_probability
        indicators.append(Indicator(estimate, lower, upper, *about))
    return Figures(method.key, parameters, indicators)


def _middles(estimate: Estimate, asked: Sequence[Estimand], series: int, is_main: bool) -> list[list[float]]:
    problem = estimate.problem
    shortcut = is_main and problem.standard_applies

    def at(every: Sequence[Sequence[float] | None]) -> list[list[list[float]]]:
        points = problem.point(np.array([each for each in every if each is not None], float).T).T
        found = iter(_estimates(problem, points, asked, series, shortcut).swapaxes(0, 1).tolist())
        return [[] if each is None else next(found) for each in every]

    keys = [each.key(series, shortcut) for each in asked]
    key = None if None in keys else ("estimates", *keys)
    if is_main:
        return estimate.jointly(lambda every: at([each.values for each in every]), key)
    return problem.jointly(lambda every: at([each.values_at_maximum for each in every]), key)


def _estimates(problem: Problem, points: Floats, asked: Sequence[Estimand], series: int, shortcut: bool) -> Floats:
    """Each estimand at each of `points` (n, p), as it is stated and exactly: (estimands, n, 2)."""
    found = np.empty((len(asked), len(points), 2))
    for own, estimand in zip(found, asked, strict=True):
        own[:, 0] = estimand.quantity(problem, series, shortcut).working(points)
        own[:, 1] = estimand.quantity(problem, series).working(points) if shortcut and series > 1 else own[:, 0]
    return found


def _natural(estimand: Estimand, working: Floats) -> Iterator[list[float | None]]:
    """From rows of the estimate, the exact one and both bounds to their own values, and the relative error."""
    rows = estimand.natural(working).tolist()
    # The relative error is the larger distance to a bound over the estimate; for a probability, on 1 − P.
    sizes = (-np.expm1(-np.exp(-working))).tolist() if estimand.is_probability else rows
    for row, (middle, _, low, high) in zip(rows, sizes, strict=True):
        is_known = middle and math.isfinite(low) and math.isfinite(high)
        error = max(abs(low - middle), abs(high - middle)) / abs(middle) if is_known else math.nan
        yield [each if math.isfinite(each) else None for each in (*row, error)]


def indicator_rows(
    problem: Problem, points: Floats, limits: Floats, asked: Sequence[Estimand], settings: Settings
) -> Iterator[list[dict[str, Any]]]:
    """For each estimand, its figures at each of `points` (n, p), between `limits` (2, estimands, n)."""
    middles = _estimates(problem, points, asked, settings.series or 1, shortcut=True)
    for estimand, working in zip(asked, np.dstack([middles, *limits]), strict=True):
        about = {"name": estimand.name, **estimand.arguments}
        yield [
            {**about, "estimate": estimate, "lower": lower, "upper": upper, "relative_error": error}
            | ({"exact": exact} if settings.series else {})
            for estimate, exact, lower, upper, error in _natural(estimand, working)
        ]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
