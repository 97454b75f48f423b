"""Calibrated bounds for one free parameter, by inverting a score test.

The lower bound is the value at which a score as high as the data's own has a chance of 1 − q. That chance comes from a
convolution where the scheme allows, and otherwise from simulation. Nothing is refitted.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtri

from dstu.plugin import Floats, Note, Problem, Quantity, Request, ScoreLaw, Side, find_root

from ._intervals import ProfileIntervals

_DRAWS = 60_000
_FEWEST_TABLES, _MOST_TABLES = 2000, 8000
_IN_THE_TAIL = 100
_MOST_DRAWS = 2_000_000
_NODES = (0.0, 0.5, 1.0)
_COLLAPSED = 0.2
"""A share of the likelihood's own width, and of its own scatter of the score."""
_LEAST_TAIL = 0.005
"""A thinner tail than this is beyond the convolution's single precision and coarse cells."""
_TAIL_ERROR = 0.03
"""The most by which the frequencies that are left out could move a tail, as a share of it. They move it far less."""

CONVOLVED = Note(
    "calibrated-score",
    "Each calibrated bound of {target} is where a score beyond that of the data has a chance of 1 − q. That chance "
    "is computed by convolution, with no random numbers.",
)
SCORE_TEST = Note(
    "calibrated-score",
    "Each calibrated bound of {target} is where a share 1 − q of {tables} simulated scores pass that of the data "
    "(seed {seed:d}).",
)
THIN_TAIL = Note(
    "few-simulations",
    "At this confidence only about {count} simulations decide each calibrated bound, so it depends on the seed.",
)
ALL_ALIKE = Note(
    "calibration-fallback",
    "Tables simulated from this law hardly differ, so the {side} bound of {target} cannot be calibrated. "
    "It is the likelihood bound.",
    severity="limits",
)


def calibrated_by_score(request: Request, intervals: ProfileIntervals) -> "ProfileIntervals | ScoreCalibration":
    problem = request.problem
    if (law := problem.score_law) is None or (shifts := _convolved(law, intervals)) is None:
        return ScoreCalibration(request, intervals)
    request.log.step(law.note)
    request.log.step(CONVOLVED(target=problem.parameters[problem.free[0]].name))
    low, high = (_moved(intervals, *each) for each in zip(Side, shifts, strict=True))
    return ProfileIntervals(problem, intervals.nodes, low, high)


def _convolved(law: ScoreLaw, intervals: ProfileIntervals) -> Floats | None:
    """The shifts (sides, nodes) from the likelihood bounds, or None if only a simulation can find them."""
    problem, nodes = intervals.problem, _some_of(intervals)
    beyond, root, (free,) = 1 - problem.confidence, float(ndtri(problem.confidence)), problem.free
    ends = np.concatenate([intervals.low[nodes], intervals.high[nodes]])
    rows = np.flatnonzero(np.isfinite(ends))
    if beyond < _LEAST_TAIL or not len(rows):
        return None
    points, starts, sides = intervals.nodes[nodes * 2][rows], ends[rows], np.where(rows < len(nodes), -1.0, 1.0)
    errors = np.minimum(np.abs(starts - points[:, free]) / root, 1.0)
    errors[errors == 0] = 0.1

    def excess(steps: Floats) -> Floats:
        points[:, free] = starts + steps * errors
        if (chances := law.at_least_observed(points, _TAIL_ERROR * beyond)) is None:
            raise _TooHardError
        gap: Floats = ndtri(np.clip(chances, 1e-5, 1 - 1e-5)) - sides * root
        return gap

    shifts = np.zeros(len(ends))
    try:
        # In steps of a standard error, the normal score of the chance is close to a line of slope 1.
        shifts[rows] = errors * find_root(excess, np.zeros(len(rows)), within=0.02, resolution=0.003, reach=40)
    except _TooHardError:
        return None
    return shifts.reshape(2, -1)


class _TooHardError(Exception):
    pass


def _some_of(intervals: ProfileIntervals) -> list[int]:
    """The shift from the likelihood bound varies little with ν, so three nodes of the range give it everywhere."""
    return sorted({round(share * (len(intervals.low) - 1)) for share in _NODES})


