"""The failures that a period will bring to each plant, and to all of them."""

from collections.abc import Mapping

import numpy as np

from dstu.plugin import Ints, generator

from .._prediction.counts import Period, Prediction, drawn
from .fit import PooledFit

_DRAWS, _FEWEST_DRAWS, _MOST_DRAWS = 40_000, 500, 8000


def predict_plants(
    fit: PooledFit, periods: Mapping[int, Period], service_level: float
) -> tuple[dict[int, Prediction], Prediction]:
    """For each plant that has a period, and for these together.

    A plant's upper limit is as if one more of its units had failed. For the sum, only the plant to which that adds most
    gets the extra failure (Fay and Feuer, 1997): one for each would swamp the failures that were seen.
    """
    settings, found = fit.sharing.settings, {}
    size = int(np.clip(_DRAWS // fit.plants.size, _FEWEST_DRAWS, _MOST_DRAWS))
    for plant, period in periods.items():
        found[plant] = drawn(fit.problem_of(plant), period, size, generator([settings.seed, plant]))
    low, high = np.moveaxis(np.array(list(found.values())), 1, 0)
    most, nodes = (high - low).mean(axis=2).argmax(axis=0), np.arange(low.shape[1])
    total = low.sum(axis=0)
    levels = settings.confidence, service_level
    each = {plant: _limits(own[0], own[1], *levels) for plant, own in found.items()}
    return each, _limits(total, total + (high - low)[most, nodes], *levels)


def _limits(low: Ints, high: Ints, level: float, service_level: float) -> Prediction:
    """The worst across the shapes, which are the rows."""
    lower, upper, spares = (
        np.quantile(draws, at, axis=1, method="inverted_cdf")
        for draws, at in ((low, 1 - level), (high, level), (high, service_level))
    )
    expected = float((low + high)[len(low) // 2].mean() / 2)
    return Prediction(expected, int(lower.min()), int(upper.max()), int(spares.max()))
