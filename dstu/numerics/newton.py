"""A safeguarded Newton method that maximises many functions at once, and knows when there is no optimum."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dstu.numerics.arrays import Bools, Floats, Ints
from dstu.numerics.derivatives import Slopes

Objective = Callable[[Floats, Ints], Slopes]

_MAX_ITERATIONS = 400
"""Evaluations of the objective, those of the line search included. Only a search that crawls uses them up."""
_MAX_PLAIN_ITERATIONS = 12
"""Newton's method converges quadratically, so a search that needs more than this needs the safeguards."""
_MAX_STEP = 2.0
"""The quadratic model is not trusted further. On a log scale this is a factor of 7."""
_MAX_DISTANCE = 40.0
"""A search this far from its start has diverged. On a log scale this is a factor of 2e17."""
_BACKTRACK = 3
"""The line search divides a rejected step by this."""
_VALUE_ROUNDING = 1e-13
"""The relative error of a long sum. A step that loses less is accepted, as the last steps gain less."""
_MIN_CURVATURE = 1e-3
"""As a share of the noise. It averts division by zero, and still lets a step along a ridge be long."""
_FIRM_CURVATURE = 100.0
"""Just beside a level ridge the least curvature is of the size of the gradient. At an optimum it is far greater."""
_CONCAVITY_MARGIN = 10
"""The plain search only estimates the least curvature, so it wants it this many times above the noise."""
_STEP_TOLERANCE = 1e-6
"""The last step is still taken, and leaves an error of about its square."""
_GAIN_TOLERANCE = 1e-9
"""The value is reported from before the last step, so that step must promise next to nothing."""
_STALLED_STEP = 1e-12
"""A line search that has shrunk its step to this sees only rounding."""
_STALLED_GAIN_TOLERANCE = 1e-7
"""Noisy derivatives promise a small gain that no step delivers, so a stalled search is judged more leniently."""
_FLAT_GAIN = 1e-10
"""With no curvature and less than this to gain, a search is on a ridge or at a saddle."""
EXACT = 1e-6
"""In standard errors. A search that stops so near its optimum, and takes the last step, has every digit that counts."""
_SHORT_STEP = 0.05
"""On a ridge the standard error is vast, so a step that is small beside it must also be small in itself."""


class Optimum(NamedTuple):
    """Where each search ended. Unless `found`, the point is no estimate and the value only nears the supremum."""

    point: Floats
    value: Floats
    hessian: Floats
    found: Bools

    def part(self, rows: slice | Ints | Bools) -> "Optimum":
        return Optimum(self.point[rows], self.value[rows], self.hessian[rows], self.found[rows])


@np.errstate(all="ignore")
def maximise(objective: Objective, start: Floats, free: Sequence[int], within: float | None = None) -> Optimum:
    """Find a local maximum from each row of `start`, by Newton's method with a backtracking line search.

    An optimum counts as found only where the Newton step vanishes and the function is concave. On a ridge that rises
    for ever the gain vanishes but the step does not, and that tells the two apart.

    Args:
        objective: Called as `objective(points, rows)`, with the points (m, p) of the searches that are still under
            way and their row numbers (m,) in `start`. It returns the values, with the gradients and Hessians in the
            `free` coordinates. It may give NaN where the function is not defined.
        start: The starting points (n, p), on a scale where a step of 1 is moderate. A search gives up 40 away.
        free: The indices of the k coordinates that may move, at least one. The others keep their starting values.
        within: For many log-likelihoods: a search may end with a step of so many standard errors.

    Returns:
        For each search its `point` (n, p), `value` (n,) and `hessian` (n, k, k), and whether an optimum was
        `found` (n,). Where none was, the point is no estimate.

    Example:
        The log of an exponential law's rate, from 4 failures in 1000 hours:

        >>> from dstu.plugin import differentiate, maximise
        >>> def log_likelihood(points):
        ...     return 4 * points[..., 0] - 1000 * np.exp(points[..., 0])
        >>> def objective(points, rows):
        ...     return differentiate(log_likelihood, points, [0], order=2)
        >>> optimum = maximise(objective, np.array([[-5.0]]), free=[0])
        >>> optimum.found.tolist(), np.exp(optimum.point).round(6).tolist()
        ([True], [[0.004]])
    """
    if len(start) == 1 and len(free) <= 2 and (optimum := _plain_newton(objective, start, list(free))):
        return optimum
    return _SafeguardedNewton(objective, start, list(free), within).solve()


