"""The histories of repaired units, and the virtual age at which each of their runs began."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dstu.plugin import Bools, Floats, Ints


class Ages(NamedTuple):
    """Virtual ages if every repair renews, and if none restores anything. Between the two they are linear in q."""

    renewed: Floats
    kept: Floats

    def at(self, q: float | Floats) -> Floats:
        return self.renewed + q * (self.kept - self.renewed)

    def take(self, rows: Ints | Bools) -> "Ages":
        return Ages(self.renewed[rows], self.kept[rows])


class Repair(NamedTuple):
    """What follows a failure: the unit keeps the share `q` of its age, unless it is renewed."""

    q: float
    kept: int = 1
    renewed: int = 0
    """With `kept`, how many failures on record were followed in each way."""

    @property
    def renewed_share(self) -> float:
        return self.renewed / (self.kept + self.renewed) if self.renewed else 0.0

    @property
    def is_minimal(self) -> bool:
        return self.q == 1 and not self.renewed

    @property
    def is_renewal(self) -> bool:
        return self.q == 0 or self.renewed_share == 1


class InService(NamedTuple):
    tags: list[str]
    ages: Ages
    positions: list[str]


@dataclass(frozen=True, eq=False)
class History:
    """Runs in columns, by unit and in order. A run is unbroken, watched running that may end in a failure."""

    names: NDArray[np.str_]
    """Units that took each other's place have one name, that of their position."""
    start: Ages
    worked: Floats
    """How long it is known to have worked."""
    found: Floats
    """How long after its start it was known to have failed; infinite if it did not."""
    follows: Bools
    """Whether it began when the run before it failed."""
    since_new: Floats
    """The unit's running time at its start, whatever repairs and overhauls restored."""
    unused: Floats
    """How much longer a failed unit would have been watched; NaN if watching stopped because it failed."""
    in_service: InService
    kind: str
    """`minimal`, `renewal`, `partial`, or `mixed` where the events name several."""
    repair: Repair
    """As it was in the past. Its q is of no account where q is fitted."""
    is_named: bool
    """Whether the kind was asked for, and not read from the events."""

    @property
    def ahead(self) -> Repair:
        """What follows the failures to come. A kind that was asked for follows them all."""
        return Repair(self.q) if self.is_named else self.repair

    @property
    def q(self) -> float:
        return self.repair.q

    def with_q(self, q: float) -> "History":
        return replace(self, repair=self.repair._replace(q=q))

    @cached_property
    def unit(self) -> Ints:
        return np.cumsum(np.append(False, self.names[1:] != self.names[:-1]))

    @property
    def units(self) -> int:
        return int(self.unit[-1]) + 1

    @cached_property
    def failed(self) -> Bools:
        return self.found < np.inf

    @cached_property
    def failures(self) -> int:
        return int(self.failed.sum())

    @cached_property
    def lasted(self) -> Floats:
        """Each run's length, to the middle of the interval in which a failure lies."""
        return np.where(self.failed, (self.worked + self.found) / 2, self.worked)

    @cached_property
    def entry(self) -> Floats:
        return self.start.at(self.q)

    @cached_property
    def stops_at_failure(self) -> Bools:
        """The runs after which their unit was watched no more, just because they failed."""
        stops: Bools = self.failed & ~np.append(self.follows[1:], False) & np.isnan(self.unused)
        return stops
