"""The parameters that one mode's data allow, for any share of its allowance.

A mode's *allowance* is how far its log-likelihood falls at the exact bound of a Poisson count of its failures. The
region is held as rays: at each of some nodes across the shapes, the scale moves out from its best value.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, InputError, Model, Optimum, Problem, Side, Values, find_root

from ..._no_failure import where_survival_is
from ..._poisson import poisson_root

MOST_SHAPES = 2
_RANGE_NODES = {0: 17, 1: 5, 2: 3}
_SHAPE_NODES = {1: 49, 2: 25}
"""Both by the number of shapes that are free."""
_SHAPE_REACH, _SCALE_REACH = 6.0, 30.0
"""How far, on the working scale, a likelihood that does not fall is followed."""
_OF_SHARE, _OF_FIRST_FAILURE = (1e-6, 1.0), (0.0, 0.995)
"""The values that are tried of a share, and of a threshold as a part of the first failure's age."""
_MOST_ROUNDS = 6
_KNOTS = np.linspace(0, 1, 6)
_UNSEEN_KNOTS = np.linspace(math.log(1e-3), 0, 12)
_MOST_GAIN = 0.35
"""The adjusted likelihood's top may stand this far above its value at the estimate: with two failures it is 0.31."""


def scale_of(law: Model) -> int | None:
    scales = (place for place, each in enumerate(law.parameters) if each.scales_time and each.domain == "positive")
    return next(scales, None)


class Nodes(NamedTuple):
    """Shapes, each with its best scale, and the share of the allowance that it takes to get there."""

    best: Optimum
    spent: Floats


class Axis(NamedTuple):
    """How the grid runs along one shape. Its estimate is at 0."""

    working: Callable[[Floats], Values]
    least: float
    greatest: float
    first: float
    """How far either side the first grid reaches."""


