"""A band around P(t), drawn through its bounds at a few ages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dstu.drawing.law import Law
from dstu.messages.errors import DstuError
from dstu.numerics.arrays import Floats
from dstu.results.assessment import Assessment

_NODES = 7
_RATE_NODES = np.linspace(0.15, 1, 16) ** 2
"""As shares of the axis of age."""


class LimitsAtAges(NamedTuple):
    """The bounds of P(t), or of the failure rate, at some ages. They are on the working scale."""

    lower: Floats
    upper: Floats
    pooled: bool


Limits = Callable[[Floats], LimitsAtAges | None]


@dataclass(frozen=True)
class Band:
    ages: Floats
    lower: Floats
    upper: Floats
    rough: bool
    """Whether it is from condensed lives."""


@np.errstate(all="ignore")
def band(limits: Limits, result: Assessment, law: Law, ages: Floats) -> Band | None:
    stated = [age for age, _ in stated_points(result) if ages[0] < age < ages[-1]]
    nodes = np.unique([*np.geomspace(ages[0], ages[-1] / 3, _NODES), *np.linspace(0.45, 1, _NODES) * ages[-1], *stated])
    if law.never_failing:
        # Much of such a band lies off the law's own paper, where chords stand for it.
        nodes = np.union1d(nodes, np.geomspace(ages[0], ages[-1], 6 * _NODES))
    if result.assumes_no_law:
        # That bound falls in steps, which no interpolation follows.
        nodes = np.union1d(ages, stated)
    try:
        found = limits(nodes)
    except DstuError:
        return None
    if found is None or np.isnan(found.lower).all():
        return None
    ages = np.union1d(ages, nodes)
    if result.assumes_no_law:
        return _stairs(nodes, found)
    lower, upper = _between(law, nodes, found.lower, ages, 0.0), _between(law, nodes, found.upper, ages, 1.0)
    for age, chance in stated_points(result):
        lower = np.where(ages >= age, np.minimum(lower, chance), lower)
    return Band(ages, lower, upper, found.pooled)


@np.errstate(all="ignore")
def rate_band(limits: Limits, ages: Floats) -> Band | None:
    """Around the failure rate. An edge that has no bound is 0 or infinite."""
    nodes = ages[-1] * _RATE_NODES
    try:
        found = limits(nodes)
    except DstuError:
        return None
    if found is None or not np.isfinite(found.upper).any():
        return None
    ages = np.union1d(ages[ages > nodes[0]], nodes)

    def between(logs: Floats, outward: int) -> Floats:
        known = np.isfinite(logs)
        if not known.any():
            return np.full(len(ages), np.exp(outward * np.inf))
        outer = np.interp(np.log(ages), np.log(nodes[known]), outward * logs[known])
        return np.asarray(np.exp(outward * np.where(np.interp(ages, nodes, ~known) > 0, np.inf, outer)))

    return Band(ages, between(found.lower, -1), between(found.upper, 1), found.pooled)


def _stairs(nodes: Floats, found: LimitsAtAges) -> Band:
    """P(t) never rises, so its lower bound at an age holds back to the age before."""
    ages = np.repeat(np.append(nodes[0] / 1000, nodes), 2)[1:-1]
    return Band(ages, np.repeat(np.exp(-np.exp(-found.lower)), 2), np.ones(len(ages)), found.pooled)


def stated_points(result: Assessment) -> list[tuple[float, float]]:
    """The result's lower bounds that lie in the plane of age and P. Those of units in series do not."""
    points = []
    for each in map(result.decided, range(len(result.indicators) if (result.series or 1) == 1 else 0)):
        if each.lower and each.name == "gamma_life":
            points.append((each.lower, each.arguments["gamma"]))
        elif each.lower and each.name == "reliability":
            points.append((each.arguments["time"], each.lower))
    return points


def _between(law: Law, nodes: Floats, limits: Floats, ages: Floats, gone: float) -> Floats:
    """A bound is nearly straight on the law's own paper, so it is interpolated there. `gone` is P with no bound."""
    places = np.log(law.model.inverse_log_survival(-np.exp(-limits), *law.theta))
    known, outward = np.isfinite(places), 1 - 2 * gone
    if not known.any():
        return np.full(len(ages), gone)
    shift = outward * _above(np.log(ages), np.log(nodes[known]), outward * (places - np.log(nodes))[known])
    chances, missing = law.survival(ages * np.exp(shift)), np.interp(ages, nodes, ~known) > 0
    # A bound of 0 or 1 has no place on the paper. Next to one, take the wider of the two interpolations.
    inside = np.interp(ages, nodes, np.nan_to_num(np.exp(-np.exp(-limits)), nan=gone))
    return np.where(missing, np.minimum(chances, inside) if gone == 0 else np.maximum(chances, inside), chances)


def _above(x: Floats, nodes: Floats, values: Floats) -> Floats:
    """An interpolation that errs upwards: where a curve bulges over its chord, twice the bulge is added."""
    chords = np.interp(x, nodes, values)
    if len(nodes) < 3:
        return np.asarray(chords)
    bend = np.pad(-np.diff(np.diff(values) / np.diff(nodes)) / (nodes[2:] - nodes[:-2]), 1, "edge").clip(0)
    piece = (np.searchsorted(nodes, x) - 1).clip(0, len(nodes) - 2)
    bulge = np.maximum(bend[piece], bend[piece + 1]) * ((x - nodes[piece]) * (nodes[piece + 1] - x)).clip(0)
    return np.asarray(chords + 2 * bulge)
