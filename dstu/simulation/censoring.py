"""When a failed unit would have been censored, for tables that do not say."""

from dataclasses import dataclass

import numpy as np

from dstu.core.lives import Lives
from dstu.numerics.arrays import Floats, Ints


def weight_below(ages: Floats, counts: Floats, limits: Floats, inclusive: bool) -> Floats:
    """For each limit, the total count of the ages below it."""
    order = np.argsort(ages)
    totals = np.append(0, np.cumsum(counts[order]))
    return totals[np.searchsorted(ages[order], limits, "right" if inclusive else "left")]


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
        ages, which = np.unique(lives.left[running], return_inverse=True)
        censored = np.bincount(which, lives.count[running], len(ages))
        at_risk = (
            weight_below(lives.entry, lives.count, ages, inclusive=False)
            - weight_below(lives.right[failed], lives.count[failed], ages, inclusive=True)
            - (np.cumsum(censored) - censored)
        )
        return cls(np.append(ages, np.inf), np.cumsum(-np.log(np.maximum(1 - censored / at_risk, 1e-12))))

    def draw(self, rng: np.random.Generator, not_before: Floats) -> Ints:
        """For each age, the index of an age of censoring at or beyond it."""
        passed = np.append(0, self.hazards)[np.searchsorted(self.ages, not_before)]
        drawn: Floats = passed + rng.standard_exponential(len(not_before))
        return np.searchsorted(self.hazards, drawn, "right")
