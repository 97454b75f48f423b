"""Whether failures come at a constant rate: over the years, and over a unit's age since its repair."""

from collections.abc import Iterator

import numpy as np

from dstu.plugin import Floats, Lives, Note, shares_of_time

from .history import units_of

CRITICAL = 2.5
"""The same as in an assessment's check for a trend."""

RISES = Note(
    "rate-changes",
    "Failures come more often than they did (z = {z:.1f}): {later:d} of {failures:d} fell in the later half of the "
    "time watched. These figures average the past, so units are now down for longer than they say.",
    severity="blocks",
)
FALLS = Note(
    "rate-changes",
    "Failures come less often than they did (z = {z:.1f}): {later:d} of {failures:d} fell in the later half of the "
    "time watched. These figures average the past, so units may now do better than they say.",
    severity="limits",
)
AGES = Note(
    "rate-rises-with-age",
    "A unit fails more often the longer it is since its repair (z = {z:.1f}). These figures are the mean over that "
    "cycle, and a unit late in it does worse.",
    severity="limits",
)


def rate_warnings(lives: Lives) -> Iterator[Note]:
    lives = lives.canonical()
    ended = _last_tested(lives)
    shift = _to_time_watched(lives)
    z, earlier = _laplace(lives, ended, shift)
    if abs(z) > CRITICAL:
        yield (RISES if z > 0 else FALLS)(z=z, later=lives.failures - earlier, failures=lives.failures)
    elif shift.any() and (z := _laplace(lives, ended, np.zeros(len(lives)))[0]) > CRITICAL:
        yield AGES(z=z)


def _last_tested(lives: Lives) -> Floats:
    """Each life's end. No failure can be found after a survivor's last test, which would pass for a falling rate."""
    if lives.inspections is None or not lives.interval.any():
        return lives.last_seen
    tested = np.clip([max(ages, default=0.0) for ages in lives.inspections], lives.entry, lives.left)
    return np.where(lives.failed, lives.right, tested)


def _to_time_watched(lives: Lives) -> Floats:
    """What to add to each life's ages, to set the lives of one unit end to end."""
    if lives.position is None:
        return np.zeros(len(lives))
    owner, length = units_of(lives)[1], lives.last_seen - lives.entry
    before, first = np.cumsum(length) - length, np.searchsorted(owner, owner)
    return before - before[first] + lives.entry[first] - lives.entry


def _laplace(lives: Lives, ended: Floats, shift: Floats) -> tuple[float, int]:
    """A standard score that is above 0 where failures come late, and the failures in the earlier half of the time."""
    shares, counts = shares_of_time(lives, ended, shift)
    z = float(counts @ (shares - 0.5) / np.sqrt(counts.sum() / 12)) if counts.any() else 0.0
    return z, round(float(counts @ (shares <= 0.5)))
