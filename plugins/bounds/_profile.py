"""The profile likelihood of any quantity, where several parameters are free.

A bound is the extreme of the quantity over the points whose log-likelihood is within a given drop of the maximum.
Newton's method on the Lagrange conditions (Venzon and Moolgavkar, 1988) finds most in a few steps. The rest
are found by following the profile outwards.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import (
    Bools,
    Floats,
    InputError,
    Ints,
    Problem,
    Quantity,
    Side,
    Slopes,
    Values,
    differentiate,
    find_root,
    maximise,
    working_values,
)

# Distances from the maximum, on the working scale.
_RIDGE_DISTANCE = 3.0
"""Past this a point may lie on a ridge."""
_OPEN_DISTANCE = 14.0
"""Past this, a factor of a million, there may be no bound."""
_LEVEL_DROP = 1e-4
"""Far out, a likelihood that falls by less than this in a long step will never fall to the bound."""

# Newton's method on the Lagrange conditions.
_NEWTON_ROUNDS = 30
"""Enough full steps to pass the open distance. A bound that needs more is left to the slower method."""
_MAX_STEP = 1.5
"""The quadratic models are not trusted further."""
_STEP_TOLERANCE = 1e-4
"""The last step is still counted, and leaves an error of about its square."""
_CONTOUR_TOLERANCE = 1e-5
"""How near the log-likelihood must be to its target before that last step."""
_QUANTITY_TOLERANCE = 1e-6
"""On a ridge, a step that changes the quantity by less than this, relative to its gradient, has settled it."""
_STILL_GROWING = 0.1
"""A quantity that gains more than this in a step is nearing no limit."""
_CURVATURE_NOISE = 1e-8
"""The relative error of a Hessian from finite differences. A smaller curvature counts as this, to keep steps finite."""
_CONCAVITY_MARGIN = 10
"""A curvature must be this many times the noise below zero to show that a point is no extreme."""

# Following the profile.
_STIFFNESS = 8
"""The penalty's curvature over the profile's own: enough to hold the quantity near its anchor, and well conditioned."""
_ROOT_TOLERANCE, _ANCHOR_RESOLUTION = 1e-6, 1e-7
"""For the signed root, and the anchor in standard errors. The inner maximisation is not much more exact."""
_CLEARLY_INSIDE = -0.01
"""A profile that levels off nearer its target than this may yet reach it."""
_ON_TARGET = 1e-3
"""A search that ends with its signed root further off than this has met a breakdown, not the bound."""
_LARGEST_LOG = 700.0
"""About the logarithm of the largest float: no anchor need go further."""
_MIN_REACH = 8 * _OPEN_DISTANCE
"""In standard errors. However large those are, the search must get well past the open distance."""
_ESCAPE = _OPEN_DISTANCE / 2
"""A quantity that has moved less than this while the point ran off has a limit along the ridge."""


class Extremes(NamedTuple):
    """Each quantity's bound, and the point where it is reached."""

    limits: Floats
    points: Floats


