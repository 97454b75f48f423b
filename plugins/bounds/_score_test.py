"""Calibrated bounds for one free parameter, by inverting a score test.

The lower bound is the value at which a score as high as the data's own has a chance of 1 − q. That chance comes from a
convolution where the scheme allows, and otherwise from simulation. Nothing is refitted.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtri

from dstu.plugin import Floats, Note, Problem, Quantity, Request, Side, find_root

from ._intervals import ProfileIntervals, SharedIntervals, likelihood_intervals, shared_intervals

_DRAWS = 60_000
_FEWEST_TABLES, _MOST_TABLES = 2000, 8000
_IN_THE_TAIL = 100
_MOST_DRAWS = 2_000_000
_NODES = (0.0, 0.5, 1.0)
_NARROW = 1.1
"""On the working scale: a range whose ends differ by a factor of 3."""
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


def calibrated_by_score(request: Request, root: float) -> "SharedIntervals | ScoreCalibration":
    """`root` is that of the likelihood intervals, from which each search starts."""
    problem = request.problem
    intervals = likelihood_intervals(request, root)

    def work(problems: Sequence[Problem]) -> list[ProfileIntervals | None]:
        return _convolved([intervals if each is problem else shared_intervals(each, root) for each in problems], root)

    def convolved(each: Problem) -> ProfileIntervals | None:
        return each.jointly(work, "convolved")

    if (law := problem.score_law) is None or (moved := convolved(problem)) is None:
        return ScoreCalibration(request, intervals)
    request.log.step(law.note)
    request.log.step(CONVOLVED(target=problem.parameters[problem.free[0]].name))
    return SharedIntervals(problem, moved, convolved, "convolved")


def _convolved(every: Sequence[ProfileIntervals], root: float) -> list[ProfileIntervals | None]:
    """The calibrated intervals of like problems. None where only a simulation can find them."""
    laws = {place: law for place, each in enumerate(every) if (law := each.problem.score_law)}
    own, first = [every[place] for place in laws], every[0].problem
    beyond, nodes, (free,) = 1 - first.confidence, _fewest_of(every[0]), first.free
    ends = np.array([[each.low, each.high] for each in own])[..., nodes]
    owners, sides, places = np.isfinite(ends).nonzero()
    if beyond < _LEAST_TAIL or not len(owners):
        return [None] * len(every)
    points, starts = np.array([each.nodes for each in own])[:, nodes][owners, places], ends[owners, sides, places]
    centres = points[:, free].copy()
    errors = np.minimum(np.abs(starts - centres) / root, 1.0)
    errors[errors == 0], points[:, free] = 0.1, starts
    tails = laws[min(laws)].tails(list(laws.values()), points, owners, _TAIL_ERROR * beyond)
    gaps, tried, is_hard = np.zeros(len(owners)), np.full(len(owners), np.nan), np.zeros(len(own), bool)

    def excess(steps: Floats) -> Floats:
        # A search that has ended stays where it is.
        rows = np.flatnonzero((steps != tried) & ~is_hard[owners])
        if len(rows):
            chances = tails((starts + steps * errors)[rows], rows)
            gaps[rows], tried[rows] = (
                ndtri(np.clip(chances, 1e-5, 1 - 1e-5)) - (2 * sides[rows] - 1) * root,
                steps[rows],
            )
            is_hard[owners[rows[np.isnan(chances)]]] = True
        return np.where(is_hard[owners], 0, gaps)

    shifts, first_steps = np.zeros(ends.shape), np.array([_as_for_a_count(each.problem) for each in own])[owners]
    # In steps of a standard error, the normal score of the chance is close to a line of slope 1.
    shifts[owners, sides, places] = errors * find_root(excess, first_steps, within=0.02, resolution=0.003, reach=40)
    # A test that closes on the estimate may have had no scatter to judge by. The simulation looks into that.
    reached = starts + shifts[owners, sides, places]
    is_hard[owners[np.abs(reached - centres) < _COLLAPSED * np.abs(starts - centres)]] = True
    low, high = (_moved(own, side, _across(own, side, nodes, shifts[:, place])) for place, side in enumerate(Side))
    found = {
        among_all: ProfileIntervals(each.problem, each.nodes, low[place], high[place])
        for place, (among_all, each) in enumerate(zip(laws, own, strict=True))
        if not is_hard[place]
    }
    return list(map(found.get, range(len(every))))


def _as_for_a_count(problem: Problem) -> float:
    """The shift that a Poisson count's skewness would give. With few failures among many units it is nearly right."""
    failures = problem.sample_size
    return float((failures / (problem.counts[0] or failures) - 1) / (6 * failures**0.5))


def _some_of(intervals: ProfileIntervals) -> list[int]:
    """The shift from the likelihood bound varies little with ν, so three nodes of the range give it everywhere."""
    return sorted({round(share * (len(intervals.low) - 1)) for share in _NODES})


def _fewest_of(intervals: ProfileIntervals) -> list[int]:
    """In units of the likelihood's own width the shift varies less still, so in a narrow range its ends will do."""
    nodes, ranged = _some_of(intervals), intervals.problem.ranged
    return nodes[::2] if ranged is not None and np.ptp(intervals.nodes[:, ranged]) < _NARROW else nodes


def _ends_of(every: Sequence[ProfileIntervals], side: Side) -> tuple[Floats, Floats]:
    """One end of each problem's intervals, and the estimates."""
    ends = np.array([each.low if side is Side.LOWER else each.high for each in every])
    return ends, np.array([each.nodes[:, each.problem.free[0]] for each in every])


def _across(every: Sequence[ProfileIntervals], side: Side, nodes: list[int], shifts: Floats) -> Floats:
    """From each problem's shifts at some `nodes` to those at all."""
    widths = np.abs(np.subtract(*_ends_of(every, side)))
    widths[~((widths > 0) & (widths < np.inf)).all(axis=1)] = 1
    between = np.array([np.interp(np.arange(widths.shape[1]), nodes, each) for each in np.eye(len(nodes))])
    across: Floats = (shifts / widths[:, nodes]) @ between * widths
    return across


def _moved(every: Sequence[ProfileIntervals], side: Side, shifts: Floats) -> Floats:
    (ends, centres), sign = _ends_of(every, side), float(side)
    moved = ends + shifts
    # Each end stays on its own side of the estimate, so that the two can never cross.
    kept = np.where(sign * (ends - centres) > 0, sign * np.maximum(sign * moved, sign * centres), moved)
    return np.where(np.isfinite(shifts).all(axis=1, keepdims=True), kept, side * np.inf)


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
        moved: Floats = _moved([self._intervals], side, np.interp(np.arange(len(ends)), nodes, shifts)[None])[0]
        return moved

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
