"""The likelihoods of several problems under one law, at many points each."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Protocol

import numpy as np

from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.numerics.arrays import Floats, Ints, Values
from dstu.numerics.derivatives import DIFFERENCE_NOISE, FORMULA_NOISE, Slopes, differentiate
from dstu.numerics.newton import EXACT, Optimum, maximise, maximise_along

_BLOCK = 12_000
"""Arrays of this many numbers stay in the processor's cache."""


class _Likelihood(Protocol):
    def slopes(self, points: Floats, order: int = 0) -> Slopes: ...
    def climb(self, starts: Floats) -> Optimum: ...


class Stack:
    """Each row of `points` is under the problem whose place `owners` gives, in rising order.

    This one holds a single problem of any kind. `Problem.stacked` makes the right one.
    """

    is_cheap = False
    """Whether derivatives cost little more than values."""

    def __init__(self, problem: _Likelihood) -> None:
        self._problem = problem

    def slopes(self, points: Floats, owners: Ints, order: int = 0) -> Slopes:
        return self._problem.slopes(points, order)

    def climb(self, starts: Floats, owners: Ints, within: float = EXACT) -> Optimum:
        """A search may stop `within` so many standard errors of its optimum."""
        return self._problem.climb(starts)


class TableStack(Stack):
    """Small tables of exact failures and survivors, as the columns of one array for each kind of summand."""

    is_cheap = True

    def __init__(self, model: Model, free: Sequence[int], tables: Sequence[Lives]) -> None:
        self._model, self._free, self._size = model, list(free), len(tables)
        kinds = zip((True, False), zip(*(each.summands for each in tables), strict=True), strict=True)
        self._kinds = [(failed, *padded(own)) for failed, own in kinds if len(own[0][0])]
        self._rows = _BLOCK // max(len(ages) for _, ages, _ in self._kinds)

    @np.errstate(all="ignore")
    def slopes(self, points: Floats, owners: Ints, order: int = 0) -> Slopes:
        k = len(self._free)
        sums, noise = np.zeros(((1, 1 + k, (k + 1) * (k + 2) // 2)[order], len(points))), FORMULA_NOISE
        for start in range(0, len(points), self._rows):
            rows = slice(start, start + self._rows)
            for failed, ages, weights in self._kinds:
                if self._size > 1:
                    ages, weights = ages.take(owners[rows], axis=1), weights.take(owners[rows], axis=1)
                terms, noise = summand_slopes(self._model, failed, ages, points[rows], self._free, order)
                for total, each in zip(sums, terms, strict=True):
                    total[rows] += weights[:, 0] @ each if self._size == 1 else np.einsum("ij,ij->j", weights, each)
        gradient = sums[1 : 1 + k].T if order else np.zeros((len(points), k))
        hessian = np.zeros((len(points), k, k))
        for (i, j), row in zip(combinations_with_replacement(range(k), 2), sums[1 + k :], strict=False):
            hessian[:, i, j] = hessian[:, j, i] = row
        return Slopes(sums[0], gradient, hessian, noise)

    def climb(self, starts: Floats, owners: Ints, within: float = EXACT) -> Optimum:
        def objective(points: Floats, rows: Ints) -> Slopes:
            return self.slopes(points, owners[rows], 2)

        if len(self._free) == 1:
            return maximise_along(objective, starts, self._free[0], within)
        return maximise(objective, starts, self._free)


def padded(columns: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """Ages and weights (m, tables). A short column repeats its last summand, and the copies share its weight."""
    if len(columns) == 1:
        return columns[0][0][:, None], columns[0][1][:, None]
    ages, weights = map(np.concatenate, zip(*columns, strict=True))
    lengths = np.array([len(each) for each, _ in columns])
    ends = np.cumsum(lengths)
    weights[ends - 1] /= 1 + lengths.max() - lengths
    places = np.minimum(ends - lengths + np.arange(lengths.max())[:, None], ends - 1)
    return ages[places], weights[places]


def summand_slopes(
    model: Model, failed: bool, ages: Floats, points: Floats, free: Sequence[int], order: int
) -> tuple[Sequence[Values], float]:
    """log f or log P at `ages` (m, n) or (m, 1) under `points` (n, p), and the noise of its derivatives.

    The value (m, n) comes first, then the gradient in `free`, then the Hessian's upper triangle.
    """
    # One point goes as plain numbers, which are far quicker than arrays of one.
    columns, count = points[0] if len(points) == 1 else points.T, points.shape[1]
    theta = [each.natural(column) for each, column in zip(model.parameters, columns, strict=True)]
    chance = model.log_density if failed else model.log_survival
    if not order:
        return [chance(ages, *theta)], FORMULA_NOISE
    pairs = list(combinations_with_replacement(free, 2)) if order > 1 else []
    found = model.scale_slopes(failed, ages, *theta) if list(free) == [0] else None
    if found is not None:
        found = found[: order + 1]
    elif (
        every := (model.log_density_slopes if failed else model.log_survival_slopes)(order, ages, *theta)
    ) is not None:
        seconds = (every[1 + count + i * count - i * (i + 1) // 2 + j] for i, j in pairs)
        found = [every[0], *(every[1 + each] for each in free), *seconds]
    shape = len(ages), len(points)
    if found is not None:
        return [
            each if getattr(each, "shape", ()) == shape else np.broadcast_to(each, shape) for each in found
        ], FORMULA_NOISE

    def values(stencil: Floats) -> Floats:
        near = [each.natural(stencil[:, None, :, place]) for place, each in enumerate(model.parameters)]
        return np.reshape(chance(ages, *near), (len(stencil), -1))

    slopes, places = differentiate(values, points, free, order), range(len(free))
    seconds = (slopes.hessian[:, i, j] for i, j in combinations_with_replacement(places, 2) if order > 1)
    return [each.reshape(shape) for each in (slopes.value, *slopes.gradient.T, *seconds)], DIFFERENCE_NOISE
