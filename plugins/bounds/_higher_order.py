"""Calibrated bounds for several free parameters: the signed root of the likelihood ratio, corrected to r*.

r* = r + log(u/r)/r is much nearer to normal than r. Skovgaard's u (1996) needs only covariances of the likelihood
and its score under the fitted law. One batch of simulated tables gives them, and nothing is refitted.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from dstu.plugin import Floats, Note, Quantity, Request, Side, differentiate

from ._irregular import safe_limits
from ._profile import Profile

_DRAWS = 12_000
_FEWEST_TABLES, _MOST_TABLES = 500, 3000
_ROUNDS = 2
_SMALLEST_ROOT = 0.3
"""Below this the correction is a ratio of two vanishing numbers."""
_LARGEST_CORRECTION = 2.5
_FLAT = 1e-4
_ENOUGH_FAILURES = 7
_STEADY, _UNSTEADY = 0.004, 0.015
"""Standard errors of a bound's logarithm. On a ridge they are understated, and twenty seeds can span seven."""
_TIMES = 8

CORRECTED = Note(
    "calibrated-root",
    "Each calibrated bound is where the corrected signed root r* of the likelihood ratio is ∓U_q. "
    "Its correction comes from {tables} simulated tables (seed {seed:d}).",
)
UNCORRECTED = Note(
    "calibration-fallback",
    "The {side} bound of {target} lies where the likelihood is too flat to calibrate, so it is the likelihood bound.",
    severity="limits",
)
UNSTEADY = Note(
    "calibration-fallback",
    "The calibrated lower bound of {target} would depend on the seed. It is the likelihood bound instead, widened as "
    "for a count of so many failures.",
    severity="limits",
)
APPROXIMATE = Note(
    "approximate-calibration",
    "With {free} parameters estimated from {failures} failures, the calibrated bounds hold only roughly. "
    "If other data tell the shape, hold it with --nu or --fix for bounds that keep their level.",
    severity="limits",
)


class RootCalibration:
    def __init__(self, request: Request, times: int = 1) -> None:
        problem, self._times = request.problem, times
        assert problem.maximum is not None
        self._request, self._top, self._free = request, problem.maximum, problem.free
        tables = int(np.clip(_DRAWS // problem.sample_size, _FEWEST_TABLES, _MOST_TABLES)) * (len(self._free) - 1)
        tables *= times
        self._batch = problem.simulator(request.seed, tables)(self._top.point)
        at_top = self._batch.slopes(self._top.point[None], self._free, 1)
        self._values, self._scores = at_top.value, at_top.gradient - at_top.gradient.mean(axis=0)
        request.log.step(problem.scheme_note)
        request.log.step(CORRECTED(tables=tables, seed=request.seed))
        if problem.sample_size < _ENOUGH_FAILURES * (len(self._free) - 1):
            request.log.warn(APPROXIMATE(free=len(self._free), failures=problem.sample_size))

    def limits(self, quantities: Sequence[Quantity], side: Side) -> list[float]:
        """A lower bound that the seed would move is found again from more tables, or else gives way to a safe one."""
        limits, errors = self._with_errors(quantities, side)
        if side is Side.UPPER:
            # No verdict rests on an upper bound, and with few failures many are vague.
            return limits
        for place in np.flatnonzero(errors > _STEADY).tolist():
            quantity = quantities[place]
            if self._times == 1:
                (limits[place],) = self._larger.limits([quantity], side)
            elif errors[place] > _UNSTEADY:
                self._request.log.warn(UNSTEADY(target=quantity.name))
                (limits[place],) = safe_limits(self._request.problem, [quantity], side)
        return limits

    @cached_property
    def _larger(self) -> "RootCalibration":
        return RootCalibration(self._request, _TIMES)

    def _with_errors(self, quantities: Sequence[Quantity], side: Side) -> tuple[list[float], Floats]:
        """The bounds, and each one's standard error from the simulation, on its working scale."""
        profile, target = Profile(self._request.problem, quantities, side), float(ndtri(self._request.confidence))
        roots = np.full(len(quantities), max(target, _SMALLEST_ROOT))
        extremes = profile.extremes(roots)
        corrections, noise = np.full(len(quantities), np.nan), np.zeros(len(quantities))
        for _ in range(_ROUNDS):
            for row, quantity in enumerate(quantities):
                correction, noise[row] = self._correction(quantity, extremes.points[row])
                if np.isnan(correction) and np.isnan(corrections[row]):
                    correction = self._mirrored(quantity, side)
                corrections[row] = corrections[row] if np.isnan(correction) else correction
            wanted = np.maximum(target - np.nan_to_num(corrections), min(target, _SMALLEST_ROOT))
            if np.abs(wanted - roots).max() < 0.01:
                break
            roots, extremes = wanted, profile.extremes(wanted, extremes.points)
        for quantity, limit, correction in zip(quantities, extremes.limits, corrections, strict=True):
            if np.isnan(correction) and np.isfinite(limit):
                self._request.log.warn(UNCORRECTED(side=side.name.lower(), target=quantity.name))
        estimates = np.array([each.working(self._top.point) for each in quantities], float)
        errors = noise * np.abs(extremes.limits - estimates) / roots
        return list(extremes.limits), np.where(np.isfinite(errors), errors, 0)

    def _mirrored(self, quantity: Quantity, side: Side) -> float:
        """For a bound at the edge of the parameters. r* − r changes slowly, so the maximum's other side tells it."""
        other = Profile(self._request.problem, [quantity], Side(-side)).extremes(np.array([_SMALLEST_ROOT]))
        return -self._correction(quantity, other.points[0])[0]

    def _correction(self, quantity: Quantity, point: Floats) -> tuple[float, float]:
        """|r*| − |r| at a point of the profile, or NaN where it does not exist; and its standard error."""
        fit = self._request.problem.slopes(point[None], 2)
        own = differentiate(quantity.working, point[None], self._free, 2)
        root, gradient = np.sqrt(2 * (self._top.value - fit.value[0])), own.gradient[0]
        there = self._batch.slopes(point[None], self._free, 1)
        if not np.isfinite(own.hessian.sum() + there.gradient.sum() + root) or not gradient.any():
            return np.nan, 0.0

        # The nuisance directions are those along which the quantity stays as it is.
        nuisance = np.linalg.svd(gradient[None])[2][1:].T
        multiplier = fit.gradient[0] @ gradient / (gradient @ gradient)
        nuisance_information = nuisance.T @ (multiplier * own.hessian[0] - fit.hessian[0]) @ nuisance

        if np.linalg.eigvalsh(nuisance_information)[0] < _FLAT:
            return np.nan, 0.0

        # Each is a regression on the score at the maximum, which cancels most of the simulation's noise.
        outcomes = np.column_stack([self._values - there.value, there.gradient @ nuisance])
        slopes = np.linalg.lstsq(self._scores, outcomes, rcond=None)[0]
        u = abs(np.linalg.det(slopes)) * np.sqrt(
            np.linalg.det(-self._top.hessian) / np.linalg.det(nuisance_information)
        )
        correction = float(np.log(u / root) / root)
        if not abs(correction) < _LARGEST_CORRECTION:
            return np.nan, 0.0
        # Each table's share in the error of log |det|, as in a sandwich estimate.
        leverage = self._scores @ np.linalg.pinv(self._scores.T @ self._scores)
        residuals = outcomes - outcomes.mean(axis=0) - self._scores @ slopes
        shares = np.einsum("ij,jk,ik->i", residuals, np.linalg.pinv(slopes), leverage)
        return correction, float(np.sqrt(shares @ shares) / root)
