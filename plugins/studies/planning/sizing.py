"""The standard's relation of failures, relative error and confidence [6], and the exponential law's beside it."""

import math
from bisect import bisect_left

from scipy.special import gammainccinv, gammaincinv, ndtr, ndtri


def failures_needed(spread: float, error: float, confidence: float) -> float:
    return float((spread * ndtri(confidence) / error) ** 2 * (1 + math.hypot(1, error)) / 2)


def error_reached(spread: float, failures: float, confidence: float) -> float:
    width = float(spread * ndtri(confidence))
    return width * math.sqrt(4 * failures + width**2) / (2 * failures)


def confidence_reached(spread: float, failures: float, error: float) -> float:
    return float(ndtr(error * math.sqrt(2 * failures / (1 + math.hypot(1, error))) / spread))


def exponential_failures(error: float, confidence: float) -> int:
    """The fewest failures whose χ² bounds of the mean have a half-width within `error`."""

    def enough(r: int) -> bool:
        return bool((r / gammainccinv(r, confidence) - r / gammaincinv(r, confidence)) / 2 <= error)

    return bisect_left(range(1, 2**30), True, key=enough) + 1