@np.errstate(all="ignore")
def maximise_along(objective: Objective, start: Floats, free: int, within: float) -> Optimum:
    """`maximise` in one coordinate, to `within` so many standard errors. Only those that need safeguards get them."""
    size = len(start)
    points, values, curvatures, found = start.copy(), np.full(size, -np.inf), np.zeros(size), np.zeros(size, bool)
    rows, last = np.arange(size), values
    for _ in range(_MAX_PLAIN_ITERATIONS):
        value, gradient, hessian, noise = objective(points[rows], rows)
        curvature = -hessian[:, 0, 0]
        step = gradient[:, 0] / curvature
        gain, length, size_of_value = step * gradient[:, 0], np.abs(step), 1 + np.abs(value)
        sound = (curvature > _CONCAVITY_MARGIN * noise * size_of_value) & (length < _MAX_STEP)
        sound &= value + _VALUE_ROUNDING * size_of_value >= last
        settled = sound & (gain < within**2) & (length < min(100 * within, _SHORT_STEP))
        points[rows, free] += step
        values[rows], curvatures[rows], found[rows] = value + gain / 2, curvature, settled
        going = sound ^ settled
        rows, last = rows[going], value[going]
        if not len(rows):
            break
    optimum = Optimum(points, values, -curvatures[:, None, None], found)
    if len(hard := np.flatnonzero(~found)):
        guarded = _SafeguardedNewton(lambda points, rows: objective(points, hard[rows]), start[hard], [free]).solve()
        for every, some in zip(optimum, guarded, strict=True):
            every[hard] = some
    return optimum