class Region:
    def __init__(self, problem: Problem) -> None:
        scale = scale_of(problem.model)
        assert scale is not None
        self.problem, self._scale = problem, scale
        self._shapes = [place for place in problem.free if place != scale]
        self._along_scale = replace(problem, free=(scale,)).roughly()
        self._ends: dict[Side, Floats] = {}
        self.is_seen = problem.sample_size > 0
        if self.is_seen:
            self.allowance = poisson_root(problem.sample_size, problem.confidence) ** 2 / 2
            self._best, self._spent = self._nodes()
            self._centres = self._best.point
        else:
            self.allowance = -math.log1p(-problem.confidence)
            self._centres = problem.across_range(problem.starts[0], _RANGE_NODES[0])

    def points(self, shares: Floats, side: Side) -> Floats:
        """For each share of the allowance, the point on each ray at which it is spent: (shares, rays, parameters).

        `side` is that of the scale. A mode with no failure has only a lower one, and no hazard at all at the share 0.
        """
        if side not in self._ends:
            self._ends[side] = self._solve(side) if self.is_seen else self._solve_unseen()
        rays = np.tile(np.arange(len(self._centres)), (len(shares), 1))
        if self.is_seen:
            # The cheapest ray stands in for any that a share cannot reach.
            rays = np.where(self._spent <= shares[:, None], rays, np.argmin(self._spent))
            along = np.sqrt(np.maximum(shares[:, None] - self._spent[rays], 0)) * (len(_KNOTS) - 1)
        else:
            along = np.interp(np.log(shares), _UNSEEN_KNOTS, np.arange(len(_UNSEEN_KNOTS)))[:, None]
        ends = self._ends[side]
        knot = np.minimum(along.astype(np.intp), len(ends) - 2)
        points: Floats = self._centres[rays]
        points[..., self._scale] = ends[knot, rays] + (along - knot) * (ends[knot + 1, rays] - ends[knot, rays])
        return points

    def extreme(self, place: int, side: Side) -> float | None:
        """A free parameter's bound. None where the region has no end on that side."""
        if not self.is_seen and side is Side.UPPER:
            return None
        end = side * np.max(side * self.points(np.ones(1), side)[0, :, place])
        top = self.problem.maximum.point if self.problem.maximum else self.problem.starts[0]
        parameters = self.problem.parameters
        reach = _SCALE_REACH if place == self._scale else _SHAPE_REACH
        if not parameters[place].closed and abs(end - top[place]) > 0.99 * reach:
            return None
        # Along a ridge the scale runs off with the shape.
        last = np.argmax(side * self._centres[:, place])
        open_ended = [each for each in self._shapes if not parameters[each].closed]
        if place == self._scale and np.any(np.abs(self._centres[last] - top)[open_ended] > 0.99 * _SHAPE_REACH):
            return None
        return float(parameters[place].natural(end))

    def _nodes(self) -> Nodes:
        assert self.problem.maximum is not None
        # Nothing is spent within a range that is known beforehand, so a bound is the worst across all of it.
        starts = self.problem.across_range(self.problem.maximum.point, _RANGE_NODES[len(self._shapes)])
        if not self._shapes:
            best = self._climb(starts)
            found = [Nodes(best, np.where(np.isfinite(best.value), 0.0, np.inf))]
        else:
            tops = self.problem.roughly().climb(starts)
            found = [self._across_shapes(*top) for top in zip(tops.point, tops.hessian, strict=True)]
        spent = np.concatenate([each.spent for each in found])
        if not (inside := spent <= 1).any():
            raise InputError(
                "The law {key} gives these data no chance at all. Try another law or ν.", key=self.problem.model.key
            )
        columns = zip(*(each.best for each in found), strict=True)
        return Nodes(Optimum._make(np.concatenate(column)[inside] for column in columns), spent[inside])

    def _across_shapes(self, top: Floats, hessian: Floats) -> Nodes:
        """A grid of shapes, which closes in on those within the allowance."""
        shapes, count = self._shapes, _SHAPE_NODES[len(self._shapes)]
        variances = np.abs(np.diag(np.linalg.pinv(np.nan_to_num(hessian))))
        axes = [self._axis(each, top[each], variances[self.problem.free.index(each)]) for each in shapes]
        floor, ceiling, first = np.array([each[1:] for each in axes]).T
        low, high = np.maximum(-first, floor), np.minimum(first, ceiling)
        for _ in range(_MOST_ROUNDS):
            grid = np.stack(np.meshgrid(*np.linspace(low, high, count).T), axis=-1).reshape(-1, len(shapes))
            # The estimate itself comes first.
            grid = np.vstack([np.zeros(len(shapes)), grid])
            starts = np.tile(top, (len(grid), 1))
            starts[:, shapes] = np.transpose([axis.working(along) for axis, along in zip(axes, grid.T, strict=True)])
            best = self._climb(starts)
            spent = self._adjusted_drop(best) / self.allowance
            inside, step = grid[spent <= 1], (high - low) / (count - 1)
            least, most = inside.min(axis=0), inside.max(axis=0)
            wanted_low = np.maximum(np.where(least < low + step / 2, low - 1, least - step), floor)
            wanted_high = np.minimum(np.where(most > high - step / 2, high + 1, most + step), ceiling)
            contained = (wanted_low > low - step / 2) & (wanted_high < high + step / 2)
            if np.all(contained & (most - least > (high - low) / 2)):
                break
            low, high = wanted_low, wanted_high
        return Nodes(best, spent)

    def _axis(self, place: int, estimate: float, variance: float) -> Axis:
        parameter, lives = self.problem.parameters[place], self.problem.data
        if not parameter.closed:
            # Nodes thin out far from the estimate, so that they can follow a ridge.
            error = min(max(math.sqrt(variance), 1e-6), 0.5)
            reach, first = math.asinh(_SHAPE_REACH / error), math.asinh(2 * math.sqrt(2 * self.allowance))
            return Axis(lambda along: estimate + error * np.sinh(along), -reach, reach, first)
        # A threshold of 0 and a share of 1 are out of reach on the working scale, so these go by their own values.
        is_share = parameter.domain == "share"
        whole, (least, most) = (1.0, _OF_SHARE) if is_share else (lives.right.min(), _OF_FIRST_FAILURE)
        part = float(parameter.natural(estimate) / whole)
        most = max(most, part)

        def working(along: Floats) -> Values:
            return parameter.working(whole * np.clip(part + along, 0, most))

        return Axis(working, min(least - part, 0), most - part, 1.0)

    @staticmethod
    def _adjusted_drop(best: Optimum) -> Floats:
        """The fall of the shapes' profile likelihood, plain or with Cox and Reid's adjustment, whichever is less.

        Few failures make the scatter look smaller than it is, in every mode alike, and those errors would add up.
        """
        adjusted = best.value - np.log(np.maximum(np.abs(best.hessian[:, 0, 0]), 1e-12)) / 2
        adjusted = np.where(np.isfinite(adjusted), adjusted, -np.inf)
        # Where the scale runs off, the adjustment is without limit, and must not shut out the shapes near the estimate.
        top = min(adjusted.max(), adjusted[0] + _MOST_GAIN)
        drop: Floats = np.maximum(np.fmin(top - adjusted, best.value[0] - best.value), 0)
        return drop

    def _climb(self, starts: Floats) -> Optimum:
        """Each search starts at the scale that keeps P as estimated, at the middle age of the failures."""
        problem, lives = self.problem, self.problem.data
        assert problem.maximum is not None
        age = np.exp(np.median(lives.typical_logs[lives.failed]))
        log_p = problem.model.log_survival(age, *problem.values(problem.maximum.point))
        shift = np.log(age / problem.model.inverse_log_survival(log_p, *problem.values(starts)))
        starts = starts.copy()
        starts[:, self._scale] += np.where(np.isfinite(shift), shift, 0)
        return self._along_scale.climb(starts)

    def _solve(self, side: Side) -> Floats:
        """The scale at each knot of each ray. Knots are even in the root of the drop, which is nearly linear in it."""
        best, roots = self._best, math.sqrt(2 * self.allowance) * _KNOTS[1:, None]
        centres, points = best.point[:, self._scale], np.tile(best.point, (len(roots), 1, 1))
        errors = np.clip(np.abs(best.hessian[:, 0, 0]) ** -0.5, 0, 1)

        def excess(scales: Floats) -> Floats:
            points[..., self._scale] = scales
            drop = np.maximum(best.value - self._along_scale.log_likelihood(points), 0)
            gap: Floats = np.sign(scales - centres) * np.sqrt(2 * drop) - side * roots
            return gap

        ends = find_root(excess, centres + side * roots * errors, 1 / errors, within=1e-5, reach=_SCALE_REACH)
        return np.vstack([centres, np.where(np.isfinite(ends), ends, centres + side * _SCALE_REACH)])

    def _solve_unseen(self) -> Floats:
        """With no failure, the drop is the number of failures expected."""
        points = np.tile(self._centres, (len(_UNSEEN_KNOTS), 1))
        chances = np.repeat(np.exp(-self.allowance * np.exp(_UNSEEN_KNOTS)), len(self._centres))
        ends = where_survival_is(self._along_scale, points, chances)[:, self._scale]
        ends = np.where(np.isfinite(ends), ends, points[:, self._scale] - _SCALE_REACH)
        return ends.reshape(len(_UNSEEN_KNOTS), -1)
