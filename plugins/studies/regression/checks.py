"""Checks of fit: the law on the residuals, and a test of each way in which the model may be too plain."""

from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from dstu.plugin import Floats, Note, Slopes

from .._covariates.design import null_space, side_by_side, with_ones
from .problem import Regression

LEVEL = 0.01
"""Of all the likelihood ratios together."""
_FEWEST_FOR_A_SHAPE = 5
_SPARE_FAILURES = 3
_MOST_PRODUCTS = 12

CARRIED = Note("", "With every age carried to the same conditions: {note}")
FOUND = {
    "one_shape": Note(
        "shapes-differ",
        "The scatter of life changes with {columns} (p = {p_value:rough2}), so no one ratio holds at all ages. "
        "The way of failing may differ. Assess the parts by themselves, with `dstu assess --by`.",
        severity="blocks",
    ),
    "straight_line": Note(
        "not-a-straight-line",
        "The logarithm of life is not a straight line in this form of {columns} (p = {p_value:rough2}). "
        "Try another form in --on, such as log(COLUMN) or category(COLUMN).",
        severity="blocks",
    ),
    "no_interaction": Note(
        "terms-interact",
        "Among {columns}, the effect of one depends on another (p = {p_value:rough2}), so no one ratio holds for all "
        "units. Fit the parts by themselves, or make one category of the combinations.",
        severity="blocks",
    ),
}


class Check(NamedTuple):
    check: str
    columns: list[str]
    p_value: float | None
    """None where the data are too few to make it."""


class Checks:
    def __init__(self, problem: Regression, unit: str) -> None:
        self._residuals, self._unit = problem.residuals, unit
        self._problem, self._design = problem.rough, problem.rough.data
        columns = [each.term.column for each in self._design.covariates]
        numbers = [index for index, each in enumerate(self._design.covariates) if not each.levels]
        self.made = [
            *(Check("one_shape", [column], self._one_shape(index)) for index, column in enumerate(columns)),
            *(Check("straight_line", [columns[index]], self._straight_line(index)) for index in numbers),
            *([Check("no_interaction", columns, self._no_interaction())] if len(columns) > 1 else []),
        ]

    @cached_property
    def warnings(self) -> list[Note]:
        residuals = self._residuals
        of_law = [note.within(CARRIED) for note in residuals.checks(self._unit)] if residuals else []
        made = [each for each in self.made if each.p_value is not None]
        failed = [each for each in made if (each.p_value or 0) * len(made) < LEVEL]
        return of_law + [FOUND[check](columns=columns, p_value=shown(p_value)) for check, columns, p_value in failed]

    def rows(self) -> list[dict[str, Any]]:
        return [each._asdict() for each in self.made]

    def _one_shape(self, covariate: int) -> float | None:
        """Against a shape for each level that has enough failures, or for each half of the failures along a number."""
        design, shapes = self._design, self._problem.free_shapes
        values = design.values[:, covariate]
        if not shapes:
            return None
        if design.covariates[covariate].levels:
            parts = values.astype(np.intp)
        else:
            failing = np.flatnonzero(design.failed)
            middle = np.median(values[failing]) if len(failing) > 2 else values[failing].mean()
            parts = (values > middle if middle < values[failing].max() else values >= middle).astype(np.intp)
        failures = np.bincount(parts, design.failed)
        if len(enough := np.flatnonzero(failures.round() >= _FEWEST_FOR_A_SHAPE)) < 2:
            return None
        ratio = self._gain(1.0 * (parts[:, None] == enough[1:]), shapes[0])
        # As in Bartlett's test of variances, a part with few failures inflates the ratio.
        excess = float(np.mean((1.5 + 0.5 * len(design.slopes)) / failures[enough]))
        return float(chdtrc(len(enough) - 1, ratio / (1 + excess)))

    def _straight_line(self, covariate: int) -> float | None:
        """Against a parabola."""
        return self._more_slopes(self._centred[:, self._design.places(covariate)] ** 2)

    def _no_interaction(self) -> float | None:
        """Against the products of the terms, two at a time."""
        places = [self._design.places(index) for index in range(len(self._design.covariates))]
        pairs = [(one, other) for first, second in combinations(places, 2) for one in first for other in second]
        if len(pairs) > _MOST_PRODUCTS:
            return None
        return self._more_slopes(
            np.column_stack([self._centred[:, one] * self._centred[:, other] for one, other in pairs])
        )

    @cached_property
    def _centred(self) -> Floats:
        centred: Floats = self._design.columns - self._design.failed @ self._design.columns / self._design.failures
        return centred

    def _more_slopes(self, columns: Floats) -> float | None:
        """The p-value of those of some further columns that the failures can tell from the rest."""
        problem, failing = self._problem, self._design.failed > 0
        # The triangular factor has the same null space as the many rows.
        of_failures = side_by_side(self._centred, columns).T.compress(failing, axis=1).T
        rows = np.asarray(np.linalg.qr(with_ones(of_failures), mode="r"))
        first, kept = rows.shape[1] - columns.shape[1], list[int]()
        unknown = null_space(rows[:, :first]).shape[1]
        for place in range(columns.shape[1]):
            if null_space(rows[:, [*range(first), *np.add([*kept, place], first)]]).shape[1] == unknown:
                kept.append(place)
        if not kept or problem.failures < first + len(kept) + _SPARE_FAILURES:
            return None
        spent = problem.spent + len(kept)
        return problem.chance_of(self._gain(columns[:, kept]), len(kept), spent)

    def _gain(self, columns: Floats, shape: int | None = None) -> float:
        """Twice the log-likelihood that further columns gain, with ν at its best within any range."""
        problem, (point, _), more = self._problem, self._top, columns.shape[1]
        free = (*problem.free, *range(len(point), len(point) + more))
        wider = replace(problem, data=self._design.extended(columns, shape), free=free)
        if problem.is_normal:
            # With so many failures the score test is as good, and needs no new pass over the lives.
            at = wider.likelihood.chained(self._of_cells, free, 2)
            if np.linalg.eigvalsh(at.hessian[0])[-1] < 0:
                return float(at.gradient[0] @ np.linalg.solve(-at.hessian[0], at.gradient[0]))
        reached = float(wider.climb(np.append(point, np.zeros(more))[None]).value[0])
        return max(2 * (reached - self._top[1]), 0.0)

    @cached_property
    def _top(self) -> tuple[Floats, float]:
        problem = self._problem
        return problem.maximum[:2] if problem.maximum and problem.ranged is None else problem.top

    @cached_property
    def _of_cells(self) -> Slopes:
        return self._problem.likelihood.of_cells(self._top[0][None], 2)


def shown(p_value: float | None) -> float:
    """A p-value that has underflowed is not 0."""
    return max(p_value or 0.0, float(np.finfo(float).tiny))