class Profile:
    """Of one problem, or of several like ones. Its rows are each problem's quantities in turn, on each side asked."""

    def __init__(self, problem: Problem | Sequence[Problem], quantities: Sequence[Quantity], *sides: Side) -> None:
        self._problems = problems = problem if isinstance(problem, Sequence) else [problem]
        self._maxima = [each.maximum for each in problems if each.maximum]
        if len(self._maxima) < len(problems):
            raise InputError(
                "The likelihood of {key} has no maximum for these data (no-finite-mle), so it gives no bounds. Hold "
                "a parameter with --nu or --fix.",
                key=problems[0].model.key,
            )
        self._quantities, self._free = quantities, list(problems[0].free)
        self.stack = problems[0].stacked(problems)
        self.owners, side, self._asked = np.indices((len(problems), len(sides), len(quantities))).reshape(3, -1)
        self.signs = np.array(sides, float)[side]
        self.tops = np.array([each.value for each in self._maxima])[self.owners]
        self.centres = np.array([each.point for each in self._maxima])[self.owners]

    def extremes(self, roots: Floats, near: Floats | None = None, rows: Ints | None = None) -> Extremes:
        """Where the signed root of the likelihood ratio reaches `roots`, one for each of `rows`, or else of all."""
        rows = np.arange(len(roots)) if rows is None else rows
        points = self.centres[rows]
        if near is not None:
            points = np.where(_distance(near, points)[:, None] < _RIDGE_DISTANCE, near, points)
        limits, points = self._by_newton(rows, self.tops[rows] - roots**2 / 2, points)
        for place in np.flatnonzero(np.isnan(limits)).tolist():
            limits[place], points[place] = self._by_following(int(rows[place]), roots[place])
        return Extremes(self.signs[rows] * limits, points)

    def slopes(self, rows: Ints, points: Floats) -> Slopes:
        """Each row's quantity at its own point, signed so that the bound is a maximum."""
        asked = self._asked[rows].tolist()

        def values(stencil: Floats) -> Floats:
            if len(set(asked)) == len(asked):
                found = working_values([self._quantities[each] for each in asked], stencil.swapaxes(0, 1)).T
            else:
                found = np.empty(stencil.shape[:2])
                for each in set(asked):
                    (places,) = (self._asked[rows] == each).nonzero()
                    found[:, places] = self._quantities[each].working(stencil[:, places])
            signed: Floats = self.signs[rows] * found
            return signed

        return differentiate(values, points, self._free, 2)

    def _by_newton(self, every: Ints, levels: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Each quantity's extreme on the contour at its level of the log-likelihood; NaN where the method fails."""
        limits, multipliers = np.full(len(levels), np.nan), np.full(len(levels), np.nan)
        rows = np.arange(len(levels))
        for _ in range(_NEWTON_ROUNDS):
            own, at = every[rows], points[rows]
            quantity, likelihood = self.slopes(own, at), self.stack.slopes(at, self.owners[own], 2)
            above = likelihood.value - levels[rows]
            distance = _distance(at, self.centres[own])
            is_near = distance < _RIDGE_DISTANCE
            steps, multipliers[rows], concave = _lagrange_step(likelihood, quantity, above, multipliers[rows], is_near)
            change = (quantity.gradient * steps).sum(axis=1)

            converged = concave & _settled(quantity, steps, change, distance) & (np.abs(above) < _CONTOUR_TOLERANCE)
            unbounded = (above > 0) & _running_off(likelihood, steps, change, distance)
            limits[rows] = np.where(unbounded, np.inf, np.where(converged, quantity.value + change, np.nan))

            points[rows[:, None], self._free] += steps
            rows = rows[~(converged | unbounded) & np.isfinite(steps.sum(axis=1))]
            if not len(rows):
                break
        return limits, points

    def _by_following(self, row: int, root: float) -> tuple[float, Floats]:
        """Move an anchor outwards until the profile's signed root reaches `root`."""
        problem, maximum = self._problems[self.owners[row]], self._maxima[self.owners[row]]
        quantity, at_maximum = self._quantities[self._asked[row]], self.slopes(np.array([row]), maximum.point[None])
        estimate, gradient = float(at_maximum.value[0]), at_maximum.gradient[0]
        if np.isinf(estimate) and _some_never_fail(problem):
            return estimate, maximum.point
        if not np.isfinite(estimate) or not np.isfinite(gradient).all() or not gradient.any():
            # A quantity that is infinite at the estimate has no profile to follow; one that is constant needs none.
            return (estimate if np.isfinite(estimate) and not gradient.any() else np.inf), maximum.point
        try:
            error = float(np.sqrt(gradient @ np.linalg.solve(-maximum.hessian, gradient)))
        except np.linalg.LinAlgError:
            error = np.inf
        # On a ridge the standard error is huge, and says nothing of the steep side.
        error = min(error, max(1, float(np.abs(gradient).max())))
        stiffness = _STIFFNESS / error**2

        # Each maximisation starts from the last point inside the contour.
        inside, inside_drop = maximum.point, 0.0
        limit, point, gap, levelled_off = estimate, maximum.point, -root, False

        def excess(offset: Floats) -> float:
            """The signed root less its target, with the anchor `offset` standard errors from the estimate."""
            nonlocal inside, inside_drop, limit, point, gap, levelled_off
            if levelled_off:
                return gap
            point = self._anchored(row, estimate + float(offset) * error, stiffness, inside)
            drop = max(maximum.value - float(problem.log_likelihood(point[None])[0]), 0)
            limit = float(self.signs[row] * quantity.working(point))
            gap = float(np.sign(offset) * np.sqrt(2 * drop) - root)
            if gap < 0:
                far_out = float(_distance(point, maximum.point)) > _OPEN_DISTANCE
                levelled_off = far_out and abs(drop - inside_drop) < _LEVEL_DROP and gap < _CLEARLY_INSIDE
                inside, inside_drop = point, drop
            return gap

        reach = max(_LARGEST_LOG / error, _MIN_REACH)
        offset = find_root(excess, root, within=_ROOT_TOLERANCE, resolution=_ANCHOR_RESOLUTION, reach=reach)
        ran_off = np.isinf(offset) or (_distance(point, maximum.point) > _OPEN_DISTANCE and not abs(gap) < _ON_TARGET)
        if ran_off and limit - estimate > _ESCAPE * min(error, 1):
            return np.inf, point
        return limit, point

    def _anchored(self, row: int, anchor: float, stiffness: float, start: Floats) -> Floats:
        """The optimum under a quadratic penalty on the quantity's distance from `anchor`. It lies on the profile."""
        problem: Problem = self._problems[self.owners[row]]

        def penalised(points: Floats, _: object) -> Slopes:
            own = self.slopes(np.array([row]), points)
            force = stiffness * (anchor - own.value)
            outer = own.gradient[:, :, None] * own.gradient[:, None, :]
            penalty = Slopes(
                -(force**2) / (2 * stiffness),
                force[:, None] * own.gradient,
                force[:, None, None] * own.hessian - stiffness * outer,
                own.noise,
            )
            return problem.slopes(points, 2).plus(penalty)

        point: Floats = maximise(penalised, start[None], self._free).point[0]
        return point


def _distance(points: Floats, centres: Floats) -> Floats:
    distances: Floats = np.abs(points - centres).max(axis=-1)
    return distances


def _some_never_fail(problem: Problem) -> bool:
    """Whether a share that can fail is held, so that a life which is infinite at the estimate is so everywhere."""
    return any(each.closed and each.domain == "share" and not problem.is_free(each.name) for each in problem.parameters)


def _lagrange_step(
    likelihood: Slopes, quantity: Slopes, above: Floats, multiplier: Floats, is_near: Bools
) -> tuple[Floats, Floats, Values]:
    """The step to the quantity's extreme on the likelihood's quadratic contour, its multiplier, and if it is sound."""
    g, q = likelihood.gradient, quantity.gradient
    # The first multiplier solves g + multiplier·q = 0 by least squares.
    multiplier = np.where(np.isnan(multiplier), np.maximum(-(g * q).sum(axis=1) / (q * q).sum(axis=1), 0), multiplier)

    # On the eigenvectors of the Lagrangian's Hessian the coordinates separate.
    curvature = -likelihood.hessian - multiplier[:, None, None] * quantity.hessian
    finite = np.isfinite(curvature.sum(axis=(1, 2)))
    curvatures, axes = np.linalg.eigh(np.where(finite[:, None, None], curvature, 0))
    noise = _CURVATURE_NOISE * curvatures[:, -1:]
    g, q = np.einsum("nij,ni->nj", axes, g), np.einsum("nij,ni->nj", axes, q)
    is_concave = curvatures[:, 0] > -_CONCAVITY_MARGIN * noise[:, 0]
    inverse = 1 / np.maximum(np.abs(curvatures), noise)
    to_g, to_q = g * inverse, q * inverse
    if not is_concave.all():
        # An extreme needs concavity only where the quantity stays as it is. If that holds, the curvature across is
        # turned over, which leaves the step as good as Newton's own.
        by_g, by_q = g / curvatures, q / curvatures
        across = (q * by_q).sum(axis=1, keepdims=True)
        turned = ~is_concave & is_near & (across[:, 0] < 0) & (curvatures[:, 1:] > noise).all(axis=1)
        to_g[turned] = (by_g - 2 * by_q * (q * by_g).sum(axis=1, keepdims=True) / across)[turned]
        to_q[turned], is_concave = -by_q[turned], is_concave | turned

    # The new multiplier is the one whose step lands on the contour.
    room = np.maximum(2 * above + (g * to_g).sum(axis=1), 0)
    multiplier = np.sqrt(room / (q * to_q).sum(axis=1))
    moves = np.clip(to_g + multiplier[:, None] * to_q, -_MAX_STEP, _MAX_STEP)
    return np.einsum("nij,nj->ni", axes, moves), multiplier, is_concave


def _settled(quantity: Slopes, steps: Floats, change: Floats, distance: Floats) -> Values:
    """Whether the step has vanished. On a ridge it never does, but the quantity's change does if it has a bound."""
    unchanged = np.abs(change) < _QUANTITY_TOLERANCE * (1 + np.abs(quantity.gradient).max(axis=1))
    return (np.abs(steps).max(axis=1) < _STEP_TOLERANCE) | (unchanged & (distance > _RIDGE_DISTANCE))


def _running_off(likelihood: Slopes, steps: Floats, change: Floats, distance: Floats) -> Values:
    """Whether, far out, the quantity still grows at no cost in likelihood."""
    level = np.abs((likelihood.gradient * steps).sum(axis=1)) < _LEVEL_DROP
    return (distance > _OPEN_DISTANCE) & (change > _STILL_GROWING) & level
