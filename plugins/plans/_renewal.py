"""The schemes of plans in which a failed unit's place is taken by one as good as new."""

import numpy as np

from dstu.plugin import FirstFailures, Lives, Plan, Scheme, Windows


class Renewing(Plan):
    renews = True

    def size(self, needed: int, units: int | None) -> tuple[int, int]:
        """Any number of positions gives any number of failures, in time."""
        return units or needed, needed


def to_time(lives: Lives) -> Scheme:
    """Every position runs for a set time."""
    if lives.position is not None:
        return Windows.of_histories(lives)
    # Each position ends in one survivor, so a bare table still tells how many there were and how long they ran.
    positions = lives.units - lives.failures
    if positions and lives.plain and lives.oldest <= lives.total_time / positions * (1 + 1e-3):
        return Windows.renewing(positions, lives.total_time / positions)
    return Windows.of(lives)


def to_failure(lives: Lives) -> Scheme:
    """All positions start together and stop at a set number of failures, the last of which leaves no survivor."""
    positions = lives.units - lives.failures + 1
    together = lives.oldest <= lives.total_time / positions * (1 + 1e-3)
    if lives.position is not None:
        times = np.bincount(np.unique(lives.position, return_inverse=True)[1], lives.left)
        positions, together = len(times), bool(times.max() <= times.min() * (1 + 1e-3))
    if lives.plain and lives.failures and together:
        return FirstFailures(positions, lives.failures, renewed=True)
    return to_time(lives)
