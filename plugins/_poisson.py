"""The likelihood at the exact bound of a Poisson count, which sets the level of a region with few failures."""

import math

from scipy.special import gammaincinv


def poisson_root(failures: int, confidence: float) -> float:
    """The signed root of the likelihood ratio at the exact upper bound of a Poisson count."""
    count = float(gammaincinv(failures + 1, confidence))
    return math.sqrt(2 * (count - failures + failures * math.log(failures / count)))
