"""Parameters, and the unbounded working scale on which every search moves."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dstu.numerics.arrays import Values

Domain = Literal["positive", "real", "share"]

# A closed end has a finite place on the working scale, so far out that no search or change of unit comes back from it.
_AS_ZERO, _BEYOND = 1e-200, -400.0
_AS_NO_REST = 1e-20


@dataclass(frozen=True)
class Parameter:
    """One parameter of a law."""

    name: str
    domain: Domain = "positive"
    scales_time: bool = False
    """Whether it is in the unit of time, so that doubling every age doubles it."""
    takes_prior: bool = False
    """Whether it is the coefficient of variation ν, which the catalogue supplies when failures are few."""
    closed: bool = False
    """Whether a positive one may be 0, or a share 1. Its law then has `edge_starts`."""

    def admits(self, value: float) -> bool:
        low, high = {"positive": (0, np.inf), "real": (-np.inf, np.inf), "share": (0, 1)}[self.domain]
        return low < value < high or (self.closed and value == (high if self.domain == "share" else 0))

    def working(self, value: Values) -> Values:
        """The logarithm of a positive parameter, the logit of a share, a real one itself."""
        if self.domain == "real":
            return value
        if self.closed and self.domain == "share":
            return np.log(value / np.maximum(1 - value, _AS_NO_REST))
        if self.closed:
            return np.log(np.maximum(value, _AS_ZERO))
        return np.log(value if self.domain == "positive" else value / (1 - value))

    def natural(self, working: Values) -> Values:
        if self.domain == "real":
            return working
        if self.closed and self.domain == "positive":
            return np.exp(working) * (working > _BEYOND)
        return np.exp(working) if self.domain == "positive" else 1 / (1 + np.exp(-working))


@dataclass(frozen=True)
class Prior:
    """What is known of a parameter before the data: a value and the range that it lies in."""

    value: float
    low: float
    high: float
    learnt_from: int = 0
    """The failures that the range was learnt from, if any. Those at hand may be among them, and must not narrow it."""
    learnt_within: tuple[float, float] | None = None
    """The range that was known before those."""

    @classmethod
    def exactly(cls, value: float) -> "Prior":
        return cls(value, value, value)

    @property
    def ranged(self) -> bool:
        return self.low < self.high
