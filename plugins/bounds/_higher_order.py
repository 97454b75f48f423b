"""Calibrated bounds for several free parameters: the signed root of the likelihood ratio, corrected to r*.

r* = r + log(u/r)/r is much nearer to normal than r. Skovgaard's u (1996) needs only covariances of the likelihood
and its score under the fitted law. One batch of simulated tables gives them, and nothing is refitted.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from dstu.plugin import Floats, Note, Quantity, Request, Side, differentiate

from ._profile import Profile

_DRAWS = 12_000
_FEWEST_TABLES, _MOST_TABLES = 500, 3000
_ROUNDS = 2
_SMALLEST_ROOT = 0.3
"""Below this the correction is a ratio of two vanishing numbers."""
_LARGEST_CORRECTION = 2.5
_FLAT = 1e-4
_ENOUGH_FAILURES = 7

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
APPROXIMATE = Note(
    "approximate-calibration",
    "With {free} parameters estimated from {failures} failures, the calibrated bounds hold only roughly. "
    "Hold the shape with --nu or --fix for bounds that keep their level.",
    severity="limits",
)


class RootCalibration:
    def __init__(self, request: Request) -> None:
        problem = request.problem
        assert problem.maximum is not None
        self._request, self._top, self._free = request, problem.maximum, problem.free
        tables = int(np.clip(_DRAWS // problem.sample_size, _FEWEST_TABLES, _MOST_TABLES)) * (len(self._free) - 1)
        self._batch = problem.simulator(request.seed, tables)(self._top.point)
        at_top = self._batch.slopes(self._top.point[None], self._free, 1)
        self._values, self._scores = at_top.value, at_top.gradient - at_top.gradient.mean(axis=0)
        request.log.step(problem.scheme_note)
        request.log.step(CORRECTED(tables=tables, seed=request.seed))
        if problem.sample_size < _ENOUGH_FAILURES * (len(self._free) - 1):
            request.log.warn(APPROXIMATE(free=len(self._free), failures=problem.sample_size))

    def limits(self, quantities: Sequence[Quantity], side: Side) -> list[float]:
        profile, target = Profile(self._request.problem, quantities, side), float(ndtri(self._request.confidence))
        roots = np.full(len(quantities), max(target, _SMALLEST_ROOT))
        extremes = profile.extremes(roots)
        corrections = np.full(len(quantities), np.nan)
        for _ in range(_ROUNDS):
            for row, quantity in enumerate(quantities):
                correction = self._correction(quantity, extremes.points[row])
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
        return list(extremes.limits)

    def _mirrored(self, quantity: Quantity, side: Side) -> float:
        """For a bound at the edge of the parameters. r* − r changes slowly, so the maximum's other side tells it."""
        other = Profile(self._request.problem, [quantity], Side(-side)).extremes(np.array([_SMALLEST_ROOT]))
        return -self._correction(quantity, other.points[0])

    def _correction(self, quantity: Quantity, point: Floats) -> float:
        """|r*| − |r| at a point of the profile; NaN where it does not exist."""
        fit = self._request.problem.slopes(point[None], 2)
        own = differentiate(quantity.working, point[None], self._free, 2)
        root, gradient = np.sqrt(2 * (self._top.value - fit.value[0])), own.gradient[0]
        there = self._batch.slopes(point[None], self._free, 1)
        if not np.isfinite(own.hessian.sum() + there.gradient.sum() + root) or not gradient.any():
            return np.nan

        # The nuisance directions are those along which the quantity stays as it is.
        nuisance = np.linalg.svd(gradient[None])[2][1:].T
        multiplier = fit.gradient[0] @ gradient / (gradient @ gradient)
        nuisance_information = nuisance.T @ (multiplier * own.hessian[0] - fit.hessian[0]) @ nuisance

        if np.linalg.eigvalsh(nuisance_information)[0] < _FLAT:
            return np.nan

        # Each is a regression on the score at the maximum, which cancels most of the simulation's noise.
        outcomes = np.column_stack([self._values - there.value, there.gradient @ nuisance])
        slopes = np.linalg.lstsq(self._scores, outcomes, rcond=None)[0]
        u = abs(np.linalg.det(slopes)) * np.sqrt(
            np.linalg.det(-self._top.hessian) / np.linalg.det(nuisance_information)
        )
        correction = float(np.log(u / root) / root)
        return correction if abs(correction) < _LARGEST_CORRECTION else np.nan
