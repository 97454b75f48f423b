"""Calibrated bounds for several free parameters: the signed root of the likelihood ratio, corrected to r*.

r* = r + log(u/r)/r is much nearer to normal than r. Skovgaard's u (1996) needs only covariances of the likelihood
and its score under the fitted law. They are sums where the scheme allows. Otherwise one batch of simulated tables gives
them. Nothing is refitted.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from dstu.plugin import Bools, Floats, Ints, Note, Problem, Quantity, Request, Side

from ._irregular import safe_limits
from ._profile import Profile

_DRAWS = 12_000
_FEWEST_TABLES, _MOST_TABLES = 500, 3000
_ROUNDS = 2
_SMALLEST_ROOT = 0.3
"""Below this the correction is a ratio of two vanishing numbers."""
_LARGEST_CORRECTION = 2.5
_FLAT = 1e-4
_ILL_CONDITIONED = 1e10
_ENOUGH_FAILURES = 7
_STEADY, _UNSTEADY = 0.004, 0.015
"""Standard errors of a bound's logarithm. On a ridge they are understated, and twenty seeds can span seven."""
_TIMES = 8
_FEW_QUANTITIES = 12

CORRECTED = Note(
    "calibrated-root",
    "Each calibrated bound is where the corrected signed root r* of the likelihood ratio is ∓U_q. "
    "Its correction comes from {tables} simulated tables (seed {seed:d}).",
)
INTEGRATED = Note(
    "calibrated-root",
    "Each calibrated bound is where the corrected signed root r* of the likelihood ratio is ∓U_q. "
    "Its correction is computed by integration, with no random numbers.",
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


Regression = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From points (n, p) and nuisance directions (n, k, k − 1) to how the likelihood ratio and the score in those
directions regress on the score at the maximum (n, k, k); and the standard error of each determinant's logarithm."""


class _Corrected(NamedTuple):
    limits: Floats
    errors: Floats
    """Each one's standard error from the simulation, on its working scale."""
    is_flat: Bools


class RootCalibration:
    def __init__(self, request: Request, times: int = 1) -> None:
        problem, self._request, self._times = request.problem, request, times
        self._exact, self._found = _integrated_for(problem), dict[Hashable, list[_Corrected]]()
        if self._exact and problem.score_law:
            self._regression = self._exact
            request.log.step(problem.score_law.note)
            request.log.step(INTEGRATED)
        else:
            tables = int(np.clip(_DRAWS // problem.sample_size, _FEWEST_TABLES, _MOST_TABLES))
            tables *= (len(problem.free) - 1) * times
            self._regression = _simulated(problem, request.seed, tables)
            request.log.step(problem.scheme_note)
            request.log.step(CORRECTED(tables=tables, seed=request.seed))
        if problem.sample_size < _ENOUGH_FAILURES * (len(problem.free) - 1):
            request.log.warn(APPROXIMATE(free=len(problem.free), failures=problem.sample_size))

    def limits(self, quantities: Sequence[Quantity], side: Side) -> list[float]:
        """A lower bound that the seed would move is found again from more tables, or else gives way to a safe one."""
        keys = [each.key for each in quantities]
        is_shared = self._exact is not None and None not in keys
        # A few quantities cost no more on both sides than on one.
        sides = tuple(Side) if is_shared and len(keys) <= _FEW_QUANTITIES else (side,)
        key = ("r*", sides, *keys) if is_shared else None
        if key is None or key not in self._found:
            self._found[key] = self._request.problem.jointly(partial(self._of_each, quantities, sides), key)
        found = self._found[key][sides.index(side)]
        for place in np.flatnonzero(found.is_flat).tolist():
            self._request.log.warn(UNCORRECTED(side=side.name.lower(), target=quantities[place].name))
        limits = list(found.limits)
        if side is Side.UPPER:
            # No verdict rests on an upper bound, and with few failures many are vague.
            return limits
        for place in np.flatnonzero(found.errors > _STEADY).tolist():
            quantity = quantities[place]
            if self._times == 1:
                (limits[place],) = self._larger.limits([quantity], side)
            elif found.errors[place] > _UNSTEADY:
                self._request.log.warn(UNSTEADY(target=quantity.name))
                (limits[place],) = safe_limits(self._request.problem, [quantity], side)
        return limits

    @cached_property
    def _larger(self) -> "RootCalibration":
        return RootCalibration(self._request, _TIMES)

    def _of_each(
        self, quantities: Sequence[Quantity], sides: Sequence[Side], problems: Sequence[Problem]
    ) -> list[list[_Corrected]]:
        """For each problem and side. A peer that must simulate gets none."""
        every = [self._regression if each is self._request.problem else _integrated_for(each) for each in problems]
        known = list(compress(problems, every))
        found = iter(_Corrections(known, list(filter(None, every)), quantities, sides).bounds() if known else [])
        return [[next(found) for _ in sides] if each else [] for each in every]


def _integrated_for(problem: Problem) -> Regression | None:
    return problem.jointly(lambda problems: list(map(_integrated, problems)), "covariances")


def _integrated(problem: Problem) -> Regression | None:
    top, law = problem.maximum, problem.score_law
    if top is None or law is None or (covariances := law.covariances(top.point)) is None:
        return None
    (at_top,) = covariances(top.point[None])
    if not (np.isfinite(at_top).all() and np.linalg.cond(at_top[:, 1:]) < _ILL_CONDITIONED):
        return None
    inverse = np.linalg.inv(at_top[:, 1:])

    def regression(points: Floats, nuisances: Floats) -> tuple[Floats, Floats]:
        there = covariances(points)
        outcomes = np.concatenate([at_top[:, :1] - there[..., :1], there[..., 1:] @ nuisances], axis=-1)
        return inverse @ outcomes, np.zeros(len(points))

    return regression


def _simulated(problem: Problem, seed: int, tables: int) -> Regression:
    assert problem.maximum is not None
    batch = problem.simulator(seed, tables)(problem.maximum.point)
    at_top = batch.slopes(problem.maximum.point[None], problem.free, 1)
    scores = at_top.gradient - at_top.gradient.mean(axis=0)
    is_usable = np.isfinite(scores).all()
    leverage = scores @ np.linalg.pinv(scores.T @ scores) if is_usable else scores

    def at_one(point: Floats, nuisance: Floats) -> tuple[Floats, float]:
        there = batch.slopes(point[None], problem.free, 1)
        outcomes = np.column_stack([at_top.value - there.value, there.gradient @ nuisance])
        if not (is_usable and np.isfinite(outcomes).all()):
            return np.full((len(nuisance),) * 2, np.nan), 0.0
        # Each is a regression on the score at the maximum, which cancels most of the simulation's noise.
        slopes = np.linalg.lstsq(scores, outcomes, rcond=None)[0]
        # Each table's share in the error of log |det|, as in a sandwich estimate.
        residuals = outcomes - outcomes.mean(axis=0) - scores @ slopes
        shares = np.einsum("ij,ij->i", residuals @ np.linalg.pinv(slopes), leverage)
        return slopes, float(np.sqrt(shares @ shares))

    def regression(points: Floats, nuisances: Floats) -> tuple[Floats, Floats]:
        slopes, errors = zip(*map(at_one, points, nuisances), strict=True)
        return np.array(slopes), np.array(errors)

    return regression


class _Corrections:
    """r* for each quantity of some like problems, on each of some sides."""

    def __init__(
        self,
        problems: Sequence[Problem],
        regressions: Sequence[Regression],
        quantities: Sequence[Quantity],
        sides: Sequence[Side],
    ) -> None:
        self._problems, self._regressions, self._quantities, self._sides = problems, regressions, quantities, sides
        self._profile = Profile(problems, quantities, *sides)
        self._informations = np.linalg.det(-np.array([each.maximum.hessian for each in problems if each.maximum]))

    def bounds(self) -> list[_Corrected]:
        profile, target = self._profile, float(ndtri(self._problems[0].confidence))
        every = rows = np.arange(len(profile.owners))
        shape = len(self._problems) * len(self._sides), len(self._quantities)
        roots = np.full(len(rows), max(target, _SMALLEST_ROOT))
        limits, points = profile.extremes(roots)
        corrections, noise = np.full(len(rows), np.nan), np.zeros(len(rows))
        for _ in range(_ROUNDS):
            found, noise[rows] = self._at(rows, points[rows])
            if (lost := np.isnan(found) & np.isnan(corrections[rows])).any():
                found[lost] = self._mirrored(rows[lost])
            corrections[rows] = np.where(np.isnan(found), corrections[rows], found)
            wanted = np.maximum(target - np.nan_to_num(corrections), min(target, _SMALLEST_ROOT))
            moves = (np.abs(wanted - roots) >= 0.01).reshape(shape).any(axis=1)
            if not len(rows := np.flatnonzero(moves.repeat(shape[1]))):
                break
            roots[rows] = wanted[rows]
            limits[rows], points[rows] = profile.extremes(roots[rows], points[rows], rows)
        errors = noise
        if noise.any():
            errors = noise * np.abs(limits - profile.signs * profile.slopes(every, profile.centres).value) / roots
        columns = limits, np.where(np.isfinite(errors), errors, 0), np.isnan(corrections) & np.isfinite(limits)
        return list(map(_Corrected, *(each.reshape(shape) for each in columns)))

    def _mirrored(self, rows: Ints) -> Floats:
        """For a bound at the edge of the parameters. r* − r changes slowly, so the maximum's other side tells it."""
        other = Profile(self._problems, self._quantities, *(Side(-each) for each in self._sides))
        return -self._at(rows, other.extremes(np.full(len(rows), _SMALLEST_ROOT), rows=rows).points)[0]

    def _at(self, rows: Ints, points: Floats) -> tuple[Floats, Floats]:
        """|r*| − |r| at points of the profile, or NaN where it does not exist; and its standard error."""
        profile, corrections, noise = self._profile, np.full(len(rows), np.nan), np.zeros(len(rows))
        fit, own = profile.stack.slopes(points, profile.owners[rows], 2), profile.slopes(rows, points)
        roots, lengths = np.sqrt(2 * (profile.tops[rows] - fit.value)), (own.gradient**2).sum(axis=1)
        multipliers = (fit.gradient * own.gradient).sum(axis=1) / lengths
        curvatures = multipliers[:, None, None] * own.hessian - fit.hessian
        sound = np.flatnonzero(np.isfinite(curvatures.sum(axis=(1, 2)) + roots))

        # The nuisance directions are those along which the quantity stays as it is.
        across = np.linalg.svd(own.gradient[sound, None])[2][:, 1:]
        informations = np.linalg.eigvalsh(across @ curvatures[sound] @ across.transpose(0, 2, 1))
        firm = informations[:, 0] >= _FLAT
        sound, nuisances, informations = sound[firm], across[firm].transpose(0, 2, 1), informations[firm].prod(axis=1)
        if not len(sound):
            return corrections, noise

        owners, roots, points = profile.owners[rows[sound]], roots[sound], points[sound]
        present, firsts = (each.tolist() for each in np.unique(owners, return_index=True))
        parts = zip(present, map(slice, firsts, [*firsts[1:], None]), strict=True)
        found = [self._regressions[owner](points[part], nuisances[part]) for owner, part in parts]
        slopes, errors = map(np.concatenate, zip(*found, strict=True))
        u = np.abs(np.linalg.det(slopes)) * np.sqrt(self._informations[owners] / informations)
        is_small = np.abs(np.log(u / roots) / roots) < _LARGEST_CORRECTION
        corrections[sound[is_small]], noise[sound[is_small]] = (
            each[is_small] for each in (np.log(u / roots) / roots, errors / roots)
        )
        return corrections, noise
