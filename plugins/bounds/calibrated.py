"""Bounds that hold at their stated level, for any law and plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from dstu.plugin import BoundMethod, LifeProblem, Note, Problem, Quantity, Request, Side, hookimpl

from .._poisson import poisson_root
from ._higher_order import RootCalibration
from ._intervals import SharedIntervals, profile_intervals
from ._irregular import THRESHOLD, has_moving_threshold, safe_limits
from ._profile import Profile
from ._score_test import ScoreCalibration, calibrated_by_score
from ._slices import can_slice, doubt_edges, edge_margin, sliced_limits
from .likelihood import Likelihood

MANY_FAILURES = 200
_TOO_MANY_TO_SIMULATE = 1000

ALREADY_RIGHT = Note(
    "calibrated-many-failures",
    "With {failures} failures the likelihood bounds already hold their level, and serve as the calibrated ones.",
)
BY_THEORY = Note(
    "calibrated-by-theory",
    "A calibrated bound that is not simulated is that of the profile likelihood, widened to agree with the exact "
    "bounds for so many failures.",
)
REJECTED = Note(
    "calibrated-many-failures",
    "The law {model} is rejected, and expects far more failures than were seen. Its tables are not simulated, and the "
    "likelihood bounds serve as the calibrated ones.",
)
WIDENED = Note(
    "calibrated-widened",
    "The law {model} has a parameter that can lie at the end of its range, where no simulation can correct a bound. "
    "Its calibrated bounds are likelihood bounds, widened as for a count of so many failures and by a fixed margin.",
)


class Calibrated(BoundMethod):
    key = "calibrated"
    title = "set to hold their level under the law"
    priority = 10
    holds_level = True

    def limits(self, request: Request, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        found, by_theory = np.full(len(quantities), side * np.inf), dict[Problem, dict[int, float]]()
        simulated = []
        for place, quantity in enumerate(quantities):
            if (known := request.problem.calibration(quantity, side)) is None:
                simulated.append(place)
            elif np.isfinite(known[1]):
                by_theory.setdefault(known[0], {})[place] = known[1]
        if simulated or not quantities:
            found[simulated] = self._simulated(request, [quantities[place] for place in simulated], side)
        for problem, roots in by_theory.items():
            request.log.step(BY_THEORY)
            doubt_edges(request)
            profile = Profile(problem, [quantities[place] for place in roots], side)
            found[list(roots)] = profile.extremes(np.array(list(roots.values()))).limits
        return list(found)

    def _simulated(self, request: Request, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        problem = request.problem
        if can_slice(problem):
            request.log.step(WIDENED(model=problem.model.key))
            root = poisson_root(problem.sample_size, problem.confidence) + edge_margin(problem)
            return sliced_limits(request, root, self.key, quantities, side)
        doubt_edges(request)
        if problem.sample_size >= MANY_FAILURES:
            request.log.step(ALREADY_RIGHT(failures=problem.sample_size))
            return Likelihood().limits(request, quantities, side)
        if "pooled" not in request.memo:
            request.memo["pooled"] = problem.pooled() if problem.sample_size else problem
        problem = request.memo["pooled"]
        if request.rejected and _fails_very_often(problem):
            request.log.step(REJECTED(model=problem.model.key))
            return Likelihood().limits(request, quantities, side)
        if problem is not request.problem:
            request = replace(request, estimate=replace(request.estimate, problem=problem))
        if len(problem.free) > 1:
            if problem.maximum is None:
                return Likelihood().limits(request, quantities, side)
            if has_moving_threshold(problem):
                request.log.warn(THRESHOLD(model=problem.model.key))
                return safe_limits(problem, quantities, side)
            if self.key not in request.memo:
                request.memo[self.key] = RootCalibration(request)
        else:
            root = float(ndtri(request.confidence))
            intervals = profile_intervals(request, root, self.key)
            if not (problem.free and problem.sample_size):
                return intervals.limits(quantities, side)
            if self.key not in request.memo:
                request.memo[self.key] = calibrated_by_score(request, root)
        calibration: RootCalibration | ScoreCalibration | SharedIntervals = request.memo[self.key]
        return calibration.limits(quantities, side)


def _fails_very_often(problem: Problem) -> bool:
    """Such tables are slow to simulate, and a rejected law's bounds decide nothing."""
    if not isinstance(problem, LifeProblem) or problem.maximum is None:
        return False
    # With a seed of its own, so that the user's cannot tip it.
    return bool(problem.simulator(0, 1)(problem.maximum.point).failures()[0] > _TOO_MANY_TO_SIMULATE)


@hookimpl
def dstu_bounds() -> list[BoundMethod]:
    return [Calibrated()]
