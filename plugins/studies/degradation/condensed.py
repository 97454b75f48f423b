"""Shortcuts for a fleet of thousands of units, by Chebyshev's interpolation.

The likelihood's sums are analytic in the split, and in the logarithm of a unit's weight, up to π from the real line.
So a few nodes give them to nearly the last digit, and it is known how many.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from dstu.plugin import Floats

_DIGITS = 13

OfSplits = Callable[[Floats], list[Floats]]
"""Gives arrays with a row for each split."""


class Span(NamedTuple):
    middle: float
    half: float

    @classmethod
    def of(cls, values: Floats) -> "Span":
        low, high = float(values.min()), float(values.max())
        return cls((low + high) / 2, max((high - low) / 2, 1e-6))

    @property
    def needs(self) -> int:
        """How many nodes."""
        return int(np.ceil(_DIGITS * np.log(10) / np.arcsinh(np.pi / self.half)))

    def covers(self, values: Floats) -> bool:
        return bool(np.abs(values - self.middle).max() <= self.half * (1 + 1e-9))

    def nodes(self, count: int) -> Floats:
        return np.asarray(self.middle + self.half * chebpts1(count))

    def polynomials(self, values: Floats, count: int) -> Floats:
        return np.asarray(chebvander((values - self.middle) / self.half, count - 1))


def _to_nodes(count: int) -> Floats:
    """Turns the polynomials at a point into the share that each node has in the value there."""
    return np.asarray(chebvander(chebpts1(count), count - 1).T * np.append(1, np.full(count - 1, 2))[:, None] / count)


class Interpolated:
    """Each search starts on the same wide spans, and goes on to ever narrower ones. The first narrow one serves all."""

    def __init__(self, exact: OfSplits) -> None:
        self._exact = exact
        self._asked: dict[bytes, list[Floats]] = {}
        self._spans: dict[Span, list[Floats]] = {}

    def __call__(self, split: Floats) -> list[Floats]:
        known = next((each for each in self._spans if each.covers(split)), None) if len(split) > 1 else None
        span = known or Span.of(split)
        if not known and (len(split) == 1 or span.needs >= len(split)):
            if (key := split.tobytes()) not in self._asked:
                self._asked[key] = self._exact(split)
            return self._asked[key]
        if not known:
            # About the first node, so that what hardly varies keeps its digits.
            exact = self._exact(span.nodes(span.needs))
            self._spans[span] = [np.concatenate([each[:1], each[1:] - each[0]]) for each in exact]
        shares = span.polynomials(split, span.needs) @ _to_nodes(span.needs)
        shares[:, 0] = 1
        return [shares @ each for each in self._spans[span]]


class Condensed(NamedTuple):
    """A few made-up units that stand for all, with a row for each split. Their shares may be negative."""

    weight: Floats
    centre: Floats
    """The rate about which the moments are taken."""
    moments: Floats
    """For each split and made-up unit: the number of units, and their sums of w, w·r and w·r²."""

    @classmethod
    def of(cls, weight: Floats, rate: Floats) -> "Condensed":
        """Of the units that have any weight."""
        logs, centre = np.log(weight), (weight * rate).sum(axis=1) / weight.sum(axis=1)
        spans = list(map(Span.of, logs))
        count = max(span.needs for span in spans)
        moments = [
            span.polynomials(log, count).T @ np.array([np.ones(len(own)), own, own * off, own * off**2]).T
            for span, log, own, off in zip(spans, logs, weight, rate - centre[:, None], strict=True)
        ]
        return cls(np.exp([span.nodes(count) for span in spans]), centre, _to_nodes(count).T @ np.array(moments))

    def pooled(self, kappa: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The drift, its weight, the squares between the units, and what their rates add to the log-determinant."""
        spread = kappa[..., None] * self.weight[:, None]
        weight, lean, squares = np.moveaxis(1 / (1 + spread) @ self.moments[..., 1:], -1, 0)
        added = (np.log1p(spread) @ self.moments[..., :1])[..., 0]
        return self.centre[:, None] + lean / weight, weight, np.maximum(squares - lean**2 / weight, 0), added