class _SafeguardedNewton:
    """The state of many searches, one a row. Each phase works on the `rows` that are still under way."""

    def __init__(self, objective: Objective, start: Floats, free: list[int], within: float | None = None) -> None:
        self.objective, self.start, self.free, self.within = objective, start, free, within
        size, k = len(start), len(free)
        # The best point so far. With no value and no step yet, the first trial is the start itself.
        self.points = start.copy()
        self.values = np.full(size, -np.inf)
        self.hessians = np.zeros((size, k, k))
        # What the quadratic model at that point says.
        self.steps = np.zeros((size, k))
        self.gains = np.full(size, np.inf)
        self.concave = np.zeros(size, bool)
        self.firm = np.zeros(size, bool)

    def solve(self) -> Optimum:
        rows, found = np.arange(len(self.start)), np.zeros(len(self.start), bool)
        for _ in range(_MAX_ITERATIONS):
            trial, accepted, rounding = self.line_search(rows)
            self.update_steps(rows[accepted], trial.gradient[accepted], trial.noise)
            converged, abandoned = self.check_convergence(rows, accepted, rounding)
            found[rows[converged]] = True
            rows = rows[~(converged | abandoned)]
            if not len(rows):
                break
        # The last step is too short to need a trial.
        self.points[:, self.free] += np.where(found[:, None], self.steps, 0)
        return Optimum(self.points, self.values, self.hessians, found)

    def line_search(self, rows: Ints) -> tuple[Slopes, Bools, Floats]:
        """Try each step once: take it if it loses nothing, and otherwise shorten it for the next iteration.

        Gives the derivatives at the trial points, which of those were accepted, and the rounding error of the values.
        """
        points = self.points[rows]
        points[:, self.free] += self.steps[rows]
        trial = self.objective(points, rows)
        rounding = _VALUE_ROUNDING * (1 + np.abs(trial.value))
        finite = np.isfinite(trial.value + trial.hessian.sum(axis=(1, 2)))
        accepted = finite & (trial.value + rounding >= self.values[rows])
        moved = rows[accepted]
        self.points[moved] = points[accepted]
        self.values[moved] = trial.value[accepted]
        self.hessians[moved] = trial.hessian[accepted]
        self.steps[rows[~accepted]] /= _BACKTRACK
        return trial, accepted, rounding

    def update_steps(self, rows: Ints, gradients: Floats, noise: float) -> None:
        """Newton's step, along each of the Hessian's eigenvectors."""
        curvatures, axes = np.linalg.eigh(-self.hessians[rows])
        least, greatest = curvatures[:, 0], curvatures[:, -1]
        noise_floor = noise * np.maximum(1 + np.abs(self.values[rows]), greatest)
        along_axes = np.einsum("nij,ni->nj", axes, gradients)
        # The absolute curvature makes the step ascend where the function is convex too.
        moves = along_axes / np.maximum(np.abs(curvatures), _MIN_CURVATURE * noise_floor[:, None])
        moves = np.clip(moves, -_MAX_STEP, _MAX_STEP)
        self.steps[rows] = np.einsum("nij,nj->ni", axes, moves)
        self.gains[rows] = (moves * along_axes).sum(axis=1)
        self.concave[rows] = least > noise_floor
        self.firm[rows] = least > _FIRM_CURVATURE * np.abs(along_axes).max(axis=1)

    def check_convergence(self, rows: Ints, accepted: Bools, rounding: Floats) -> tuple[Bools, Bools]:
        """Which searches are at an optimum, and which can get no further."""
        length, gain, concave = np.abs(self.steps[rows]).max(axis=1), self.gains[rows], self.concave[rows]
        near = gain < self.within**2 if self.within else (length < _STEP_TOLERANCE) & (gain < _GAIN_TOLERANCE)
        settled = accepted & self.firm[rows] & near
        stalled = length < _STALLED_STEP
        converged = concave & (settled | (stalled & (gain < _STALLED_GAIN_TOLERANCE)))
        flat = ~concave & (gain < _FLAT_GAIN + rounding)
        diverged = np.abs(self.points[rows] - self.start[rows]).max(axis=1) > _MAX_DISTANCE
        return converged, stalled | flat | diverged


def _plain_newton(objective: Objective, start: Floats, free: list[int]) -> Optimum | None:
    """One search in one or two coordinates, or None as soon as it needs a safeguard.

    It works in plain floats, since arrays of two cost more than they save.
    """
    point, last_value, row = start.copy(), -math.inf, np.zeros(1, np.intp)
    for _ in range(_MAX_PLAIN_ITERATIONS):
        slopes = objective(point, row)
        value, gradient, curvature = float(slopes.value[0]), slopes.gradient[0].tolist(), (-slopes.hessian[0]).tolist()

        # The step (x, y) solves [[a, b], [b, c]] (x, y) = (g, h). A lone coordinate gets a twin that stays still.
        if len(free) == 2:
            (a, b), c, (g, h) = curvature[0], curvature[1][1], gradient
        else:
            a, b, c, g, h = curvature[0][0], 0.0, curvature[0][0], gradient[0], 0.0
        # The determinant over the trace is the least curvature, within a factor of 2.
        determinant, trace = a * c - b * b, a + c
        concave = a > 0 and determinant > _CONCAVITY_MARGIN * slopes.noise * trace * max(1 + abs(value), trace)
        if not (concave and value + _VALUE_ROUNDING * (1 + abs(value)) >= last_value):
            return None
        x, y = (c * g - b * h) / determinant, (a * h - b * g) / determinant
        if not abs(x) + abs(y) < _MAX_STEP:
            return None
        point[0, free] += (x, y)[: len(free)]
        last_value = value

        settled = max(abs(x), abs(y)) < _STEP_TOLERANCE and x * g + y * h < _GAIN_TOLERANCE
        if settled and determinant > _FIRM_CURVATURE * trace * math.hypot(g, h):
            return Optimum(point, slopes.value, slopes.hessian, np.ones(1, bool))
    return None
