"""Asks a bound method for every parameter and indicator, and turns its answers into figures."""

import math
from collections.abc import Sequence

import numpy as np

from dstu.assessment.indicators import Question, parameter_quantity
from dstu.assessment.result import Figures, Indicator, Interval
from dstu.assessment.settings import Settings
from dstu.core.arrays import Floats
from dstu.core.errors import PluginError
from dstu.core.protocols import BoundMethod, Quantity, Request, Side


@np.errstate(all="ignore")
def figures(
    method: BoundMethod,
    request: Request,
    values: Sequence[float] | None,
    asked: Sequence[Question],
    settings: Settings,
    shortcut: bool = True,
) -> Figures:
    """The bounds by `method`, around the estimate at `values`. `shortcut` is for the estimate of units in series."""
    problem, series = request.problem, settings.series or 1
    free = [parameter_quantity(problem, index) for index in problem.free]
    bounded = [question.quantity(problem, series, method.follows_standard) for question in asked]
    lows, highs = (_limits(method, request, [*free, *bounded], side) for side in Side)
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

    indicators = []
    for question, quantity, low, high in zip(asked, bounded, lows[len(free) :], highs[len(free) :], strict=True):
        middle = _at(question.quantity(problem, series, shortcut), point)
        exact = _at(question.quantity(problem, series), point) if series > 1 else middle
        estimate, lower, upper, exactly = (_finite(quantity.natural(each)) for each in (middle, low, high, exact))
        error = _relative_error(question, middle, low, high)
        indicators.append(
            Indicator(
                estimate,
                lower,
                upper,
                question.name,
                question.arguments,
                error,
                exactly if settings.series else None,
                settings.series,
                settings.unit or "",
            )
        )
    return Figures(method.key, parameters, indicators)


def _limits(method: BoundMethod, request: Request, quantities: Sequence[Quantity], side: Side) -> Floats:
    limits = np.asarray(method.limits(request, quantities, side), float)
    if limits.shape != (len(quantities),):
        raise PluginError(f"The bound method {method.key} must give one number for each quantity.")
    return limits


def _at(quantity: Quantity, point: Floats | None) -> float:
    return math.nan if point is None else float(quantity.working(point))


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _relative_error(question: Question, middle: float, low: float, high: float) -> float | None:
    """The larger distance to a bound over the estimate; for a probability it is taken on 1 − P."""
    working = np.array([middle, low, high])
    values = -np.expm1(-np.exp(-working)) if question.is_probability else np.exp(working)
    return _finite(np.abs(values[1:] - values[0]).max() / values[0])
