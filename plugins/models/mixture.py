"""A mixture of two laws: P(t) = share·P₁(t) + (1 − share)·P₂(t)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np

from dstu.plugin import InputError, Model, Parameter, Values, hookimpl

from ._hazard import log_complement
from .weibull import Weibull

NARROWEST = 1.1
"""A part whose quartiles are closer than this ratio is a spike."""

_STEP = 1e-4
_CONVEX = 1e6
# The first part's share, each part's typical life in spreads from the middle, and their spreads as shares of the whole.
_STARTS = (
    (0.5, -0.8, 0.8, 0.5, 0.5),
    (0.2, -1.5, 0.4, 0.6, 0.6),
    (0.8, -0.4, 1.5, 0.6, 0.6),
    (0.3, -0.3, 0.3, 1.5, 0.5),
    (0.7, -0.3, 0.3, 0.5, 1.5),
    (0.1, -3.0, 0.5, 1.0, 1.0),
)

Logarithm = Literal["log_density", "log_survival", "log_cdf"]


class Mixture(Model):
    key = "mixture"
    title = "a mixture of two Weibull laws, for units of two kinds"
    priority = 10

    def __init__(self, first: Model, second: Model) -> None:
        self._laws = first, second
        # The catalogue's ν describes a whole population, not a part of one.
        own = (
            replace(parameter, name=f"{parameter.name}_{number}", takes_prior=False, closed=False)
            for number, law in enumerate(self._laws, 1)
            for parameter in law.parameters
        )
        self.parameters = (*own, Parameter("share", "share"))

    def variant(self, arguments: Sequence[str], find: Callable[[str], Model]) -> Model:
        laws = [find(key) for key in arguments] if len(arguments) == 2 else []
        if not laws or any(isinstance(law, Mixture) for law in laws):
            raise InputError("A mixture takes two laws, neither of them a mixture. Write --model mixture:weibull,dm.")
        mixed = Mixture(*laws)
        mixed.key, mixed.title = f"mixture:{laws[0].key},{laws[1].key}", "a mixture, for units of two kinds"
        return mixed

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return self.guesses(typical, spread)[0]

    def guesses(self, typical: float, spread: float) -> Sequence[Sequence[float]]:
        first, second = self._laws
        found = []
        for share, early, late, one, other in _STARTS:
            parts = [
                (typical * np.exp(at * spread), max(by * spread, 0.12)) for at, by in ((early, one), (late, other))
            ]
            found.append((*first.guess(*parts[0]), *second.guess(*parts[1]), share))
            if first.key != second.key:
                found.append((*first.guess(*parts[1]), *second.guess(*parts[0]), 1 - share))
        return found

    def mean(self, /, *theta: Values) -> Values:
        return sum(share * law.mean(*own) for law, own, share in self._parts(theta))

    def never_failing(self, /, *theta: Values) -> Values:
        return sum(share * law.never_failing(*own) for law, own, share in self._parts(theta))

    def log_density(self, t: Values, /, *theta: Values) -> Values:
        return self._mixed("log_density", t, theta)

    def log_cdf(self, t: Values, /, *theta: Values) -> Values:
        return self._tail("log_cdf", "log_survival", t, theta)

    def log_survival(self, t: Values, /, *theta: Values) -> Values:
        return self._tail("log_survival", "log_cdf", t, theta)

    @np.errstate(all="ignore")
    def log_density_slopes(self, order: int, t: Values, /, *theta: Values) -> Sequence[Values]:
        """A spike has no slopes, so that no search can end on one: it makes the likelihood as high as one likes."""
        slopes = self._slopes("log_density", order, t, theta)
        for law, own, _ in self._parts(theta):
            width = law.quantile(0.75, *own) / law.quantile(0.25, *own)
            slopes[0] = np.where(width < NARROWEST, np.nan, slopes[0])
            if order > 1:
                # A search that stalls against that wall must not pass for an optimum, so its foot is never concave.
                slopes[-1] = np.where(width < NARROWEST + 1e-4, _CONVEX, slopes[-1])
        return slopes

    def log_survival_slopes(self, order: int, t: Values, /, *theta: Values) -> Sequence[Values]:
        return self._slopes("log_survival", order, t, theta)

    def _parts(self, theta: Sequence[Values]) -> list[tuple[Model, Sequence[Values], Values]]:
        first, second = self._laws
        cut = len(first.parameters)
        return [(first, theta[:cut], theta[-1]), (second, theta[cut:-1], 1 - theta[-1])]

    @np.errstate(all="ignore")
    def _mixed(self, what: Logarithm, t: Values, theta: Sequence[Values]) -> Values:
        one, other = (np.log(share) + getattr(law, what)(t, *own) for law, own, share in self._parts(theta))
        return np.logaddexp(one, other)

    def _tail(self, what: Logarithm, opposite: Logarithm, t: Values, theta: Sequence[Values]) -> Values:
        """A sum near 1 has lost the digits that the opposite tail keeps."""
        direct = self._mixed(what, t, theta)
        return np.where(direct > -0.1, log_complement(self._mixed(opposite, t, theta)), direct)

    @np.errstate(all="ignore")
    def _slopes(self, what: Logarithm, order: int, t: Values, theta: Sequence[Values]) -> list[Values]:
        """The parts' slopes, weighted by the chance that a life belongs to each."""
        share = theta[-1]
        one, other = (_own_slopes(law, what, t, own) for law, own, _ in self._parts(theta))
        logs = np.log(share) + one[0], np.log1p(-share) + other[0]
        value = np.logaddexp(*logs)
        weights = [np.exp(log - value) for log in logs]
        gradient: list[Values] = []
        contrast: list[Values] = []
        bends = {}
        for law, slopes, weight, sign in zip(self._laws, (one, other), weights, (1, -1), strict=True):
            # Where a part has no weight its own slopes may have overflowed.
            own, size = [np.where(weight > 0, each, 0) for each in slopes[1:]], len(law.parameters)
            pairs = combinations_with_replacement(range(len(gradient), len(gradient) + size), 2)
            bends.update({pair: weight * each for pair, each in zip(pairs, own[size:], strict=True)})
            gradient += [weight * each for each in own[:size]]
            contrast += [sign * each for each in own[:size]]
        bends[len(gradient), len(gradient)] = -share * (1 - share)
        gradient.append(weights[0] - share)
        contrast.append(1.0)
        doubt = weights[0] * weights[1]
        pairs = combinations_with_replacement(range(len(gradient) if order > 1 else 0), 2)
        return [value, *gradient, *(bends.get((i, j), 0) + doubt * contrast[i] * contrast[j] for i, j in pairs)]


def _own_slopes(law: Model, what: Logarithm, t: Values, theta: Sequence[Values]) -> Sequence[Values]:
    """A part's slopes up to the second order: its formulas, or else central differences."""
    formulas: Sequence[Values] | None = getattr(law, f"{what}_slopes")(2, t, *theta)
    if formulas is not None:
        return formulas

    def at(move: Values) -> Values:
        moved = zip(law.parameters, theta, _STEP * move, strict=True)
        return getattr(law, what)(t, *(each.natural(each.working(value) + step) for each, value, step in moved))

    axes = np.eye(len(theta))
    bends = (at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a, b in combinations_with_replacement(axes, 2))
    gradient = [(at(axis) - at(-axis)) / (2 * _STEP) for axis in axes]
    return [getattr(law, what)(t, *theta), *gradient, *(bend / (2 * _STEP) ** 2 for bend in bends)]


@hookimpl
def dstu_models() -> list[Model]:
    return [Mixture(Weibull(), Weibull())]
