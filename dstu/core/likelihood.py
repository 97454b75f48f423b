"""The log-likelihood of a batch of life tables: one table at many points, or many tables at once."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial, reduce
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np

from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.core.samples import Samples
from dstu.numerics.arrays import Bools, Floats, Ints, Values
from dstu.numerics.derivatives import Slopes, differentiate

# Arrays of this many elements stay in the processor's cache, and bound the memory of a large table.
_BLOCK = 1 << 14
_SMALL = 512
_NODES = 4096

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
class Batch(Samples):
    """`size` life tables under one law, as the summands of their log-likelihoods."""

    model: Model
    terms: Sequence[Terms]
    size: int = 1

    @classmethod
    def of(cls, model: Model, lives: Lives, owner: Ints | None = None, size: int = 1) -> "Batch":
        """One table, or `size` tables of which `owner` says whose each life is."""
        single = lives.units == len(lives) and lives.count.max() == 1

        def terms(kind: Kind, chosen: Bools, ages: Floats, sign: float = 1.0) -> Terms:
            rows = chosen.nonzero()[0]
            weight, upper = (
                sign if single else sign * lives.count[rows],
                lives.right[rows] if kind == "interval" else None,
            )
            return Terms(kind, ages[rows], weight, upper, None if owner is None else owner[rows])

        found = [terms("failure", lives.exact, lives.left), terms("survival", ~lives.failed, lives.left)]
        if not lives.plain:
            found += [
                terms("survival", lives.entry > 0, lives.entry, -1.0),
                terms("interval", lives.interval, lives.left),
            ]
        return cls(model, [each for each in found if len(each)], size)

    def condensed(self) -> "Batch":
        """One large table with each age shared between the two nearest of some thousands of nodes.

        Its likelihood is cheap and nearly the same, so its maximum leaves about one step of Newton's to the table's.
        """
        return replace(self, terms=[_condensed(each) if each.upper is None else each for each in self.terms])

    @np.errstate(all="ignore")
    def slopes(self, points: Floats, free: Sequence[int] = (), order: int = 0) -> Slopes:
        """The log-likelihoods at `points` (n, p) on the working scale: one point for all tables, or one for each."""
        size, k = max(self.size, len(points)), len(free)
        natural = [each.natural(column) for each, column in zip(self.model.parameters, points.T, strict=True)]
        count = len(natural)
        sums, differenced = np.zeros(((1, 1 + count, (count + 1) * (count + 2) // 2)[order], size)), []
        for terms in self.terms:
            for block in _blocks(terms, len(points)):
                theta = _spread(block, natural)
                formulas = (
                    _formulas(self.model, block, order, theta) if order else [log_chance(self.model, block, theta)]
                )
                if formulas is None:
                    differenced.append(differentiate(partial(self._values, block), points, free, order))
                else:
                    self._add(block, formulas, sums)
        gradient = sums[1:][list(free)].T if order else np.zeros((size, k))
        hessian = sums[hessian_rows(count, tuple(free))].transpose(2, 0, 1) if order > 1 else np.zeros((size, k, k))
        return reduce(Slopes.plus, differenced, Slopes(sums[0], gradient, hessian))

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

    def _values(self, terms: Terms, stencil: Floats) -> Floats:
        thetas = (
            [each.natural(column) for each, column in zip(self.model.parameters, at.T, strict=True)] for at in stencil
        )
        return np.array([self._sum(terms, log_chance(self.model, terms, _spread(terms, theta))) for theta in thetas])

    def _add(self, terms: Terms, formulas: Sequence[Values], sums: Floats) -> None:
        formulas = formulas[: len(sums)]
        if terms.owner is None and terms.index is None and len(terms) < _SMALL:
            # For a small table the calls cost more than the arithmetic, so all rows go in one.
            with suppress(ValueError):
                stacked = np.array(formulas)
                if stacked.shape[-1:] == terms.age.shape:
                    sums += (stacked * terms.weight).sum(axis=-1).reshape(len(sums), -1)
                    return
        for row, summands in enumerate(formulas):
            sums[row] += self._sum(terms, summands)

    def _sum(self, terms: Terms, summands: Values) -> Floats:
        if np.shape(summands)[-1:] != terms.age.shape:
            summands = summands + np.zeros(len(terms.age))
        if terms.index is not None:
            summands = summands[terms.index]
        each, common = (
            (summands * terms.weight, 1.0) if isinstance(terms.weight, np.ndarray) else (summands, terms.weight)
        )
        sums: Values = (
            np.atleast_1d(each.sum(axis=-1)) if terms.owner is None else np.bincount(terms.owner, each, self.size)
        )
        total: Floats = sums * common
        return total


def _spread(terms: Terms, natural: Sequence[Floats]) -> list[Values]:
    """The parameters of one point, or of one for each table, laid out to meet the summands."""
    if len(natural[0]) == 1:
        return [column[0] for column in natural]
    return [column[:, None] if terms.owner is None else column[terms.owner] for column in natural]


@cache
def hessian_rows(parameters: int, free: tuple[int, ...]) -> Ints:
    """Where each second derivative in the free parameters stands among a law's formulas."""
    rows = np.zeros((parameters, parameters), np.intp)
    for row, (first, second) in enumerate(combinations_with_replacement(range(parameters), 2), 1 + parameters):
        rows[first, second] = rows[second, first] = row
    return rows[np.ix_(free, free)]


def _condensed(terms: Terms) -> Terms:
    low, high = math.log(terms.age.min()), math.log(terms.age.max())
    if len(terms) < 2 * _NODES or not low < high:
        return terms
    weights = np.zeros(_NODES + 1)
    for block in _blocks(terms, 1):
        place = (np.log(block.age) - low) * ((_NODES - 1) / (high - low))
        node = place.astype(np.intp)
        onward = np.bincount(node, (place - node) * block.weight, _NODES)
        whole = (
            np.bincount(node, block.weight, _NODES)
            if isinstance(block.weight, np.ndarray)
            else block.weight * np.bincount(node, minlength=_NODES)
        )
        weights[:-1] += whole - onward
        weights[1:] += onward
    weights[-2] += weights[-1]
    used = weights[:-1].nonzero()[0]
    return Terms(terms.kind, np.exp(np.linspace(low, high, _NODES)[used]), weights[used])


def _blocks(terms: Terms, points: int) -> list[Terms]:
    if terms.index is not None and points == 1:
        return [terms] if len(terms) else []
    step = max(_BLOCK // points, 1) if terms.owner is None else max(_BLOCK, points * 2)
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
