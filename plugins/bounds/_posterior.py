"""The posterior of one or two parameters, as a mesh of cells with known masses.

The first parameter is integrated afresh at each value of the second, so the mesh follows a ridge or a funnel.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, softmax

from dstu.plugin import Floats, InputError, Problem, Quantity, Values, find_root

from ._beliefs import Belief
from ._quadrature import Slices, cubic

_STEPS = np.array([0.3, 0.7, 1.5, 3, 6, 12, 40, 150, 300])
"""Distances from the start on the working scale. They widen, so that few values find a peak of any width."""
_SCAN = np.concatenate([-_STEPS[::-1], [0], _STEPS])
_SECOND_REACH = 12
"""The second parameter is usually a shape, which is never as far from its start as a scale can be."""
_SECOND_SCAN = _SCAN[np.abs(_SCAN) <= _SECOND_REACH]
_RANGE_SCAN = 4
"""A range already confines the mass, so a few values start the search."""
_NODES, _RANGE_NODES = 57, 9
"""Values of the likelihood across a density's mass, and across a range in which it varies gently."""
_GENTLE_VARIATION = 12
"""A log-density that varies by less than this across a range is described by the few nodes."""
_MESH, _LINE = 161, 1025
"""Corners along each side of the mesh, for two parameters and for one. They are interpolated, and so are cheap."""
_SCORE = 5.0
"""The mesh spans this many normal scores each way."""

_HUGE = 1e100
"""Stands in for an infinite quantity, so that sums and differences stay finite."""
_UNBOUNDED = _HUGE / 10
"""A cell with one infinite corner of its four has its middle beyond this."""
_MIN_WIDTH = 1e-12
"""Averts division by zero in a cell where the quantity is constant."""
_SHARE_TOLERANCE, _QUANTILE_RESOLUTION = 1e-9, 1e-13
"""Far below the error of the mesh. The second ends a search at a jump, such as a cell of the least width."""

_TAIL_PARTS = 20
"""The mass of slices that were cut off may be one such part of the tail beyond a bound, and barely move it."""
_MIN_LOG_MASS = -0.02
"""A mass of 1, less a margin for the error of the quadrature."""
_TAIL_PROBES = np.array([[-40.0, 40.0, -20.0, 20.0]])
"""An outer and an inner place in each tail, both far beyond any peak."""
_LEVEL_TAIL = 1e-3
"""A log-density that changes by less than this between the two has levelled off."""


