"""Lives from the field as a problem: a level may have few failures or none, and a covariate any number of values."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from dstu.plugin import (
    FEW_FAILURES,
    Floats,
    InputError,
    LifeProblem,
    Note,
    Optimum,
    Problem,
    Quantity,
    Side,
    differentiate,
    find_root,
    maximise,
    words,
)

from .._covariates.design import with_ones
from .._covariates.likelihood import CellLikelihood
from .._covariates.problem import LARGE, CovariateProblem, carried
from .counts import Counts
from .ridge import Ridge, ridge_of
from .small_samples import Scatter, Split
from .stand_in import Likelihood, StandIn, bowl, moved

MANY_FAILURES = 200
_MOST_SIMULATED_PARAMETERS = 6
_BELOW_THE_TOP = 1e-4
"""How much log-likelihood is still to gain at the point that stands for the top of a ridge."""
_FURTHEST = 60.0

LIVES = Note("data", "Lives: {units}, of which {failures} failed. The law is {model}: {title}.")
SCHEME = Note("scheme", "Simulations repeat the observation of like units, through the same ages as in the data.")


class Regression(CovariateProblem):
    """Where the likelihood rises for ever along a ridge, its `maximum` is a point that is as good as the top."""

    most_strata = 16

    @property
    def tells_nu(self) -> bool:
        # Each slope after the first takes one more failure.
        return self.failures - (len(self.data.slopes) - 1) > FEW_FAILURES

    @property
    def scheme_note(self) -> Note:
        return SCHEME

    def describe(self, unit: str) -> Note:
        law = self.model
        return LIVES(units=self.data.units, failures=self.failures, model=law.key, title=law.title or law.key)

    def checks(self, unit: str) -> list[Note]:
        """The study makes them, since it states their p-values too."""
        return []

    def narrowed(self) -> Self:
        """Refuses what the estimator could only answer with the advice to hold a slope."""
        held = [each.name for each in self.model.parameters if each.scales_time and not self.is_free(each.name)]
        if held and not self.has_estimate:
            raise InputError(
                "--fix holds {name} under conditions where no unit failed. Give --for with conditions where one did.",
                name=held[0],
            )
        shapes = [self.parameters[index] for index in self.free_shapes]
        if self.maximum is None and not any(each.takes_prior and each.name in self.priors for each in shapes):
            advice = words("Hold a parameter with --fix {name}=VALUE", name=shapes[-1].name) if shapes else None
            raise InputError(
                "The likelihood of {key} has no maximum for these data and the terms {columns} (no-finite-mle). "
                "{advice}.",
                key=self.model.key,
                columns=[each.term.column for each in self.data.covariates],
                advice=advice or words("Try another law, or other --fix values"),
            )
        return self

    # The ridge

    @cached_property
    def ridge(self) -> Ridge | None:
        design = self.data
        moving = tuple(self.is_free(each.name) and each.shape is None for each in design.slopes)
        key = ("ridge", moving, design.columns[:, list(moving)].tobytes() if len(moving) > self._own_slopes else None)
        if key not in design.memo:
            design.memo[key] = ridge_of(design, with_ones(design.columns * moving))
        found: Ridge | None = design.memo[key]
        return found

    @property
    def _own_slopes(self) -> int:
        """Without those that a check has added."""
        return sum(each.width for each in self.data.covariates)

    @cached_property
    def _into_points(self) -> Floats:
        """The matrix from a direction of the ridge to one of the parameters."""
        matrix = np.eye(len(self.parameters))[:, self.first_slope - 1 :]
        matrix[: self.first_slope, 0] = [each.scales_time for each in self.model.parameters]
        return matrix

    @property
    def has_estimate(self) -> bool:
        return self.tells(np.zeros((1, len(self.data.slopes))))[0]

    def tells(self, rows: Floats) -> Sequence[bool]:
        return super().tells(rows) if self.ridge is None else (~self.ridge.moves(with_ones(rows))).tolist()

    def tells_change(self, changes: Floats) -> Sequence[bool]:
        if self.ridge is None:
            return super().tells_change(changes)
        told: list[bool] = (~self.ridge.moves(np.column_stack([np.zeros(len(changes)), changes]))).tolist()
        return told

    def tells_slope(self, place: int) -> bool:
        return self.tells_change(np.eye(len(self.data.slopes))[[place]])[0]

    @cached_property
    def _off_the_ridge(self) -> CellLikelihood:
        assert self.ridge is not None
        return CellLikelihood(self.model, self.data.take(~self.ridge.cells[self.data.cell]))

    def _pinned(self, centres: Floats) -> Likelihood:
        """The likelihood far along the ridge, with a quadratic across it in place of the cells that tell nothing."""
        assert self.ridge is not None
        flat = self._into_points @ self.ridge.flat
        pin = bowl(centres, -flat @ flat.T)
        return lambda points, free, order: self._off_the_ridge.slopes(points, free, order).plus(
            pin(points, free, order)
        )

    def climb(self, starts: Floats) -> Optimum:
        if self.ridge is None:
            return super().climb(starts)
        tops = maximise(lambda points, rows: self._pinned(starts[rows])(points, self.free, 2), starts, self.free)
        rising = self._into_points @ self.ridge.rising

        def nearness(steps: Floats) -> Floats:
            gap = tops.value - self.log_likelihood(tops.point + steps[:, None] * rising)
            return np.log(_BELOW_THE_TOP / np.fmax(np.fmin(gap, 1e30), 1e-12))

        steps = find_root(nearness, np.zeros(len(starts)), 5.0, within=1.0, resolution=1e-4, reach=_FURTHEST)
        points = tops.point + np.clip(np.nan_to_num(steps), -_FURTHEST, _FURTHEST)[:, None] * rising
        return Optimum(points, tops.value, self.slopes(points, 2).hessian, tops.found)

    @cached_property
    def residuals(self) -> LifeProblem | None:
        if self.ridge is None or (point := self.best_point) is None:
            return super().residuals
        rows = ~self.ridge.cells[self.data.cell]
        lives, factors = self.data.lives.take(rows), self.factors(point)[self.data.cell[rows]]
        if not self.has_estimate:
            # Nothing tells the ages under the stated conditions, so they are those where most units failed.
            factors = factors / factors[np.argmax(self.data.failed[self.data.cell[rows]])]
        return self.as_one_sample(lives, factors)

    @property
    def oldest(self) -> float | None:
        if self.ridge is None or self.has_estimate or (point := self.best_point) is None:
            return super().oldest
        # Only the lives that move along the ridge with the stated conditions can be carried there.
        rows = np.array(self.tells_change(self.data.columns))[self.data.cell]
        return carried(self.data.lives, self.factors(point)[self.data.cell]).take(rows).oldest if rows.any() else None

    # Bounds

    @cached_property
    def counted(self) -> Counts:
        if "counts" not in self.data.memo:
            self.data.memo["counts"] = Counts.of(self.data)
        found: Counts = self.data.memo["counts"]
        return found

    @property
    def spent(self) -> float:
        """The failures that the scales take from the shape. Where most units survive, their number tells the scale."""
        told = 1 + sum(self.is_free(each.name) for each in self.data.slopes)
        told -= 0 if self.ridge is None else self.ridge.flat.shape[1]
        others = len([index for index in self.free if index < self.first_slope]) - 2
        return told * self.counted.share_failed + max(others, 0)

    @property
    def scatter(self) -> Scatter:
        return Scatter(self.failures, self.failures - self.spent if self.free_shapes else np.inf)

    def split(self, place: int, side: Side) -> Split:
        """What a slope's bound rests on."""
        return self.counted.splits[place][side] if self.tells_slope(place) else Split(0, self.failures)

    @cached_property
    def is_normal(self) -> bool:
        """Whether the table is large, and every effect rests on so many failures that the likelihood is quadratic."""
        is_dear = len(self.data.lives) > LARGE and self.rough is self
        return is_dear and self.ridge is None and self.counted.fewest >= MANY_FAILURES

    @cached_property
    def easier(self) -> Problem:
        """It has the same profile, for whatever does not change along a ridge."""
        top, rough = self.maximum, self.rough
        if top is not None and rough is not self and rough.maximum is not None:
            return StandIn.of(self, moved(rough.easier, top.point, top.value))
        if top is None or not (self.is_normal or self.ridge):
            return self
        if self.ridge:
            return StandIn.of(self, self._pinned(top.point))
        curvature = np.zeros((len(top.point), len(top.point)))
        curvature[np.ix_(self.free, self.free)] = top.hessian
        return StandIn.of(self, bowl(top.point, curvature, top.value))

    @property
    def is_simulated(self) -> bool:
        """Whether simulation calibrates the law's parameters and indicators. It cannot allow for a small count."""
        enough = self.counted.as_stated > FEW_FAILURES and self.failures < MANY_FAILURES
        return enough and self.ridge is None and len(self.free) <= _MOST_SIMULATED_PARAMETERS

    def calibration(self, quantity: Quantity, side: Side) -> tuple[Problem, float] | None:
        names = [each.name for each in self.data.slopes]
        if self.maximum is None or (self.is_simulated and quantity.name not in names):
            return None
        tail, on_ridge = 1 - self.confidence, False
        if self.ridge is not None:
            everywhere = range(len(self.parameters))
            gradient = differentiate(quantity.working, self.maximum.point[None], everywhere, 1).gradient[0]
            pull = gradient @ self._into_points
            on_ridge = bool(np.abs(pull).max() > 1e-6 * np.abs(gradient).max() and self.ridge.moves(pull))
            if on_ridge and side * pull @ self.ridge.rising > 1e-6 * np.abs(pull).max():
                return self, np.inf
        if quantity.name in names:
            root = self.scatter.widened(self.split(names.index(quantity.name), side).root(tail))
        elif quantity.name in (self.parameters[index].name for index in self.free_shapes):
            root = self.scatter.root(tail)
        else:
            count = Split.of_count(0 if on_ridge else self.counted.as_stated, shortens=side is Side.LOWER)
            root = max(self.scatter.widened(count.root(tail)), self.scatter.root(tail))
        return self if on_ridge else self.easier, root
