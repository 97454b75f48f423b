"""The profile likelihood of any quantity, where several parameters are free.

A bound is the extreme of the quantity over the points whose log-likelihood is within a given drop of the maximum.
Newton's method on the Lagrange conditions (Venzon and Moolgavkar, 1988) finds most in a few steps. The rest
are found by following the profile outwards.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, InputError, Problem, Quantity, Side, Slopes, Values, differentiate, find_root, maximise

_NEWTON_ROUNDS = 30
_LONGEST_STEP = 1.5
_RIDGE, _OPEN = 3.0, 14.0
"""Distances from the maximum on the working scale: past the first may lie a ridge, and past the second no bound."""
_LEVEL = 1e-4
"""Far out, a likelihood that falls by less than this in a long step will never fall to the bound."""
_LARGEST_LOG = 700.0


class Extremes(NamedTuple):
    """Each quantity's bound, and the point where it is reached."""

    limits: Floats
    points: Floats


class Profile:
    def __init__(self, problem: Problem, quantities: Sequence[Quantity], side: Side) -> None:
        if problem.maximum is None:
            raise InputError(
                "The likelihood of {key} has no maximum for these data (no-finite-mle), so it gives no bounds. Hold "
                "a parameter with --nu or --fix.",
                key=problem.model.key,
            )
        self._problem, self._quantities, self._side = problem, quantities, side
        self._top, self._free = problem.maximum, list(problem.free)

    def extremes(self, roots: Floats, near: Floats | None = None) -> Extremes:
        """Where the signed root of the likelihood ratio reaches `roots`, one for each quantity."""
        points = np.tile(self._top.point, (len(roots), 1))
        if near is not None:
            points = np.where(self._distance(near)[:, None] < _RIDGE, near, points)
        limits, points = self._by_newton(self._top.value - roots**2 / 2, points)
        for row in np.flatnonzero(np.isnan(limits)).tolist():
            limits[row], points[row] = self._by_following(self._quantities[row], roots[row])
        return Extremes(self._side * limits, points)

    def _slopes(self, quantities: Sequence[Quantity], points: Floats) -> Slopes:
        """Each quantity at its own point, signed so that the bound is a maximum."""

        def values(stencil: Floats) -> Floats:
            return np.transpose([self._side * each.working(stencil[:, row]) for row, each in enumerate(quantities)])

        return differentiate(values, points, self._free, 2)

    def _by_newton(self, levels: Floats, points: Floats) -> tuple[Floats, Floats]:
        limits, pulls = np.full(len(levels), np.nan), np.full(len(levels), np.nan)
        rows = np.arange(len(levels))
        for _ in range(_NEWTON_ROUNDS):
            own = self._slopes([self._quantities[row] for row in rows.tolist()], points[rows])
            fit = self._problem.slopes(points[rows], 2)
            above = fit.value - levels[rows]
            steps, pulls[rows], concave = _lagrange_step(fit, own, above, pulls[rows])
            change = own.gradient * steps
            # On a ridge the point never settles, but the quantity does, unless it has no bound.
            along_ridge = np.abs(change.sum(axis=1)) < 1e-6 * (1 + np.abs(own.gradient).max(axis=1))
            settled = (np.abs(steps).max(axis=1) < 1e-4) | (along_ridge & (self._distance(points[rows]) > _RIDGE))
            arrived = concave & settled & (np.abs(above) < 1e-5)
            running_on = (above > 0) & (self._distance(points[rows]) > _OPEN) & (change.sum(axis=1) > 0.1)
            unbounded = running_on & (np.abs((fit.gradient * steps).sum(axis=1)) < _LEVEL)
            limits[rows] = np.where(unbounded, np.inf, np.where(arrived, own.value + change.sum(axis=1), np.nan))
            points[rows[:, None], self._free] += steps
            rows = rows[~(arrived | unbounded) & np.isfinite(steps.sum(axis=1))]
            if not len(rows):
                break
        return limits, points

    def _distance(self, points: Floats) -> Floats:
        distances: Floats = np.abs(points - self._top.point).max(axis=-1)
        return distances

    def _by_following(self, quantity: Quantity, root: float) -> tuple[float, Floats]:
        """Tie the quantity to an anchor by a spring. Wherever the anchor is, the best point lies on the profile."""
        top = self._top
        at_top = self._slopes([quantity], top.point[None])
        origin, gradient = float(at_top.value[0]), at_top.gradient[0]
        if not np.isfinite(origin) or not np.isfinite(gradient).all() or not gradient.any():
            # A quantity that is infinite at the estimate has no profile to follow; one that is constant needs none.
            return (origin if np.isfinite(origin) and not gradient.any() else np.inf), top.point
        error = float(np.sqrt(gradient @ np.linalg.solve(-top.hessian, gradient)))
        # On a ridge the standard error is huge, and says nothing of the steep side.
        error = min(error, max(1, float(np.abs(gradient).max())))
        stiffness = 8 / error**2
        inside, last = top.point[None], (origin, top.point)
        gap, deepest, level = -root, 0.0, False

        def excess(distance: Floats) -> float:
            nonlocal inside, last, gap, deepest, level
            if level:
                return gap
            anchor = origin + float(distance) * error

            def tied(points: Floats, _: object) -> Slopes:
                own = self._slopes([quantity], points)
                force = stiffness * (anchor - own.value)
                outer = own.gradient[:, :, None] * own.gradient[:, None, :]
                spring = Slopes(
                    -(force**2) / (2 * stiffness),
                    force[:, None] * own.gradient,
                    force[:, None, None] * own.hessian - stiffness * outer,
                    own.noise,
                )
                return self._problem.slopes(points, 2).plus(spring)

            point = maximise(tied, inside, self._free).point
            drop = max(top.value - float(self._problem.log_likelihood(point)[0]), 0)
            last = float(self._side * quantity.working(point[0])), point[0]
            gap = float(np.sign(distance) * np.sqrt(2 * drop) - root)
            if gap < 0:
                level = float(self._distance(point[0])) > _OPEN and abs(drop - deepest) < _LEVEL and gap < -0.01
                inside, deepest = point, drop
            return gap

        distance = find_root(excess, root, within=1e-6, resolution=1e-7, reach=max(_LARGEST_LOG / error, 8 * _OPEN))
        ran_off = np.isinf(distance) or (self._distance(last[1]) > _OPEN and not abs(gap) < 1e-3)
        if ran_off and last[0] - origin > _OPEN / 2 * min(error, 1):
            return np.inf, last[1]
        return last