class Posterior:
    def __init__(self, problem: Problem, beliefs: Sequence[Belief]) -> None:
        self._problem, self._first = problem, beliefs[0]
        self._start = problem.starts[0] if problem.maximum is None else problem.maximum.point
        shares = ndtr(np.linspace(-_SCORE, _SCORE, _LINE if len(beliefs) == 1 else _MESH))
        if len(beliefs) == 1:
            rows, second = self._start[None], None
        else:
            second = self._marginal(beliefs[1])
            rows = self._rows(beliefs[1], second.nodes[0])
        slices = self._slices(rows)
        self._check_proper(rows, slices, np.ones(1) if second is None else softmax(second.logs[0]))
        firsts = slices.quantiles(shares)
        if second is None:
            points, firsts, masses = np.tile(rows, (2, 1)), np.tile(firsts, (2, 1)), np.ones(1)
        else:
            seconds, logs = second.refined(_MESH)
            points, firsts, masses = self._rows(beliefs[1], seconds[0]), cubic(firsts.T, _MESH).T, softmax(logs[0])
        self._corners = self._along(points, firsts)
        self._masses = np.outer(masses, np.diff(shares)).ravel() / (shares[-1] - shares[0])

    def quantile(self, quantity: Quantity, share: float) -> float:
        """Within a cell the quantity is taken as uniform, with the variance that its corners give it."""
        middles, widths = self._cells(quantity, share)
        order = np.argsort(middles)
        near = middles[order[min(int(np.searchsorted(np.cumsum(self._masses[order]), share)), len(order) - 1)]]
        if abs(near) > _UNBOUNDED:
            return float(np.copysign(np.inf, near))

        def excess(y: Floats) -> float:
            return float((self._masses * np.clip((y - middles) / widths + 0.5, 0, 1)).sum()) - share

        # Far in a tail the quantity is huge, and steps of 1 would never move it.
        unit = max(1.0, abs(float(near)))
        root = find_root(
            lambda y: excess(unit * y), near / unit, within=_SHARE_TOLERANCE, resolution=_QUANTILE_RESOLUTION
        )
        return unit * float(root)

    def _cells(self, quantity: Quantity, share: float) -> tuple[Floats, Floats]:
        """The middle and the width of the quantity's values in each cell."""
        values = np.clip(np.broadcast_to(quantity.working(self._corners), self._corners.shape[:-1]), -_HUGE, _HUGE)
        a, b, c, d = (each.ravel() for each in (values[:-1, :-1], values[:-1, 1:], values[1:, :-1], values[1:, 1:]))
        middles, widths = (a + b + c + d) / 4, np.hypot(b + d - a - c, c + d - a - b) / 2 + _MIN_WIDTH
        # Where the quantity cannot be computed, it counts against the bound.
        lost = np.isnan(middles)
        middles[lost], widths[lost] = (-_HUGE if share < 0.5 else _HUGE), 1.0
        return middles, widths

    def _rows(self, second: Belief, values: Floats) -> Floats:
        rows = np.tile(self._start, (len(values), 1))
        rows[:, second.parameter] = values
        return rows

    def _along(self, rows: Floats, firsts: Floats) -> Floats:
        points = np.repeat(rows[:, None], firsts.shape[1], axis=1)
        points[..., self._first.parameter] = firsts
        return points

    def _log_density(self, rows: Floats, firsts: Floats) -> Floats:
        problem, points = self._problem, self._along(rows, firsts)
        if self._first.flat_in_hazard:
            # With no failure the log-likelihood is minus the total hazard, so its slope is this prior.
            slopes = problem.slopes(points.reshape(-1, points.shape[-1]), 1)
            prior = np.log(np.abs(slopes.gradient[:, problem.free.index(self._first.parameter)]))
            logs = (slopes.value + prior).reshape(firsts.shape)
        else:
            logs = problem.log_likelihood(points) + self._first.log_density(firsts)
        return np.where(np.isfinite(logs), logs, -np.inf)

    def _scan(self, belief: Belief, steps: Floats) -> Floats:
        return np.linspace(*belief.ends, _RANGE_SCAN) if belief.ends else self._start[belief.parameter] + steps

    def _slices(self, rows: Floats) -> Slices:
        scan = np.tile(self._scan(self._first, _SCAN), (len(rows), 1))
        return Slices.of(lambda x, chosen: self._log_density(rows[chosen], x), scan, _NODES)

    def _marginal(self, second: Belief) -> Slices:
        def log_density(x: Floats, _: Values) -> Floats:
            logs = self._slices(self._rows(second, x[0])).log_masses() + second.log_density(x)
            return np.where(np.isfinite(logs), logs, -np.inf)

        if second.ends:
            nodes = np.linspace(*second.ends, _RANGE_NODES)[None]
            logs = log_density(nodes, None)
            # Few failures barely bend the density across a range, and then these few nodes describe it.
            if np.ptp(logs) < _GENTLE_VARIATION:
                return Slices(nodes, logs, np.zeros(1, bool))
        marginal = Slices.of(log_density, self._scan(second, _SECOND_SCAN)[None], _NODES)
        # A mixture's likelihood levels off in each of its scales.
        unheld_scale = not second.proper and self._problem.parameters[second.parameter].scales_time
        if unheld_scale or (marginal.cut_off[0] and not second.ends):
            raise self._improper(second)
        return marginal

    def _check_proper(self, rows: Floats, slices: Slices, weights: Floats) -> None:
        first, best = self._first, int(np.argmax(weights))
        unsound = not np.isfinite(weights.sum() + slices.logs[best].max())
        if unsound or (not first.ends and weights @ slices.cut_off > (1 - self._problem.confidence) / _TAIL_PARTS):
            raise self._improper(first)
        if first.flat_in_hazard:
            # Short of a mass of 1, no scale is so small that these units' survival rules it out.
            if slices.log_masses()[best] < _MIN_LOG_MASS:
                raise self._improper(first)
        elif not first.proper:
            # A tail that has levelled off holds infinite mass, however low it lies.
            far = self._start[first.parameter] + _TAIL_PROBES
            outer, inner = self._log_density(rows[[best]], far).reshape(2, 2)
            if np.any(np.isfinite(outer) & (np.abs(outer - inner) < _LEVEL_TAIL)):
                raise self._improper(first)

    def _improper(self, belief: Belief) -> InputError:
        name = self._problem.parameters[belief.parameter].name
        return InputError(
            "These data do not confine {name}: its posterior is improper, or too wide to integrate "
            "(improper-posterior). Give a narrower prior with --prior {name}=LOW:HIGH, or hold a parameter with "
            "--fix.",
            name=name,
        )
