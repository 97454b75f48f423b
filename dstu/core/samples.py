"""Many samples under one law, as a bound method sees them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from dstu.numerics.arrays import Floats, Ints
from dstu.numerics.derivatives import Slopes
from dstu.numerics.newton import Optimum, maximise


class Samples(ABC):
    """What a problem's simulator gives: `size` samples, each with its own log-likelihood."""

    size: int

    @abstractmethod
    def slopes(self, points: Floats, free: Sequence[int] = (), order: int = 0) -> Slopes:
        """Each sample's log-likelihood, with its derivatives in `free`: at one point (1, p), or at one for each."""

    @abstractmethod
    def take(self, tables: Ints) -> "Samples":
        """Some of the samples, numbered anew."""

    def fit(self, starts: Floats, free: Sequence[int]) -> Optimum:
        """Maximise every sample's likelihood at once, each from its own row of `starts`."""
        return maximise(lambda points, tables: self.take(tables).slopes(points, free, 2), starts, free)
