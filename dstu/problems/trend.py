"""Whether the failures of repaired units speed up or slow down.

If repair renews a unit, its completed gaps are equally likely in any order, whatever their law, however young the
fleet and however much the units differ. So the test sets each unit's order against all the orders of its own gaps.
"""

import numpy as np

from dstu.core.lives import Lives
from dstu.messages.notes import Note

CRITICAL = 2.5

SPEED_UP = Note(
    "trend",
    "The failures of repaired units speed up (z = {z:.1f}, from {gaps} gaps), so a repair does not leave a unit as "
    "good as new. These figures average the past, and overstate the life to come. See `dstu empirical`.",
    severity="blocks",
)
SLOW_DOWN = Note(
    "trend",
    "The failures of repaired units slow down (z = {z:.1f}, from {gaps} gaps), so the gaps are not alike. "
    "These figures average the past, and understate the life to come. See `dstu empirical`.",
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
