"""The scales that each plant's own failures allow, at each shape that all the plants allow."""

import numpy as np
from scipy.special import gammaincinv, ndtr

from dstu.plugin import Floats, Plants, find_root

_FAR = 12.0
"""How far, on the working scale, an end that does not exist is followed."""
_ALONG = np.linspace(0, 1, 5)


def scale_limits(plants: Plants, points: Floats, room: Floats) -> tuple[Floats, Floats]:
    """The lower and the upper, for each of `points` (k, plants, p), at the normal quantile that is its `room`.

    Each lies where the likelihood has fallen as far as it does at the exact bound of a Poisson count. For other lives
    that errs on the safe side, and with no failure it is the exact bound. Half a failure of it allows for a count's
    being whole. The shape's uncertainty smooths that out, so the half shrinks with the scale's share of the variance.
    """
    scale, seen = plants.scale, np.maximum(plants.failures, 1e-9)
    level, whole = ndtr(room)[:, None], 0.5 + 0.5 * (room / room.max())[:, None] ** 2
    counts = np.array([gammaincinv(seen + whole, level), gammaincinv(seen, 1 - level)])
    roots = np.sqrt(2 * (counts - seen + seen * np.log(seen / counts))) * np.array([-1, 1])[:, None, None]
    limits = np.full(roots.shape, np.inf)
    if not plants.failures.all():
        limits[0] = plants.expecting(points, counts[0])[..., scale]
    if (failing := np.broadcast_to(plants.failures > 0, roots.shape)).any():
        best = np.array([plants.fitted(points)] * 2)[failing]
        batch = plants.batch(2 * len(points)).take(np.flatnonzero(failing))
        top, moved = batch.slopes(best, [scale], 2), best.copy()
        error = np.fmin(np.abs(top.hessian[:, 0, 0]) ** -0.5, 1)

        def excess(scales: Floats) -> Floats:
            moved[:, scale] = scales
            drop = np.maximum(top.value - batch.slopes(moved).value, 0)
            gap: Floats = np.sign(scales - best[:, scale]) * np.sqrt(2 * drop) - roots[failing]
            return gap

        start = best[:, scale] + roots[failing] * error
        limits[failing] = find_root(excess, start, 1 / error, within=1e-5, reach=60)
    return limits[0], limits[1]


def between(low: Floats, high: Floats, typical: float) -> Floats:
    """Scales from `low` to `high`, along a new first axis. A figure need not be monotone in between."""
    start = np.where(np.isfinite(low), low, np.minimum(high, typical) - _FAR)
    along = _ALONG[:, None, None]
    scales: Floats = np.where(np.isfinite(high), start + along * (high - start), start + along**3 * _FAR)
    return scales