def _lagrange_step(fit: Slopes, own: Slopes, above: Floats, pull: Floats) -> tuple[Floats, Floats, Values]:
    """The step to the quantity's extreme on the likelihood's quadratic contour, its multiplier, and if it is sound."""
    g, q = fit.gradient, own.gradient
    pull = np.where(np.isnan(pull), np.maximum(-(g * q).sum(axis=1) / (q * q).sum(axis=1), 0), pull)
    bend = -fit.hessian - pull[:, None, None] * own.hessian
    sound = np.isfinite(bend.sum(axis=(1, 2)))
    curvatures, axes = np.linalg.eigh(np.where(sound[:, None, None], bend, 0))
    noise = 1e-8 * curvatures[:, -1:]
    g, q = np.einsum("nij,ni->nj", axes, g), np.einsum("nij,ni->nj", axes, q)
    give = 1 / np.maximum(np.abs(curvatures), noise)
    room = np.maximum(2 * above + (g * g * give).sum(axis=1), 0)
    pull = np.sqrt(room / (q * q * give).sum(axis=1))
    moves = np.clip((g + pull[:, None] * q) * give, -_LONGEST_STEP, _LONGEST_STEP)
    return np.einsum("nij,nj->ni", axes, moves), pull, curvatures[:, 0] > -10 * noise[:, 0]
