"""Lives with covariates as one problem: one shape, and a scale whose logarithm is linear in them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy.special import chdtrc, fdtrc

from dstu.plugin import Floats, InputError, LifeProblem, Lives, Model, Parameter, Problem, Samples, Slopes

from .design import Design, with_ones
from .likelihood import CellLikelihood, StratifiedSamples, reach

LARGE = 5000
"""A table with more rows than this is worth a shortcut."""
_THINNED = 500


class CovariateProblem(Problem):
    """The law's parameters are those under the stated conditions. The slopes follow them."""

    data: Design
    most_strata: ClassVar[int | None] = None
    """Simulation takes neighbouring cells together if there are more than this."""

    @property
    def parameters(self) -> Sequence[Parameter]:
        return (*self.model.parameters, *self.data.slopes)

    @property
    def first_slope(self) -> int:
        """Its place among the parameters."""
        return len(self.model.parameters)

    @property
    def free_shapes(self) -> list[int]:
        return [index for index in self.free if index < self.first_slope and not self.parameters[index].scales_time]

    @cached_property
    def likelihood(self) -> CellLikelihood:
        return CellLikelihood(self.model, self.data)

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return self.likelihood.slopes(points, self.free, order)

    @cached_property
    def rough(self) -> Self:
        """Nearly the same problem, and far cheaper if many lives share few cells."""
        if len(self.data.lives) <= LARGE or self.data.condensed is None:
            return self
        return replace(self, data=self.data.condensed)

    def guesses(self) -> Sequence[Sequence[float]]:
        """A plane through the logarithms of the failures' ages, which censoring flattens, and a steeper one."""
        design, lives = self.data, self.data.lives
        if len(lives) > LARGE:
            smaller = self.rough if self.rough is not self else replace(self, data=design.thinned(_THINNED))
            if near := smaller.values_at_maximum:
                return [near]
        failing = design.failed > 0
        x, weight = design.columns[failing], design.failed[failing]
        y = (np.bincount(design.cell, lives.count * lives.typical_logs) / design.in_cells())[failing]
        centre, height = np.average(x, axis=0, weights=weight), np.average(y, weights=weight)
        fitted = np.array([self.is_free(each.name) for each in design.slopes])
        held = np.array(
            [
                0.0 if free else self.priors[each.name].value * each.size
                for each, free in zip(design.slopes, fitted, strict=True)
            ]
        )
        root, plane = np.sqrt(weight), np.zeros(len(held))
        left = y - height - (x - centre) @ held
        plane[fitted] = np.linalg.lstsq(root[:, None] * (x - centre)[:, fitted], root * left, rcond=1e-8)[0]
        return [
            (
                *self.model.guess(float(np.exp(height + more - steep @ centre)), spread),
                *(steep / [each.size for each in design.slopes]),
            )
            for steep, more, spread in ((held + plane, 0.0, 0.5), (held + 1.5 * plane, 0.7, 1.0))
        ]

    def plain(self, lives: Lives) -> LifeProblem:
        """Some lives under the law alone."""
        free = tuple(index for index in self.free if index < self.first_slope)
        return LifeProblem(self.model, lives, self.data.plan_of(lives), self.priors, free)

    @cached_property
    def strata(self) -> list[tuple[Floats, LifeProblem]]:
        """For each, the matrix from a point to the law's own point there, and its lives under the law alone."""
        design, acts, found = self.data, reach(self.model, self.data), []
        for cells in design.strata(self.most_strata):
            row = np.append(np.ones(self.first_slope), design.columns[cells].mean(axis=0))
            found.append((acts * row, self.plain(design.lives.take(np.isin(design.cell, cells)))))
        return found

    def simulator(self, seed: int, size: int) -> Callable[[Floats], Samples]:
        seeds = np.random.SeedSequence(seed).generate_state(len(self.strata)).tolist()
        strata = [(matrix, each.simulator(own, size)) for (matrix, each), own in zip(self.strata, seeds, strict=True)]
        return lambda point: StratifiedSamples([(matrix, draw(matrix @ point)) for matrix, draw in strata], size)

    def factors(self, point: Floats) -> Floats:
        """For each cell, how many times as long life is under the stated conditions."""
        return np.exp(-self.data.columns @ point[self.first_slope :])

    @cached_property
    def residuals(self) -> LifeProblem | None:
        """If the model is right, all the lives are one sample of the law once they are carried to those conditions."""
        if (point := self.best_point) is None:
            return None
        sample = self.as_one_sample(self.data.lives, self.factors(point)[self.data.cell])
        if self.maximum is not None and self.ranged is None and len(sample.data) > LARGE:
            # Its maximum is this one's, and need not be sought again.
            at = sample.slopes(own := point[None, : self.first_slope], 2)
            sample.remember(self.maximum._replace(point=own[0], value=float(at.value[0]), hessian=at.hessian[0]))
        return sample

    def as_one_sample(self, lives: Lives, factors: Floats) -> LifeProblem:
        # Ages that are carried to the same place differ by rounding, which a check would take for a burst of failures.
        moved = carried(lives, factors)
        return replace(self.plain(lives), data=moved.tied() if len(moved) <= LARGE else moved)

    @property
    def oldest(self) -> float | None:
        return self.residuals.oldest if self.residuals else None

    def tells(self, rows: Floats) -> Sequence[bool]:
        """Whether the data give an estimate of the scale at each of some rows like those of the design's columns."""
        return [True] * len(rows)

    def tells_change(self, changes: Floats) -> Sequence[bool]:
        """Whether they give one of the ratio of life across each of some differences of such rows."""
        return [True] * len(changes)

    @cached_property
    def top(self) -> tuple[Floats, float]:
        """The best point and its log-likelihood. With no maximum, the highest that a search reaches."""
        if (point := self.best_point) is not None:
            return point, float(self.log_likelihood(point))
        ends = self.climb(self.starts)
        best = int(np.argmax(np.nan_to_num(ends.value, nan=-np.inf)))
        return ends.point[best], float(ends.value[best])

    def chance_of(self, ratio: float, tested: int = 1, spent: float | None = None) -> float:
        """The p-value of twice the log-likelihood that some of its slopes gain. The scales have `spent` some failures.

        A shape from few failures makes χ² reject far too often. This F is exact for complete lognormal lives.
        """
        if not self.free_shapes:
            return float(chdtrc(tested, max(ratio, 0.0)))
        freedom = self.failures - (len(self.free) - len(self.free_shapes) if spent is None else spent)
        if freedom <= 0:
            return 1.0
        return float(fdtrc(tested, freedom, freedom / tested * np.expm1(max(ratio, 0.0) / self.failures)))

    @property
    def combination_is_new(self) -> bool:
        """Whether the stated conditions lie further from the centre of the data than any cell does."""
        rows = with_ones(self.data.columns)
        inverse = np.linalg.pinv(rows.T @ rows)
        return bool(inverse[0, 0] > ((rows @ inverse) * rows).sum(axis=1).max() * (1 + 1e-6))


def has_scale(law: Model) -> bool:
    return {each.domain for each in law.parameters if each.scales_time} == {"positive"}


def check_scale(law: Model) -> None:
    if not has_scale(law):
        raise InputError(
            "The law {key} has no positive scale for a stress to act on. Name another --model.", key=law.key
        )


def carried(lives: Lives, factor: Floats | float) -> Lives:
    """The same lives, with each age multiplied by its factor."""
    factors, seen = np.broadcast_to(factor, len(lives)), lives.inspections
    if seen is not None:
        rows = zip(seen, factors, strict=True)
        seen = np.fromiter((tuple(age * own for age in ages) for ages, own in rows), object, len(lives))
    window = None if lives.window is None else lives.window * factors
    left, right, entry = lives.left * factors, lives.right * factors, lives.entry * factors
    return replace(lives, left=left, right=right, entry=entry, window=window, inspections=seen)
