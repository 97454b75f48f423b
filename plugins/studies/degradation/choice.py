"""Which variants of the model the options and the data allow, and which of them gives the estimates."""

from functools import cached_property

import numpy as np
from scipy.special import chdtrc, ndtri

from .checks import LEVEL
from .differences import Differences
from .draws import Draws
from .variant import Scatter, Variant

REJECTS = 0.03
"""The level of the test of the simple model: 0.02 for the likelihood ratio, and 0.01 for the F test of the rates."""
_NEEDED = 2.71
"""Twice the gain in log-likelihood that a variance of 0 exceeds by chance 1 time in 20."""
_PLAINLY_NEEDED = 5.41
"""The same, 1 time in 100."""
_HELD_WRONGLY = 6.63
"""The same for a value that may be too high or too low."""
_TIE = 1e-9


class Choice:
    """The variants, from the options `rates` and `gauge`. None leaves a term to the data.

    `same_drift` is the p-value of the exact F test of one rate for all, if there is one.
    """

    def __init__(
        self, data: Differences, rates: str | None, gauge: float | str | None, same_drift: float | None
    ) -> None:
        self.data, self._rates, self._gauge, self._same_drift = data, rates, gauge, same_drift
        self.tells_spread = bool(np.count_nonzero(data.span) > 1)
        held = gauge / abs(data.distance) if isinstance(gauge, float) and gauge else None
        scatters: list[Scatter] = ["wander"] if gauge == 0 else ["wander", "gauge", "both"]
        if held or data.has_repeats:
            scatters.remove("wander")
        owns = [False, True] if rates != "common" and self.tells_spread else [False]
        self._variants = [Variant(data, own, scatter, held) for own in owns for scatter in scatters]

    @cached_property
    def p_value(self) -> float | None:
        """Of the simple model against the richest that the options allow. None if they allow only one of the two.

        Both added variances are at their boundary, so χ² would be wrong. The even mixture of χ² with k − 1 and k
        degrees of freedom bounds the tail for k = 2, and is the tail for k = 1.
        """
        simple = self._variants[0]
        if simple.gauge or len(self._variants) == 1:
            return None
        if simple.scatter != "wander":
            return 0.0
        ratio, added = self._loss(simple), self._variants[-1].terms - 1
        by_ratio = float(chdtrc(added, ratio) + (chdtrc(1, ratio) if added > 1 else 0)) / 2 if ratio > _TIE else 1.0
        # With some twenty steps the mixture's tail is a quarter too thin, so the ratio never gets the F test's share.
        share = LEVEL / REJECTS
        by_rates = self._same_drift if self._same_drift is not None and self._variants[-1].own_rates else 1.0
        return min(by_ratio / (1 - share), by_rates / share, 1.0)

    @property
    def rejects_simple(self) -> bool:
        return self.p_value is not None and self.p_value < REJECTS

    @cached_property
    def terms(self) -> tuple[bool, bool]:
        """Whether the estimates have own rates, and an error of the gauge: as told, or else as the data need."""
        told = self._rates == "own" and self.tells_spread, bool(self._gauge) or self.data.has_repeats
        if not any(told) and not self.rejects_simple:
            return False, False
        support = {
            (own, errs): max(each.support for each in within)
            for own in {told[0], self._variants[-1].own_rates}
            for errs in {told[1], self._gauge != 0}
            if (own or errs) and (within := self._within(own, errs))
        }
        enough = [terms for terms, value in support.items() if 2 * (max(support.values()) - value) < _NEEDED]
        # Of two that fit alike, own rates claim less.
        return min(enough, key=lambda terms: (sum(terms), -support[terms] - _TIE * terms[0]))

    @cached_property
    def best(self) -> Variant:
        """The variant that holds the likelihood's maximum over those terms. A variance that adds nothing is 0."""
        within = self._within(*self.terms)
        top = max(each.maximum.log_likelihood.item() for each in within)
        tied = [each for each in within if each.maximum.log_likelihood.item() > top - _TIE]
        return min(tied, key=lambda each: (each.terms, not each.own_rates))

    @property
    def open_terms(self) -> tuple[bool, bool]:
        """Those that the options leave possible."""
        return self._variants[-1].own_rates, self._gauge != 0

    @property
    def is_settled(self) -> bool:
        return len(self._variants) == 1

    def plausible(self, risk: float) -> list[Variant]:
        """The richest variant, and each with some variance at 0 that a test at the level `risk` does not rule out.

        The one that gives the estimates always counts, or a bound could close on its own estimate.
        """
        most, always = ndtri(risk) ** 2, (self._variants[-1], self.best)
        return [each for each in self._variants if any(each is one for one in always) or self._loss(each) < most]

    @property
    def needs_own_rates(self) -> bool:
        return min(map(self._loss, self._within(False, True))) > _PLAINLY_NEEDED

    @property
    def needs_gauge(self) -> bool:
        return min(map(self._loss, self._within(True, False)), default=np.inf) > _PLAINLY_NEEDED

    def better_gauge(self, fitted: "Choice") -> float | None:
        """The gauge's deviation by the choice that fits it, if the data rule out the one that is held here."""
        if 2 * (fitted._support - self._support) < _HELD_WRONGLY:
            return None
        return float(Draws.at_maximum(fitted.best).gauge.item() * abs(self.data.distance))

    @property
    def _support(self) -> float:
        return max(each.support for each in self._variants)

    def _within(self, own_rates: bool, gauge_errs: bool) -> list[Variant]:
        return [
            each for each in self._variants if each.own_rates <= own_rates and (each.scatter != "wander") <= gauge_errs
        ]

    def _loss(self, variant: Variant) -> float:
        return 2 * (self._support - variant.support)
