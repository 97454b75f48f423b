"""When a failed unit would have been censored, for tables that do not say."""

from dataclasses import dataclass

import numpy as np

from dstu.core.lives import Lives
from dstu.numerics.arrays import Floats, Ints, distinct


def weight_below(ages: Floats, counts: Floats, limits: Floats, inclusive: bool) -> Floats:
    """For each limit, the total count of the ages below it."""
    order, totals = ages.argsort(), np.zeros(len(ages) + 1)
    counts[order].cumsum(out=totals[1:])
    return totals[ages[order].searchsorted(limits, "right" if inclusive else "left")]


@dataclass(frozen=True)
class Censoring:
    """The reverse Kaplan–Meier estimate. The survivors' own ages would be biased short."""

    ages: Floats
    """The ages of censoring, then infinity for the weight that lies beyond the last."""
    hazards: Floats
    """The cumulative hazard of being censored by each finite age."""

    @classmethod
    def of(cls, lives: Lives) -> "Censoring":
        running, failed = ~lives.failed, lives.failed
        ages = distinct(stops := lives.left[running])
        censored = np.bincount(ages.searchsorted(stops), lives.count[running], len(ages))
        at_risk = (
            weight_below(lives.entry, lives.count, ages, inclusive=False)
            - weight_below(lives.right[failed], lives.count[failed], ages, inclusive=True)
            - (censored.cumsum() - censored)
        )
        return cls(np.append(ages, np.inf), np.cumsum(-np.log(np.maximum(1 - censored / at_risk, 1e-12))))

    def draw(self, rng: np.random.Generator, not_before: Floats) -> Ints:
        """For each age, the index of an age of censoring at or beyond it."""
        passed = np.append(0, self.hazards)[np.searchsorted(self.ages, not_before)]
        drawn: Floats = passed + rng.standard_exponential(len(not_before))
        return np.searchsorted(self.hazards, drawn, "right")
