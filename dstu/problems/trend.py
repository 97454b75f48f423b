"""Whether the failures of repaired units speed up or slow down.

If repair renews a unit, its completed gaps are equally likely in any order, whatever their law, however young the
fleet and however much the units differ. So the test sets each unit's order against all the orders of its own gaps.
"""

import numpy as np
from scipy.special import gammainc

from dstu.core.lives import Lives
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Values

CRITICAL = 2.5
_LEVEL = 0.05

SPEED_UP = Note(
    "trend",
    "The failures of repaired units speed up (z = {z:.1f}, from {gaps} gaps), so a repair does not leave a unit as "
    "good as new. These figures average the past, and overstate the life to come. See `dstu trend`.",
    severity="blocks",
)
SLOW_DOWN = Note(
    "trend",
    "The failures of repaired units slow down (z = {z:.1f}, from {gaps} gaps), so the gaps are not alike. "
    "These figures average the past, and understate the life to come. See `dstu trend`.",
    severity="limits",
)


def trend_warning(lives: Lives) -> Note | None:
    """A warning if the failures of repaired units speed up or slow down."""
    z, gaps = trend_score(lives)
    return (SPEED_UP if z > 0 else SLOW_DOWN)(z=z, gaps=gaps) if abs(z) > CRITICAL else None


def trend_score(lives: Lives) -> tuple[float, int]:
    """A standard score that is above 0 where later gaps are shorter, and the number of gaps that bear on it."""
    whole = np.flatnonzero(lives.failed & (lives.entry == 0))
    if lives.position is None or lives.sequence is None or len(whole) < 2:
        return 0.0, 0
    tags = lives.position[whole]
    heads = np.append(True, tags[1:] != tags[:-1])
    unit = np.unique(tags[heads], return_inverse=True)[1][np.cumsum(heads) - 1]
    order = np.lexsort((lives.sequence[whole], unit))
    rows, unit = whole[order], unit[order]
    size = np.bincount(unit)
    # The root tames long gaps, and dividing by its mean gives a unit with long gaps no more say than another.
    score = np.sqrt(lives.left[rows] + lives.right[rows])
    score = score / (np.bincount(unit, score) / size)[unit] - 1
    place = np.arange(len(rows)) - (np.cumsum(size) - (size + 1) / 2)[unit]
    variance = float(np.bincount(unit, score**2) @ (size * (size + 1.0) / 12))
    return (-float(place @ score) / variance**0.5 if variance > 1e-16 else 0.0), int(size[size > 1].sum())


def trend_with_age(lives: Lives) -> str:
    """Where repairs leave units as old as they were: `rising`, `falling` or `not-established`.

    At a constant rate each failure's share u is uniform, so −Σ ln u has a gamma law.
    """
    shares, counts = shares_of_time(lives, lives.last_seen)
    late = gammainc(counts.sum(), -counts @ np.log(shares)) if counts.any() else 0.5
    return "rising" if late < _LEVEL / 2 else "falling" if late > 1 - _LEVEL / 2 else "not-established"


def shares_of_time(lives: Lives, ended: Floats, shift: Values = 0.0) -> tuple[Floats, Floats]:
    """For each row that failed, the share of all the time watched that lies before it, and its count.

    Args:
        lives: The lives.
        ended: The age up to which each could have been seen to fail.
        shift: What to add to each one's ages, for another scale than age.

    Example:
        >>> from dstu.plugin import Lives, shares_of_time
        >>> lives = Lives.from_times([1, 3], [True, False])
        >>> shares_of_time(lives, lives.last_seen)[0].tolist()
        [0.5]
    """
    moments = ((lives.left + lives.right) / 2 + shift)[lives.failed]
    before = _time_past(lives.entry + shift, lives.count, moments) - _time_past(ended + shift, lives.count, moments)
    shares = before / (lives.count @ (ended - lives.entry))
    # A failure that ends all watching is late whatever the rate.
    telling = shares < 1 - 1e-9
    return shares[telling], lives.count[lives.failed][telling]


def _time_past(marks: Floats, count: Floats, moments: Floats) -> Floats:
    """For each moment, the sum of the times by which it is past the marks."""
    order = np.argsort(marks)
    passed = np.searchsorted(marks[order], moments)
    number, total = (np.append(0, np.cumsum(each[order]))[passed] for each in (count, count * marks))
    return np.asarray(number * moments - total)
