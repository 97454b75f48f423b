"""The log-likelihood of a batch of life tables: one table at many points, or many tables at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np

from dstu.core.arrays import Floats, Ints, Values
from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.core.newton import Summit, maximise
from dstu.core.slopes import Slopes, differentiate

# Arrays of this many elements stay in the processor's cache, and bound the memory of a large table.
_BLOCK = 1 << 14

Kind = Literal["failure", "survival", "interval"]


@dataclass(frozen=True)
class Terms:
    """Summands of one kind: `weight` times log f(age), log P(age) or log(F(upper) − F(age))."""

    kind: Kind
    age: Floats
    weight: Floats | float = 1.0
    upper: Floats | None = None
    owner: Ints | None = None
    """The table that each summand belongs to. None: every table has them all."""
    index: Ints | None = None
    """Which age each summand has, where many share few. None: one age each."""

    def part(self, chosen: slice | Ints) -> "Terms":
        """Some of the summands, each with its own age."""
        ages = chosen if self.index is None else self.index[chosen]
        return Terms(
            self.kind,
            self.age[ages],
            self.weight[chosen] if isinstance(self.weight, np.ndarray) else self.weight,
            None if self.upper is None else self.upper[ages],
            None if self.owner is None else self.owner[chosen],
        )

    def __len__(self) -> int:
        return len(self.age if self.index is None else self.index)


@dataclass(frozen=True)
class Batch:
    """`size` life tables under one law, as the summands of their log-likelihoods."""

    model: Model
    terms: Sequence[Terms]
    size: int = 1

    @classmethod
    def of(cls, model: Model, lives: Lives) -> "Batch":
        exact, running, found, late = lives.exact, ~lives.failed, lives.interval, lives.entry > 0
        terms = [
            Terms("failure", lives.left[exact], lives.count[exact]),
            Terms("survival", lives.left[running], lives.count[running]),
            Terms("survival", lives.entry[late], -lives.count[late]),
            Terms("interval", lives.left[found], lives.count[found], lives.right[found]),
        ]
        return cls(model, [each for each in terms if len(each)])

    @np.errstate(all="ignore")
    def slopes(self, points: Floats, free: Sequence[int] = (), order: int = 0) -> Slopes:
        """The log-likelihoods at `points` (n, p) on the working scale: one point for all tables, or one for each."""
        size, k = max(self.size, len(points)), len(free)
        total = Slopes(np.zeros(size), np.zeros((size, k)), np.zeros((size, k, k)))
        for terms in self.terms:
            for block in _blocks(terms, len(points)):
                total = total.plus(self._block_slopes(block, points, free, order))
        return total

    def fit(self, starts: Floats, free: Sequence[int]) -> Summit:
        """Maximise every table's likelihood at once, each from its own row of `starts`."""
        return maximise(lambda points, tables: self.take(tables).slopes(points, free, 2), starts, free)

    def take(self, tables: Ints) -> "Batch":
        """Some of the tables, numbered anew."""
        if len(tables) == self.size:
            return self
        numbers = np.full(self.size, -1)
        numbers[tables] = np.arange(len(tables))
        kept = []
        for terms in self.terms:
            if terms.owner is not None:
                owners = numbers[terms.owner]
                terms = replace(terms.part(np.flatnonzero(owners >= 0)), owner=owners[owners >= 0])
            kept.append(terms)
        return Batch(self.model, kept, len(tables))

    def failures(self) -> Floats:
        """The number of failures in each table."""
        counts = np.zeros(self.size)
        for terms in self.terms:
            if terms.kind != "survival":
                counts += self._sum(terms, np.ones(len(terms.age)))
        return counts

    def _theta(self, terms: Terms, points: Floats) -> list[Values]:
        natural = [each.natural(column) for each, column in zip(self.model.parameters, points.T, strict=True)]
        if len(points) == 1:
            return [column[0] for column in natural]
        return [column[:, None] if terms.owner is None else column[terms.owner] for column in natural]

    def _sum(self, terms: Terms, summands: Values) -> Floats:
        if np.shape(summands)[-1:] != terms.age.shape:
            summands = summands + np.zeros(len(terms.age))
        if terms.index is not None:
            summands = summands[terms.index]
        if terms.owner is None:
            sums: Floats = np.atleast_1d((summands * terms.weight).sum(axis=-1))
            return sums
        return np.bincount(terms.owner, summands * terms.weight, self.size).astype(float, copy=False)

    def _block_slopes(self, terms: Terms, points: Floats, free: Sequence[int], order: int) -> Slopes:
        formulas = _formulas(self.model, terms, order, self._theta(terms, points)) if order else None
        if formulas is None:

            def values(stencil: Floats) -> Floats:
                return np.array(
                    [self._sum(terms, log_chance(self.model, terms, self._theta(terms, at))) for at in stencil]
                )

            return differentiate(values, points, free, order)
        value = self._sum(terms, formulas[0])
        gradient, hessian = np.zeros((len(value), len(free))), np.zeros((len(value), len(free), len(free)))
        for place, parameter in enumerate(free):
            gradient[:, place] = self._sum(terms, formulas[1 + parameter])
        if order > 1:
            pairs = combinations_with_replacement(range(points.shape[1]), 2)
            for (first, second), summands in zip(pairs, formulas[1 + points.shape[1] :], strict=True):
                if first in free and second in free:
                    i, j = free.index(first), free.index(second)
                    hessian[:, i, j] = hessian[:, j, i] = self._sum(terms, summands)
        return Slopes(value, gradient, hessian)


