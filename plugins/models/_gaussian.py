"""The normal law's upper tail, for the laws that are built on it."""

import math

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr

from dstu.plugin import Values

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF_PI, _ROOT_HALF = math.sqrt(math.pi / 2), math.sqrt(0.5)


def mills(z: Values) -> Values:
    """Mills' ratio Φ(−z)/φ(z)."""
    return _ROOT_HALF_PI * erfcx(z * _ROOT_HALF)


def normal_tail_slopes(z: Values) -> tuple[Values, Values, Values]:
    """log Φ(−z), its first derivative with the sign changed (the hazard), and its second derivative."""
    greatest = np.asarray(z).max(initial=0)
    # Unless the tail is small it loses no digits that matter as a complement, which is twice as quick.
    log_p = np.log1p(-ndtr(z)) if greatest < 2 else log_ndtr(-z)
    rate = np.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - log_p)
    if not greatest <= 30:
        # Far out the exponent is a difference of two huge numbers.
        rate = np.where(z > 30, 1 / mills(z), rate)
    return log_p, rate, rate * (z - rate)
