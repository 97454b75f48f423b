"""Calibrated bounds for one free parameter, by inverting a simulated score test.

The lower bound is the value at which a share 1 − q of simulated scores are at least the data's own.
Nothing is refitted.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtri

from dstu.plugin import Floats, Note, Problem, Quantity, Request, Side, find_root

from ._intervals import ProfileIntervals

_DRAWS = 60_000
_FEWEST_TABLES, _MOST_TABLES = 2000, 8000
_IN_THE_TAIL = 100
_MOST_DRAWS = 2_000_000
_NODES = (0.0, 0.5, 1.0)
_COLLAPSED = 0.2
"""A share of the likelihood's own width, and of its own scatter of the score."""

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
        intervals, needed = self._intervals, set()
        for quantity in quantities:
            rises = side * np.diff(intervals.values(quantity), axis=1)
            needed |= {end for end in Side if (end * rises > 0).any()}
        low = self._end(Side.LOWER) if Side.LOWER in needed else intervals.low
        high = self._end(Side.UPPER) if Side.UPPER in needed else intervals.high
        # An end that no quantity reaches need only stay on its own side of the other.
        low, high = (np.minimum(low, high), high) if Side.LOWER not in needed else (low, np.maximum(low, high))
        return replace(intervals, low=low, high=high).limits(quantities, side)

    def _find_end(self, side: Side) -> Floats:
        """The shift from the likelihood bound varies little with ν, so three nodes of the range give it everywhere."""
        ends = self._intervals.low if side is Side.LOWER else self._intervals.high
        nodes = sorted({round(share * (len(ends) - 1)) for share in _NODES})
        shifts = [self._solve(node, ends[node], side) - ends[node] if np.isfinite(ends[node]) else 0 for node in nodes]
        if not np.isfinite(shifts).all():
            return np.full(len(ends), side * np.inf)
        moved, centres = ends + np.interp(np.arange(len(ends)), nodes, shifts), self._intervals.nodes[:, self._free]
        # Each end stays on its own side of the estimate, so that the two can never cross.
        kept: Floats = np.where(side * (ends - centres) > 0, side * np.maximum(side * moved, side * centres), moved)
        return kept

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