def _moved(intervals: ProfileIntervals, side: Side, shifts: Sequence[float] | Floats) -> Floats:
    ends = intervals.low if side is Side.LOWER else intervals.high
    if not np.isfinite(shifts).all():
        return np.full(len(ends), side * np.inf)
    moved = ends + np.interp(np.arange(len(ends)), _some_of(intervals), shifts)
    centres = intervals.nodes[:, intervals.problem.free[0]]
    # Each end stays on its own side of the estimate, so that the two can never cross.
    kept: Floats = np.where(side * (ends - centres) > 0, side * np.maximum(side * moved, side * centres), moved)
    return kept


class ScoreCalibration:
    """Moves the ends of a likelihood intervals to where simulation puts them. Each end is found when first needed."""

    def __init__(self, request: Request, intervals: ProfileIntervals) -> None:
        problem, beyond = request.problem, 1 - request.confidence
        draws = problem.sample_size + 3
        tables = int(np.clip(_DRAWS // draws, _FEWEST_TABLES, _MOST_TABLES))
        tables = max(tables, min(round(_IN_THE_TAIL / beyond), _MOST_DRAWS // draws))
        if tables * beyond < _IN_THE_TAIL / 2:
            request.log.warn(THIN_TAIL(count=max(round(tables * beyond), 1)))
        self._problem: Problem = problem
        self._log = request.log
        self._intervals, self._root, self._free = intervals, float(ndtri(request.confidence)), problem.free[0]
        self._test = problem.score_test(request.seed, tables)
        self._end = cache(self._find_end)
        request.log.step(problem.scheme_note)
        request.log.step(SCORE_TEST(target=problem.parameters[self._free].name, tables=tables, seed=request.seed))

    def limits(self, quantities: Sequence[Quantity], side: Side) -> list[float]:
        intervals = self._intervals
        rises = side * np.diff(intervals.values(quantities))
        needed = {end for end in Side if (end * rises > 0).any()}
        low = self._end(Side.LOWER) if Side.LOWER in needed else intervals.low
        high = self._end(Side.UPPER) if Side.UPPER in needed else intervals.high
        # An end that no quantity reaches need only stay on its own side of the other.
        low, high = (np.minimum(low, high), high) if Side.LOWER not in needed else (low, np.maximum(low, high))
        return replace(intervals, low=low, high=high).limits(quantities, side)

    def _find_end(self, side: Side) -> Floats:
        ends, nodes = self._intervals.low if side is Side.LOWER else self._intervals.high, _some_of(self._intervals)
        shifts = [self._solve(node, ends[node], side) - ends[node] if np.isfinite(ends[node]) else 0 for node in nodes]
        return _moved(self._intervals, side, shifts)

    def _solve(self, node: int, start: float, side: Side) -> float:
        problem, point = self._problem, self._intervals.nodes[node].copy()
        centre = float(point[self._free])
        error = min(abs(start - centre) / self._root, 1.0) or 0.1
        pivotal = problem.pivotal and [each.scales_time for each in problem.parameters] == [
            index == self._free for index in range(len(point))
        ]
        simulated: Floats | None = None

        def excess(step: Floats) -> float:
            nonlocal simulated
            point[self._free] = start + float(step) * error
            if simulated is None or not pivotal:
                observed, simulated = self._test(point, self._free)
            else:
                observed = problem.slopes(point[None], 1).gradient[0, 0]
            # Ties count against the bound, and rounding must not break them.
            as_extreme = np.count_nonzero(side * (observed - simulated) >= -1e-7 * (1 + abs(observed)))
            return float(-side * (ndtri((as_extreme + 0.5) / (len(simulated) + 1)) + self._root))

        # In steps of a standard error, the normal score of the share is close to a line of slope 1.
        end = start + error * float(find_root(excess, 0.0, within=0.01, resolution=0.003, reach=40))
        # Where the simulated tables are all alike, the test has no scatter to judge by, and closes on the estimate.
        assert simulated is not None
        if abs(end - centre) < _COLLAPSED * abs(start - centre) and np.std(simulated) * error < _COLLAPSED:
            self._log.warn(ALL_ALIKE(side=side.name.lower(), target=problem.parameters[self._free].name))
            return start
        return end
