"""Turns cumulative hazards into ages, fast enough for millions of draws from any law."""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache

import numpy as np

from dstu.core.model import Model, split_scale
from dstu.numerics.arrays import Floats

_FIRST, _LAST, _NODES = -14.0, 4.0, 1024


@lru_cache(maxsize=64)
def _table(model: Model, shapes: tuple[float, ...]) -> tuple[Floats, Floats]:
    ages = model.inverse_log_survival(-np.exp(np.linspace(_FIRST, _LAST, _NODES + 1)), *shapes)
    logs = np.log(np.clip(ages, 1e-30, 1e250))
    return logs, np.diff(logs)


def age_finder(model: Model, theta: Sequence[float]) -> Callable[[Floats], Floats]:
    """The inverse of the law's cumulative hazard, interpolated in logarithms to about five digits."""
    if model.never_failing(*theta) > 0:
        # Its ages run off to infinity at a finite hazard, which no table follows.
        return lambda hazards: np.asarray(model.inverse_log_survival(-hazards, *theta))
    scale, shapes = split_scale(model, theta)
    # An outside law may be a dataclass, which has no hash.
    table: Callable[..., tuple[Floats, Floats]] = _table if isinstance(model, Hashable) else _table.__wrapped__
    logs, rises = table(model, tuple(map(float, shapes)))

    def ages(hazards: Floats) -> Floats:
        place = (np.log(hazards) - _FIRST) * (_NODES / (_LAST - _FIRST))
        node = place.astype(np.intp)
        outside = np.flatnonzero((place < 0) | (place >= _NODES))
        node[outside] = 0
        found: Floats = scale * np.exp(logs[node] + (place - node) * rises[node])
        if len(outside):
            found[outside] = np.maximum(model.inverse_log_survival(-hazards[outside], *theta), 1e-30 * scale)
        return found

    return ages
