"""A simulated p-value that stops drawing once more draws could hardly change what is concluded from it."""

from collections.abc import Iterable

import numpy as np
from scipy.special import bdtrc

from dstu.numerics.arrays import Bools

_RISK = 1e-4
"""The chance, at each look, that a p-value which is below the level is taken to be above it."""
_FEWEST = 100
_FAR_BELOW = 10
"""With no extreme draw, it stops once the p-value is this many times below the level."""


def looks_at(first: int, most: int) -> list[int]:
    """The numbers of draws after which to look: doubling from about `first`, up to `most`."""
    looks = [min(max(first, _FEWEST), most)]
    while looks[-1] < most:
        looks.append(2 * looks[-1] if 2.5 * looks[-1] < most else most)
    return looks


def sequential_p_value(rounds: Iterable[Bools], level: float, fewest: float = 0) -> tuple[float, int]:
    """The p-value and the number of draws used. Each round says which of its draws are as extreme as the data.

    It stops where so many are that the p-value is plainly above `level`, or where none of very many is. Under the
    hypothesis, the chance of a p-value of α or less is at most α, as it is for a fixed number of draws. It never
    stops before the `fewest` draws.

    Example:
        >>> sequential_p_value([np.arange(99) < 49, np.zeros(900, bool)], 0.05)
        (0.5, 99)
    """
    extreme = draws = first_draws = 0
    for outcomes in rounds:
        extreme, draws = extreme + int(outcomes.sum()), draws + len(outcomes)
        if not first_draws and (1 + draws) * level >= _FAR_BELOW:
            first_draws = draws
        if draws >= fewest and (bdtrc(extreme - 1, draws, level) < _RISK if extreme else first_draws):
            break
    return (1 + extreme) / (1 + draws) + _stopped_with_none(first_draws, extreme, draws), draws


def _stopped_with_none(first_draws: int, extreme: int, draws: int) -> float:
    """The chance of no extreme draw among the first, and yet of more than `extreme` among all.

    Such a run stops early with the least p-value, so every other p-value must count it.
    """
    if not first_draws:
        return 0.0
    places = np.arange(extreme + 1)
    return float(np.prod(np.maximum(draws - first_draws - places, 0) / (draws + 1 - places))) / (first_draws + 1)
