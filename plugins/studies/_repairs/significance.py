"""Tests of no trend. Neither rests on the fitted law, and both hold their level with any number of failures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr

from dstu.plugin import Bools, Note, generator

from .exposure import Exposure
from .history import History

SIGNIFICANCE = 0.05
_ORDERS, _MOST_SHUFFLED = 4999, 200

CONSTANT_RATE = Note(
    "trend-test",
    "The two-sided p-value is for a constant rate. Each failure's share u of the time watched at younger ages is then "
    "uniform, so −2 Σ ln u = {statistic:rough} is χ² with {freedom} degrees of freedom.",
)
WITHIN_UNITS = Note("trend-test", "Since the units differ, each share u is of the unit's own time.")
ANY_ORDER = Note(
    "trend-test",
    "The two-sided p-value is for repairs that renew, whatever the law. A unit's gaps between failures are then "
    "equally likely in any order, so their order is set against shuffled ones ({gaps} gaps).",
)

TRENDS = {
    "rising": Note("trend-found", "It is getting worse: failures come faster with age (p = {p_value:rough2})."),
    "falling": Note("trend-found", "It is getting better: failures come more slowly with age (p = {p_value:rough2})."),
    "not-established": Note("no-trend-found", "No trend is established (p = {p_value:rough2})."),
}


class Tested(NamedTuple):
    p_value: float | None
    """None if no failure bears on it."""
    rises: bool
    steps: tuple[Note, ...] = ()

    @property
    def outcome(self) -> str:
        if self.p_value is None or self.p_value > SIGNIFICANCE:
            return "not-established"
        return "rising" if self.rises else "falling"

    @property
    def in_words(self) -> Note:
        return TRENDS[self.outcome](p_value=max(self.p_value or 0, np.finfo(float).tiny))


def no_trend(history: History, warnings: Sequence[Note]) -> Tested:
    """Where repairs may renew, a hazard that rises within each gap is no trend."""
    return any_order(history) if history.kind in ("renewal", "partial") else constant_rate(history, warnings)


def constant_rate(history: History, warnings: Sequence[Note]) -> Tested:
    """`warnings` are the fit's. Where units differ, an old one that is worse than a young one shows no trend."""
    units_differ = any(note.code == "units-differ" for note in warnings)
    parts = [history.unit == unit for unit in np.unique(history.unit[history.failed])] if units_differ else []
    totals = [_log_shares(history, rows) for rows in parts or [np.ones(len(history.unit), bool)]]
    total, count = map(sum, zip(*totals, strict=True))
    if not count:
        return Tested(None, False)
    late, early = float(gammainc(count, total)), float(gammaincc(count, total))
    steps = (CONSTANT_RATE(statistic=2 * total, freedom=2 * count), *[WITHIN_UNITS] * units_differ)
    return Tested(min(2 * late, 2 * early, 1.0), late < early, steps)


def _log_shares(history: History, rows: Bools) -> tuple[float, int]:
    entry = history.entry[rows]
    ends, counted = entry + history.lasted[rows], history.failed[rows]
    exposure = Exposure.of(entry, ends)
    watched = exposure.total(exposure.ages)
    # A failure that ended the oldest run is last by design, and not by chance.
    counted[len(ends) - 1 - np.argmax(ends[::-1])] = False
    shares = np.interp(ends[counted], exposure.ages, watched) / watched[-1]
    return float(-np.log(shares).sum()), len(shares)


def any_order(history: History) -> Tested:
    # Gaps are alike only within one unit, from one overhaul or break in watching to the next.
    watch = np.cumsum(~history.follows | (history.since_new == 0))
    whole = history.failed & (history.follows | (history.start.kept == 0))
    _, watch, sizes = np.unique(watch[whole], return_inverse=True, return_counts=True)
    gaps = int(sizes[sizes > 1].sum())
    if not gaps:
        return Tested(None, False)
    # The root tames long gaps, and dividing by its mean gives a unit with long gaps no more say than another.
    scores = np.sqrt(history.lasted[whole])
    scores = np.nan_to_num(scores / (np.bincount(watch, scores) / sizes)[watch] - 1)
    places = np.arange(len(watch)) - (np.cumsum(sizes) - (sizes + 1) / 2)[watch]
    seen = float(places @ scores)
    if gaps > _MOST_SHUFFLED:
        variance = np.bincount(watch, scores**2) @ (sizes * (sizes + 1.0) / 12)
        p_value = 2 * float(ndtr(-abs(seen) / np.sqrt(variance))) if variance else 1.0
    else:
        several = sizes[watch] > 1
        orders = np.argsort(watch[several] + generator(0).random((_ORDERS, gaps)), axis=1)
        as_far = np.abs(scores[several][orders] @ places[several]) >= abs(seen) - 1e-9
        p_value = (1 + int(as_far.sum())) / (_ORDERS + 1)
    return Tested(p_value, seen < 0, (ANY_ORDER(gaps=gaps),))
