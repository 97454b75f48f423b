"""The profile likelihood of any quantity, where several parameters are free.

A bound is the extreme of the quantity over the points whose log-likelihood is within a given drop of the maximum.
Newton's method on the Lagrange conditions (Venzon and Moolgavkar, 1988) finds most in a few steps. The rest, on
ridges and at the edge of the parameters, are found by following the profile outwards.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, InputError, Problem, Quantity, Side, Slopes, differentiate, find_root, maximise

_NEWTON_ROUNDS = 12
_REACH = 30.0


class Extremes(NamedTuple):
    """Each quantity's bound, and the point where it is reached."""

    limits: Floats
    points: Floats


class Profile:
    def __init__(self, problem: Problem, quantities: Sequence[Quantity], side: Side) -> None:
        if problem.maximum is None:
            raise InputError(
                f"The likelihood of {problem.model.key} has no maximum for these data (no-finite-mle), so it gives "
                "no bounds. Hold a parameter with --nu or --fix."
            )
        self._problem, self._quantities, self._side = problem, quantities, side
        self._top, self._free = problem.maximum, list(problem.free)

    def extremes(self, roots: Floats, near: Floats | None = None) -> Extremes:
        """Where the signed root of the likelihood ratio reaches `roots`, one for each quantity."""
        points = np.tile(self._top.point, (len(roots), 1))
        if near is not None:
            points = np.where(np.abs(near - points).max(axis=1, keepdims=True) < 5, near, points)
        limits, points = self._by_newton(self._top.value - roots**2 / 2, points)
        for row in np.flatnonzero(np.isnan(limits)).tolist():
            limits[row], points[row] = self._by_following(self._quantities[row], roots[row])
        return Extremes(self._side * limits, points)

    def _slopes(self, quantities: Sequence[Quantity], points: Floats) -> Slopes:
        """Each quantity at its own point, signed so that the bound is a maximum."""

        def values(stencil: Floats) -> Floats:
            return np.transpose([self._side * each.working(stencil[:, row]) for row, each in enumerate(quantities)])

        return differentiate(values, points, self._free, 2)

    def _by_newton(self, levels: Floats, points: Floats) -> Extremes:
        limits, pull = np.full(len(levels), np.nan), np.full(len(levels), np.nan)
        rows = np.arange(len(levels))
        for _ in range(_NEWTON_ROUNDS):
            own = self._slopes([self._quantities[row] for row in rows.tolist()], points[rows])
            fit = self._problem.slopes(points[rows], 2)
            g, q = fit.gradient, own.gradient
            first = np.maximum(-(g * q).sum(axis=1) / (q * q).sum(axis=1), 0)
            multiplier = np.where(np.isnan(pull[rows]), first, pull[rows])
            bend = -fit.hessian - multiplier[:, None, None] * own.hessian
            sound = np.isfinite(bend.sum(axis=(1, 2)) + g.sum(axis=1))
            curvatures, axes = np.linalg.eigh(np.where(sound[:, None, None], bend, np.eye(len(self._free))))
            inverse = np.einsum("nij,nj,nkj->nik", axes, 1 / np.abs(curvatures), axes)
            back, out = np.einsum("nij,nj->ni", inverse, g), np.einsum("nij,nj->ni", inverse, q)
            room = 2 * (fit.value - levels[rows]) + (g * back).sum(axis=1)
            pull[rows] = np.sqrt(np.maximum(room, 0) / (q * out).sum(axis=1))
            steps = back + pull[rows, None] * out
            lengths = np.abs(steps).max(axis=1)
            points[rows[:, None], self._free] += steps / np.maximum(lengths, 1)[:, None]
            change = (q * steps).sum(axis=1)
            arrived = sound & (lengths < 1e-4) & (np.abs(fit.value - levels[rows]) < 1e-5) & (curvatures[:, 0] > 0)
            limits[rows[arrived]] = (own.value + change)[arrived]
            rows = rows[sound & ~arrived & np.isfinite(lengths)]
            if not len(rows):
                break
        return Extremes(limits, points)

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

        def excess(distance: Floats) -> float:
            nonlocal inside, last
            anchor = origin + float(distance) * error

            def tied(points: Floats, _: object) -> Slopes:
                own = self._slopes([quantity], points)
                force = stiffness * (anchor - own.value)
                outer = own.gradient[:, :, None] * own.gradient[:, None, :]
                spring = Slopes(
                    -(force**2) / (2 * stiffness),
                    force[:, None] * own.gradient,
                    force[:, None, None] * own.hessian - stiffness * outer,
                )
                return self._problem.slopes(points, 2).plus(spring)

            point = maximise(tied, inside, self._free).point
            drop = max(top.value - float(self._problem.log_likelihood(point)[0]), 0)
            last = float(self._side * quantity.working(point[0])), point[0]
            gap = float(np.sign(distance) * np.sqrt(2 * drop) - root)
            if gap < 0:
                inside = point
            return gap

        distance = find_root(excess, root, within=1e-6, resolution=1e-7, reach=4 * _REACH)
        gone = np.isinf(distance) or np.abs(last[1] - top.point).max() > _REACH
        if gone and last[0] - origin > _REACH * min(error, 1) / 2:
            return np.inf, last[1]
        return last
