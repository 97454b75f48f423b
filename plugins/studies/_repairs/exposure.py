"""How many units were watched at each age."""

from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats


class Exposure(NamedTuple):
    ages: Floats
    """Where the number changes."""
    units: Floats
    """The number from each of those ages to the next."""

    @classmethod
    def of(cls, entry: Floats, end: Floats) -> "Exposure":
        ages = np.unique(np.append(entry, end))
        entered, ended = (np.sort(each).searchsorted(ages[:-1], "right") for each in (entry, end))
        return cls(ages, (entered - ended).astype(float))

    def total(self, measure: Floats) -> Floats:
        """At each of its ages, the sum over units of a `measure` of age, such as the age itself or a hazard."""
        return np.append(0, np.cumsum(self.units * np.diff(measure)))
