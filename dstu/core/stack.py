"""The likelihoods of several problems, at many points each."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, combinations_with_replacement
from typing import Any, Protocol

import numpy as np

from dstu.core.likelihood import hessian_rows
from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.numerics.arrays import Floats, Ints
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

    @staticmethod
    def joined(stacks: Sequence["Stack"], counts: Sequence[int]) -> "Stack":
        """The problems of several stacks in turn, `counts` of each. Their laws may differ, but not what is free."""
        return stacks[0] if len(stacks) == 1 else _Joined(stacks, counts)


class _Cheap(Stack):
    """All its searches go as one."""

    is_cheap = True
    free: tuple[int, ...]

    def climb(self, starts: Floats, owners: Ints, within: float = EXACT) -> Optimum:
        def objective(points: Floats, rows: Ints) -> Slopes:
            return self.slopes(points, owners[rows], 2)

        if len(self.free) == 1:
            return maximise_along(objective, starts, self.free[0], within)
        return maximise(objective, starts, self.free)


class _Joined(_Cheap):
    def __init__(self, stacks: Sequence[Stack], counts: Sequence[int]) -> None:
        self._stacks, self._firsts = stacks, [0, *accumulate(counts)]
        cheap = [each for each in stacks if isinstance(each, _Cheap)]
        self.is_cheap, self.free = len(cheap) == len(stacks), cheap[0].free if cheap else ()

    def _parts(self, points: Floats, owners: Ints) -> Iterator[tuple[Stack, Floats, Ints]]:
        cuts = owners.searchsorted(self._firsts).tolist()
        for stack, first, start, end in zip(self._stacks, self._firsts, cuts, cuts[1:], strict=False):
            if start < end:
                yield stack, points[start:end], owners[start:end] - first

    def slopes(self, points: Floats, owners: Ints, order: int = 0) -> Slopes:
        found = [stack.slopes(some, own, order) for stack, some, own in self._parts(points, owners)]
        *columns, noises = zip(*found, strict=True)
        value, gradient, hessian = map(np.concatenate, columns)
        return Slopes(value, gradient, hessian, max(noises))

    def climb(self, starts: Floats, owners: Ints, within: float = EXACT) -> Optimum:
        if self.is_cheap:
            return super().climb(starts, owners, within)
        found = [stack.climb(points, own, within) for stack, points, own in self._parts(starts, owners)]
        return Optimum._make(map(np.concatenate, zip(*found, strict=True)))


class TableStack(_Cheap):
    """Small tables of exact failures and survivors, as the columns of one array for each kind of summand."""

    def __init__(self, model: Model, free: Sequence[int], tables: Sequence[Lives]) -> None:
        self._model, self.free, self._is_one = model, tuple(free), len(tables) == 1
        kinds = zip((True, False), zip(*(each.summands for each in tables), strict=True), strict=True)
        self._kinds = [(failed, *padded(own)) for failed, own in kinds if len(own[0][0])]
        self._seconds = hessian_rows(len(free), tuple(range(len(free))))
        self._rows = _BLOCK // max(len(ages) for _, ages, _ in self._kinds)

    @np.errstate(all="ignore")
    def slopes(self, points: Floats, owners: Ints, order: int = 0) -> Slopes:
        size, k = len(points), len(self.free)
        if size <= self._rows:
            sums, noise = self._sums(points, owners, order)
        else:
            blocks = [slice(start, start + self._rows) for start in range(0, size, self._rows)]
            found = [self._sums(points[rows], owners[rows], order) for rows in blocks]
            sums, noise = np.hstack([each for each, _ in found]), found[0][1]
        gradient = sums[1 : 1 + k].T if order else np.zeros((size, k))
        hessian = sums[self._seconds].T if order > 1 else np.zeros((size, k, k))
        return Slopes(sums[0], gradient, hessian, noise)

    def _sums(self, points: Floats, owners: Ints, order: int) -> tuple[Floats, float]:
        law, sums, noise = LawAt(self._model, points, self.free), [], FORMULA_NOISE
        for failed, ages, weights in self._kinds:
            if self._is_one:
                terms, noise = law.slopes(failed, ages, order)
                sums.append(weights[:, 0] @ np.array(terms))
            else:
                terms, noise = law.slopes(failed, ages.take(owners, axis=1), order)
                own = weights.take(owners, axis=1)
                sums.append(np.array([np.einsum("ij,ij->j", own, each) for each in terms]))
        return sum(sums[1:], sums[0]), noise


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


class LawAt:
    """A law at some points (n, p)."""

    def __init__(self, model: Model, points: Floats, free: Sequence[int]) -> None:
        self._model, self._points, self._free = model, points, tuple(free)
        # One point goes as plain numbers, which are far quicker than arrays of one.
        columns = points[0] if len(points) == 1 else points.T
        self._theta = [each.natural(columns[place]) for place, each in enumerate(model.parameters)]

    def slopes(self, failed: bool, ages: Floats, order: int) -> tuple[Sequence[Floats], float]:
        """log f or log P at `ages` (m, n) or (m, 1), and the noise of its derivatives.

        The value (m, n) comes first, then the gradient in the free parameters, then the Hessian's upper triangle.
        """
        found, shape = self._formulas(failed, ages, order), (len(ages), len(self._points))
        if found is not None:
            return [
                each if getattr(each, "shape", ()) == shape else np.full(shape, each) for each in found
            ], FORMULA_NOISE
        model, places = self._model, range(len(self._free))

        def values(stencil: Floats) -> Floats:
            near = [each.natural(stencil[:, None, :, place]) for place, each in enumerate(model.parameters)]
            return np.reshape((model.log_density if failed else model.log_survival)(ages, *near), (len(stencil), -1))

        slopes = differentiate(values, self._points, self._free, order)
        seconds = (slopes.hessian[:, i, j] for i, j in combinations_with_replacement(places, 2) if order > 1)
        return [each.reshape(shape) for each in (slopes.value, *slopes.gradient.T, *seconds)], DIFFERENCE_NOISE

    def _formulas(self, failed: bool, ages: Floats, order: int) -> Sequence[Any] | None:
        model, theta = self._model, self._theta
        if not order:
            return [(model.log_density if failed else model.log_survival)(ages, *theta)]
        if self._free == (0,) and (found := model.scale_slopes(failed, ages, *theta)) is not None:
            return found[: order + 1]
        every = (model.log_density_slopes if failed else model.log_survival_slopes)(order, ages, *theta)
        return None if every is None else [every[place] for place in _places(len(theta), self._free, order)]


@cache
def _places(parameters: int, free: tuple[int, ...], order: int) -> list[int]:
    """Of the value and of the derivatives in the free parameters, among a law's formulas."""
    seconds = hessian_rows(parameters, free)[np.triu_indices(len(free))].tolist() if order > 1 else []
    return [0, *(1 + each for each in free), *seconds]
