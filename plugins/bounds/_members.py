"""The laws over which the any-law bounds range, each as a problem with the same data."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dstu.plugin import Model, Prior, Problem

MEMBERS = ("dm", "dn", "lognormal", "gamma", "weibull")
USUAL_SCATTER = (0.3, 1.0)
"""For a law that takes no ν: the span of the catalogue's general ranges."""
ANY_SCATTER = (0.01, 100.0)

_STEP = 0.25
_HAZARDS = np.exp(np.arange(-20, 6, _STEP))
_WEIGHTS = _STEP * _HAZARDS * np.exp(-_HAZARDS)
_MOST_OF_DM = 1.5
"""DM's coefficient of variation stays below √5. Past this one, its ν is taken to grow in proportion."""

Span = tuple[float, float]


def members(problems: Sequence[Problem], laws: Mapping[str, Model]) -> Iterator[Sequence[Problem]]:
    """Some like problems under each of the five laws, with every shape free or with those of like scatter."""
    posed = problems[0]
    scatter = scatter_of(posed)
    for key in MEMBERS:
        # The user's own range of ν is kept to the digit.
        is_own = key == posed.model.key and (scatter is None or (key != "weibull" and len(posed.free) == 1))
        is_own = is_own and not any(prior.learnt_from for prior in posed.priors.values())
        yield problems if is_own else under(problems, laws[key], scatter and shapes_of(laws[key], scatter))


def scatter_of(problem: Problem) -> Span | None:
    """The range of the coefficient of variation, or None where the data tell it."""
    model = problem.model
    shapes = [each for each in model.parameters if not each.scales_time]
    held = [problem.priors[each.name] for each in shapes if not problem.is_free(each.name)]
    is_plain = not any(each.closed for each in model.parameters)
    if is_plain and shapes and len(held) == len(shapes) == len(model.parameters) - 1:
        ends = [scatter_at(model, tuple(getattr(prior, end) for prior in held)) for end in ("low", "high")]
        if any(prior.learnt_from for prior in held):
            # The region weighs shapes by the failures at hand, which must not narrow a learnt range a second time.
            before = zip(*(prior.learnt_within or (prior.low, prior.high) for prior in held), strict=True)
            ends += [*USUAL_SCATTER, *(scatter_at(model, each) for each in before)]
            return None if problem.tells_nu else (min(ends), max(ends))
        return min(ends), max(ends)
    if problem.tells_nu:
        return None
    nus = [problem.priors[each.name] for each in shapes if each.takes_prior and each.name in problem.priors]
    return (nus[0].low, nus[0].high) if nus and not nus[0].learnt_from else USUAL_SCATTER


def scatter_at(model: Model, shapes: tuple[float, ...]) -> float:
    # An outside law may be a dataclass, which has no hash.
    found: Callable[..., float] = _scatter_at if isinstance(model, Hashable) else _scatter_at.__wrapped__
    return found(model, shapes)


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _scatter_at(model: Model, shapes: tuple[float, ...]) -> float:
    given = iter(shapes)
    theta = [1.0 if each.scales_time else next(given) for each in model.parameters]
    lives = model.inverse_log_survival(-_HAZARDS, *theta)
    mean = _WEIGHTS @ lives / _WEIGHTS.sum()
    found = float(np.sqrt(_WEIGHTS @ (lives / mean - 1) ** 2))
    return min(max(found, 0.001), ANY_SCATTER[1]) if math.isfinite(found) else ANY_SCATTER[1]


def shapes_of(law: Model, scatter: Span) -> Span:
    """The range of a member's shape. Weibull's takes in 1, the constant hazard, which much real plant is close to."""
    ends = [shape_for(law, each) for each in scatter] + [1.0] * (law.key == "weibull")
    return min(ends), max(ends)


def shape_for(law: Model, scatter: float) -> float:
    match law.key:
        case "lognormal":
            return math.sqrt(math.log1p(scatter**2))
        case "gamma":
            return scatter**-2
        case "weibull":
            return _weibull_shape(scatter)
    if law.key == "dn" or scatter > _MOST_OF_DM:
        return scatter if law.key == "dn" else shape_for(law, _MOST_OF_DM) * scatter / _MOST_OF_DM
    found = law.by_moments(1.0, scatter**2)
    assert found is not None
    return found[1]


def _weibull_shape(scatter: float) -> float:
    """By the secant method, in plain floats. On these scales the function is all but straight."""

    def gap(x: float) -> float:
        return math.log((math.lgamma(1 + 2 * math.exp(x)) - 2 * math.lgamma(1 + math.exp(x))) / math.log1p(scatter**2))

    x, slope = math.log(math.log1p(scatter**2)) / 2, 2.0
    y = gap(x)
    for _ in range(40):
        if not abs(y) > 1e-8:
            break
        step = y / slope
        x, last = x - step, y
        y = gap(x)
        slope = min(max((last - y) / step, 1.0), 2.0)
    return math.exp(y / slope - x)


def under(problems: Sequence[Problem], law: Model, shapes: Span | None) -> list[Problem]:
    """The same data under a member, with its shape in a range, or free. The data's own parameters stay as they were."""
    first = problems[0]
    added = [each.name for each in first.parameters[len(first.model.parameters) :]]
    priors = {name: first.priors[name] for name in added if name in first.priors}
    if shapes is not None:
        priors[law.parameters[1].name] = Prior(math.sqrt(shapes[0] * shapes[1]), *shapes)
    free = (0, *[1] * (shapes is None), *(place for place, name in enumerate(added, 2) if first.is_free(name)))
    return [replace(each, model=law, priors=priors, free=free) for each in problems]
