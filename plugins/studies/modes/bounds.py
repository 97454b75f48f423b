"""Bounds for the whole unit: the worst case where the modes spend shares of their allowances that add up to 1.

A mode that alone matters spends all of its own, and the bound is that mode's. Modes that matter alike share it, and the
bound is nearly that of their failures counted together.
"""

import math
from collections.abc import Sequence

import numpy as np

from dstu.plugin import Floats, Side

from .region import Region
from .series import Member, Series, Target

_STEPS = 100
_SHARES = np.linspace(0, 1, _STEPS + 1)
_LEFT = np.subtract.outer(np.arange(_STEPS + 1), np.arange(_STEPS + 1))
_TRIED = np.array([0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.87, 0.99, 1])
"""The shares at which a mode's effect is worked out. They crowd at the ends, where the worst case often lies."""
_MOST_ROUNDS, _SETTLED = 12, 1e-5
_MEAN_NODES, _MEAN_HAZARDS = 40, np.array([0.003, 25.0])
_BEYOND_BELIEF = 1e7
"""A bound this many times shorter or longer than the ages seen comes of a region with no end, and is none."""


def bound(regions: Sequence[Region], target: Target, side: Side, units: int = 1) -> float | None:
    """For the first of some like `units` to fail. None where the data give none."""
    # At best, a mode with no failure never happens.
    regions = [each for each in regions if each.is_seen or side is Side.LOWER]
    if not regions:
        return None
    worst = _Search(regions, target, side, units).extreme()
    value = worst.value(target)
    if target.time is not None:
        return value or None
    if target.gamma is None and side is Side.UPPER and not worst.has_mean(target.start):
        return None
    return value if 1 / _BEYOND_BELIEF < value / worst.near < _BEYOND_BELIEF else None


def outweighs(first: Region, second: Region, start: float, time: float) -> bool:
    """Whether the first mode has the greater hazard in that time, for all parameters that the two allow."""
    times = np.array([time])
    least = _hazards(first, _TRIED, Side.UPPER, start, times).min(axis=(1, 2))
    most = _hazards(second, 1 - _TRIED, Side.LOWER, start, times).max(axis=(1, 2))
    return bool(np.all(least > most))


def _candidates(region: Region, shares: Floats, side: Side, start: float) -> list[Floats]:
    """The parameters to try, each as (shares, candidates). A used unit's hazard may move either way with the scale."""
    sides = list(Side) if start and region.is_seen else [side]
    points = np.concatenate([region.points(shares, each) for each in sides], axis=1)
    return [np.asarray(each) for each in region.problem.values(points)]


def _hazards(region: Region, shares: Floats, side: Side, start: float, times: Floats) -> Floats:
    """As (shares, candidates, times)."""
    theta = [each[..., None] for each in _candidates(region, shares, side, start)]
    met = Member(region.problem.model, theta).hazard(start, times)
    return met if region.is_seen else np.where(shares[:, None, None] > 0, met, 0.0)


def _divide(effects: Sequence[Floats]) -> Floats:
    """The shares with the greatest sum of effects, by dynamic programming. Each mode's effects are at `_SHARES`."""
    best, choices = np.zeros(_STEPS + 1), []
    for effect in effects:
        # A row is the share spent by all the modes so far, and a column is this mode's part of it.
        sums = np.where(_LEFT >= 0, best[_LEFT] + effect, -np.inf)
        choices.append(sums.argmax(axis=1))
        best = sums.max(axis=1)
    steps: list[int] = []
    for chosen in reversed(choices):
        steps.insert(0, chosen[_STEPS - sum(steps)])
    return _SHARES[steps]


class _Search:
    """Hazards add, so the worst case of a probability takes one division of the allowance.

    A γ-percent life takes the worst case at its present value, and so on until it settles. The mean does the same, with
    each mode's effect weighed while the others stay as they are.
    """

    def __init__(self, regions: Sequence[Region], target: Target, side: Side, units: int) -> None:
        self._regions, self._target, self._side, self._units = regions, target, side, units
        self._near = regions[0].problem.data.oldest

    def extreme(self) -> Series:
        even = np.full(len(self._regions), 1 / len(self._regions))
        members = self._chosen(even, np.array([self._target.time or self._near]), None)
        if self._target.time is not None:
            return self._series(self._improved(members, self._target.time))
        return self._series(self._settled(members))

    def _settled(self, members: list[Member | None]) -> list[Member | None]:
        value = self._series(members).value(self._target)
        for _ in range(_MOST_ROUNDS):
            tried = self._improved(members, value)
            gain = self._side * math.log((found := self._series(tried).value(self._target)) / value)
            if gain > 0:
                value, members = found, tried
            if gain < _SETTLED:
                break
        return members

    def _series(self, members: Sequence[Member | None]) -> Series:
        return Series([each for each in members if each], self._near, self._units)

    def _improved(self, members: Sequence[Member | None], time: float) -> list[Member | None]:
        times, weights = np.array([time]), None
        if self._target.time is None and self._target.gamma is None:
            times, weights = self._weights_of_mean(members)
        effects = []
        for place, region in enumerate(self._regions):
            tried = np.clip(self._effects(place, _TRIED, times, weights).max(axis=1), -1e290, 1e290)
            # A hazard is nearly linear in the root of the share; with no failure, in the share itself.
            power = 0.5 if region.is_seen else 1.0
            effects.append(np.interp(_SHARES**power, _TRIED**power, tried))
        return self._chosen(_divide(effects), times, weights)

    def _weights_of_mean(self, members: Sequence[Member | None]) -> tuple[Floats, Floats]:
        """Times, and for each mode the weights that turn its P at them into the unit's mean."""
        start = self._target.start
        times = self._series(members).whole_life(start, _MEAN_NODES, _MEAN_HAZARDS)
        widths = np.gradient(times)
        widths[0] = (times[0] + times[1]) / 2
        others = [self._series([*members[:place], *members[place + 1 :]]) for place in range(len(members))]
        return times, widths * np.exp([-each.hazard(start, times) for each in others])

    def _effects(self, place: int, shares: Floats, times: Floats, weights: Floats | None) -> Floats:
        """How far each candidate of one mode pushes the unit towards the bound: (shares, candidates)."""
        met = self._units * _hazards(self._regions[place], shares, self._side, self._target.start, times)
        # For constant hazards the inverse of the mean adds exactly.
        harm: Floats = met[..., 0] if weights is None else 1 / (np.exp(-met) @ weights[place])
        return -self._side * harm

    def _chosen(self, shares: Floats, times: Floats, weights: Floats | None) -> list[Member | None]:
        members: list[Member | None] = []
        for place, region in enumerate(self._regions):
            own = shares[[place]]
            worst = np.argmax(self._effects(place, own, times, weights)[0])
            theta = [each[0, worst] for each in _candidates(region, own, self._side, self._target.start)]
            members.append(Member(region.problem.model, theta) if region.is_seen or own[0] else None)
        return members
