"""Rules that accept or reject by the number of units that fail a test. Their risks are exact, not Wald's estimates."""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrik

from dstu.plugin import Floats, Ints, Note, phrase

MOST_UNITS = 20_000


class Risks(NamedTuple):
    supplier: float
    customer: float


@dataclass(frozen=True)
class Fixed:
    units: int
    allowed: int

    def operate(self, shares: Floats) -> tuple[Floats, Floats]:
        """For each chance that a unit fails: the chance of acceptance, and the mean number of units tested."""
        return bdtr(self.allowed, self.units, shares), np.full(len(shares), float(self.units))


@dataclass(frozen=True)
class Sequential:
    """After unit n + 1, accept with at most `accept[n]` failures, and reject with at least `reject[n]`."""

    accept: Ints
    reject: Ints

    @property
    def units(self) -> int:
        return len(self.accept)

    def operate(self, shares: Floats) -> tuple[Floats, Floats]:
        # going[k] is the chance that the test goes on with fewest + k failures.
        going, fewest, lasting = np.ones((1, len(shares))), 0, 1 - shares
        accepted, tested = np.zeros((2, len(shares)))
        for accept, reject in zip(self.accept.tolist(), self.reject.tolist(), strict=True):
            tested += going.sum(axis=0)
            after = np.zeros((len(going) + 1, len(shares)))
            after[:-1] = going * lasting
            after[1:] += going * shares
            passing = max(accept + 1 - fewest, 0)
            accepted += after[:passing].sum(axis=0)
            going, fewest = after[passing : max(reject - fewest, 0)], fewest + passing
        return accepted, tested


def risks_of(rule: Fixed | Sequential, good: float, bad: float) -> Risks:
    """`good` and `bad` are the chances that a unit of either kind fails."""
    accepted, _ = rule.operate(np.array([good, bad]))
    return Risks(max(1 - float(accepted[0]), 0.0), float(accepted[1]))


def most_allowed(units: Ints, bad: float, risk: float) -> Ints:
    """The most failures that keep the customer's risk; −1 where even none does not."""
    allowed = np.minimum(np.nan_to_num(bdtrik(risk, units, min(bad, 1 - 1e-12))).astype(np.intp) + 1, units - 1)
    while (over := (allowed >= 0) & (bdtr(np.maximum(allowed, 0), units, bad) > risk)).any():
        allowed = allowed - over
    return np.asarray(allowed, np.intp)


def smallest_fixed(good: float, bad: float, risks: Risks, least: int = 1) -> Fixed | None:
    for first in range(least, least + MOST_UNITS, 250):
        units = np.arange(first, first + 250)
        allowed = most_allowed(units, bad, risks.customer)
        holds = (allowed >= 0) & (1 - bdtr(np.maximum(allowed, 0), units, good) <= risks.supplier)
        if holds.any():
            return Fixed(int(units[holds][0]), int(allowed[holds][0]))
    return None


def quickest_sequential(fixed: Fixed, good: float, bad: float, risks: Risks, most: int | None) -> Sequential:
    """Of Wald's rules with several widths and ends, the one that holds both risks with the fewest units on average."""
    # The fixed plan, stopped as soon as its outcome is certain, has the same risks, so some rule always holds.
    count = np.arange(1, fixed.units + 1)
    rules = [_ended(np.full_like(count, -1), count + 1, fixed.allowed)]
    ends = {min(math.ceil(fixed.units * stretch), most or 2 * fixed.units) for stretch in (1.25, 1.5, 2)}
    for end, width in product(sorted(ends), (0.7, 0.8, 0.9, 1.0, 1.15)):
        rule = _wald(max(good, 1e-12), min(bad, 1 - 1e-12), risks, width, end)
        if np.less_equal(risks_of(rule, good, bad), risks).all():
            rules.append(rule)
    return min(rules, key=lambda rule: float(rule.operate(np.array([good, bad]))[1].sum()))


def _wald(good: float, bad: float, risks: Risks, width: float, end: int) -> Sequential:
    per_pass = math.log((1 - good) / (1 - bad))
    per_failure = max(math.log(bad / good) + per_pass, 1e-12)
    middle = np.arange(1, end + 1) * per_pass / per_failure
    below = middle - width * math.log((1 - risks.supplier) / risks.customer) / per_failure
    above = middle + width * math.log((1 - risks.customer) / risks.supplier) / per_failure
    last = int(np.clip((below[-1] + above[-1]) / 2, 0, end - 1))
    return _ended(np.floor(below).astype(np.intp), np.ceil(above).astype(np.intp), last)


def _ended(accept: Ints, reject: Ints, last: int) -> Sequential:
    """At the last unit `last` failures pass. No unit is tested once the outcome is certain."""
    to_come = np.arange(len(accept))[::-1]
    reject = np.minimum(reject, last + 1)
    reject[-1] = last + 1
    return Sequential(np.clip(np.maximum(accept, last - to_come), -1, reject - 1), reject)


def at_most(allowed: int) -> Note:
    """The failures that a test allows, in words."""
    if allowed > 1:
        return phrase("at most {allowed} fail", allowed=allowed)
    return phrase("at most 1 fails") if allowed else phrase("none fails")
