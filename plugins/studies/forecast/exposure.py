"""How long the units of a past period were at risk. A forecast for the whole period would flatter those cut short."""

from typing import NamedTuple

import numpy as np

from dstu.plugin import Bools, Floats, Ints, generator

from .._prediction.counts import Period

_MOST_PIECES = 20


class Followed(NamedTuple):
    """Rows of like units, each followed from some age until it failed or was lost from sight."""

    ages: Floats
    units: Ints
    times: Floats
    failed: Bools
    carried: Bools
    """Whether it was there when the period began."""
    most: Floats
    """The longest that it could have been followed; infinite if nobody knows."""


def without_renewal(rows: Followed, horizon: float, seed: int) -> Period:
    """A survivor is at risk for as long as it was watched, and a failed unit for as long as it would have been.

    Nobody saw the latter. The whole period would be too long wherever units are lost from sight, so it is drawn from
    the times for which the others were watched.
    """
    pieces = np.where(rows.failed, np.minimum(rows.units, _MOST_PIECES), 1)
    row = np.repeat(np.arange(len(pieces)), pieces)
    place = np.arange(len(row)) - (np.cumsum(pieces) - pieces)[row]
    split = Followed._make(column[row] for column in rows)._replace(units=(rows.units[row] + place) // pieces[row])
    times, chances = split.times.copy(), generator(seed).random(len(row))
    # Those that came later had less of the period left, so they tell nothing of the others.
    for alike in (split.carried, ~split.carried):
        some = Followed._make(column[alike] for column in split)
        drawn = np.minimum(_lost_at(some, chances[alike]), some.most)
        drawn = np.maximum(np.where(np.isinf(drawn), horizon, drawn), some.times)
        times[alike] = np.where(some.failed, drawn, some.times)
    return Period(split.ages, split.units, horizon, False, times)


def _lost_at(rows: Followed, chances: Floats) -> Floats:
    """A draw from the reverse Kaplan–Meier estimate for each row, given that it was not lost before its own time."""
    times, which = np.unique(rows.times, return_inverse=True)
    lost, ended = (np.bincount(which, units, len(times)) for units in (rows.units * ~rows.failed, rows.units))
    later = ended.sum() - np.cumsum(ended)
    kept = np.cumprod(1 - lost / np.maximum(later + lost, 1))
    level = np.append(1, kept)[which] * (1 - chances)
    drawn: Floats = np.append(times, np.inf)[np.searchsorted(-kept, -level, side="right")]
    return drawn