def _blocks(terms: Terms, points: int) -> list[Terms]:
    if terms.index is not None and points == 1:
        return [terms] if len(terms) else []
    step = max(_BLOCK // points, 1) if terms.owner is None else max(_BLOCK, points) * 4
    if terms.index is None and 0 < len(terms) <= step:
        return [terms]
    return [terms.part(slice(start, start + step)) for start in range(0, len(terms), step)]


def _formulas(model: Model, terms: Terms, order: int, theta: Sequence[Values]) -> Sequence[Values] | None:
    """Each summand's value and derivatives by the law's own formulas, if it has them and they do not underflow."""
    if terms.upper is None:
        method = model.log_density_slopes if terms.kind == "failure" else model.log_survival_slopes
        return method(order, terms.age, *theta)
    from_new = terms.age == 0
    first = model.log_survival_slopes(order, np.where(from_new, terms.upper, terms.age), *theta)
    last = model.log_survival_slopes(order, terms.upper, *theta)
    if first is None or last is None:
        return None
    first = [np.where(from_new, 0, each) for each in first]
    width, *rises = (early - late for early, late in zip(first, last, strict=True))
    if not np.all((width > 1e-200) & (width < np.inf)):
        return None
    pulls = [rise / np.expm1(width) for rise in rises]
    slopes = [first[0] + np.log(-np.expm1(-width)), *map(np.add, first[1:], pulls)]
    if order > 1:
        for place, (i, j) in enumerate(combinations_with_replacement(range(len(theta)), 2), 1 + len(theta)):
            slopes[place] = slopes[place] - pulls[i] * (pulls[j] + rises[j])
    return slopes


def log_chance(model: Model, terms: Terms, theta: Sequence[Values]) -> Values:
    """Each summand before its weight."""
    if terms.kind == "failure":
        return model.log_density(terms.age, *theta)
    if terms.kind == "survival":
        return model.log_survival(terms.age, *theta)
    before, after = model.cumulative_hazard(terms.age, *theta), model.cumulative_hazard(terms.upper, *theta)
    chance = np.log(-np.expm1(before - after)) - before
    if np.any(after < 1e-200):
        # F underflows here, and only the law's own log F can tell the two ends apart.
        low = np.where(terms.age > 0, model.log_cdf(terms.age, *theta), -np.inf)
        high = model.log_cdf(terms.upper, *theta)
        chance = np.where(after < 1e-200, high + np.log(-np.expm1(low - high)), chance)
    return chance
