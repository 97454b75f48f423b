"""Roots of many increasing functions at once. SciPy's solvers would cost more to import than these take to run."""

from collections.abc import Callable

import numpy as np

from dstu.numerics.arrays import Bools, Floats, Values

_MAX_ITERATIONS = 300
"""Bisection takes about 60 to exhaust a float, and may alternate with Newton steps that stall."""
_FIRST_STRIDE = 1.0
"""The longest first step. A slope in a flat tail would otherwise throw the search far past the root."""
_STRIDE_GROWTH = 2
"""Strides double, so that a distant root is bracketed in few steps."""
_STRIDES_IN_REACH = 4
"""No stride is longer than this part of the reach, so the function is never asked far beyond it."""
_SLOW_PROGRESS = 0.6
"""A step that leaves more than this share of the value does worse than bisection."""


@np.errstate(all="ignore")
def find_root(
    function: Callable[[Floats], Values | tuple[Values, Values]],
    start: Values,
    slope: Values = 1.0,
    *,
    within: float = 1e-11,
    resolution: float = 1e-15,
    reach: float = 700.0,
) -> Floats:
    """Find where an increasing function is zero, for each element of `start`.

    The search is Newton's or the secant method inside a bracket, and falls back on bisection.

    Args:
        function: From an array shaped like `start` to its values, or to a tuple of its values and slopes. A value of
            NaN is taken to lie past the root, as seen from the start.
        start: Where each search begins, on a scale where a step of 1 is moderate. NaN skips that element.
        slope: A guess of the slope for the first step, if `function` gives none.
        within: A search ends when its value is this near zero.
        resolution: It also ends when its bracket is narrower than this times 1 + |x|.
        reach: A search that gets this far from its start with no change of sign gives up. The default is about the
            logarithm of the largest float.

    Returns:
        The roots, shaped like `start`. A search that gave up has an infinity, on the side where the root would lie.
        One that was skipped, or did not converge, has NaN. If the function turns to NaN before it reaches zero, the
        answer is the place where it does so.

    Example:
        >>> from dstu.plugin import find_root
        >>> find_root(lambda x: np.exp(x) - np.array([2.0, 10.0, -1.0]), np.zeros(3)).round(4).tolist()
        [0.6931, 2.3026, -inf]
    """
    origin = np.asarray(start, float)
    x = origin
    last_x: Values = np.float64(np.nan)
    last_y: Values = np.float64(np.nan)
    bracket = _Bracket(origin.shape)
    roots, searching = np.full(origin.shape, np.nan), ~np.isnan(origin)
    stride = _FIRST_STRIDE
    for _ in range(_MAX_ITERATIONS):
        # 1. Evaluate. With no slope given, take the secant's once there are two points.
        y = function(x)
        if isinstance(y, tuple):
            y, slope = y
        elif stride > _FIRST_STRIDE:
            slope = (y - last_y) / (x - last_x)
        # A function that breaks down does so far out, which is past its root.
        y = np.where(np.isnan(y), np.copysign(np.inf, x - origin), y)

        # 2. Narrow the bracket, and propose Newton's step.
        bracket.narrow(x, y)
        trial = x - np.clip(y / slope, -stride, stride)
        inside = bracket.holds(trial)

        # 3. Check convergence.
        converged = (np.abs(y) <= within) | (bracket.high - bracket.low <= resolution * (1 + np.abs(x)))
        out_of_reach = ~bracket.closed & (np.abs(x - origin) >= reach)
        finished = converged | out_of_reach
        answer = np.where(converged, np.where(inside, trial, x), np.copysign(np.inf, -y))
        roots = np.where(searching & finished, answer, roots)
        searching = searching & ~finished
        if not searching.any():
            break

        # 4. Take the step if it is safe. Otherwise bisect, or stride on while the bracket is open.
        stalled = bracket.closed & (np.abs(y) > _SLOW_PROGRESS * np.abs(last_y))
        fallback = np.where(bracket.closed, bracket.middle, x - np.copysign(stride, y))
        last_x, last_y = x, y
        x = np.where(searching, np.where(inside & ~stalled, trial, fallback), x)
        stride = min(_STRIDE_GROWTH * stride, reach / _STRIDES_IN_REACH)
    return roots


class _Bracket:
    """The nearest points known to lie below and above each root. It is `closed` once both are finite."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.low, self.high = np.full(shape, -np.inf), np.full(shape, np.inf)

    def narrow(self, x: Floats, y: Floats) -> None:
        self.low, self.high = np.where(y <= 0, x, self.low), np.where(y >= 0, x, self.high)
        self.middle = (self.low + self.high) / 2
        self.closed = np.isfinite(self.middle)

    def holds(self, x: Floats) -> Bools:
        return (x > self.low) & (x < self.high)
