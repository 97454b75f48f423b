"""Roots of many increasing functions at once. SciPy's solvers would cost more to import than these take to run."""

from collections.abc import Callable

import numpy as np

from dstu.numerics.arrays import Floats, Values

_MOST_ROUNDS = 300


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
    """Where the increasing `function` is zero, for each element of `start`.

    `function` returns its values, or its values and slopes; `slope` is a guess for the first step. The search is
    Newton's or the secant method inside a bracket. It ends when a value is `within` zero or the bracket is narrower
    than `resolution`. A root further than `reach` from the start is returned as infinite.
    """
    origin = np.asarray(start, float)
    x, last_x, last_y = origin, np.float64(np.nan), np.float64(np.nan)
    low, high = np.full(origin.shape, -np.inf), np.full(origin.shape, np.inf)
    roots, searching = np.full(origin.shape, np.nan), ~np.isnan(origin)
    stride = 1.0
    for _ in range(_MOST_ROUNDS):
        y = function(x)
        if isinstance(y, tuple):
            y, slope = y
        elif stride > 1:
            slope = (y - last_y) / (x - last_x)
        # A function that breaks down does so far out, which is past its root.
        y = np.where(np.isnan(y), np.copysign(np.inf, x - origin), y)
        low, high = np.where(y <= 0, x, low), np.where(y >= 0, x, high)
        middle = (low + high) / 2
        bracketed = np.isfinite(middle)
        trial = x - np.clip(y / slope, -stride, stride)
        inside = (trial > low) & (trial < high)
        found = (np.abs(y) <= within) | (high - low <= resolution * (1 + np.abs(x)))
        lost = ~bracketed & (np.abs(x - origin) >= reach)
        answer = np.where(found, np.where(inside, trial, x), np.copysign(np.inf, -y))
        roots = np.where(searching & (found | lost), answer, roots)
        searching = searching & ~(found | lost)
        if not searching.any():
            break
        stalled = bracketed & (np.abs(y) > 0.6 * np.abs(last_y))
        safe = np.where(bracketed, middle, x - np.copysign(stride, y))
        last_x, last_y = x, y  # type: ignore[assignment]
        x = np.where(searching, np.where(inside & ~stalled, trial, safe), x)
        stride = min(2 * stride, reach / 4)
    return roots
