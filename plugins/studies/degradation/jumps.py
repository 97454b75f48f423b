"""Whether a unit's latest readings have jumped towards the limit.

The richer model would put such a jump down to the gauge, and so give the unit a life that it may not have.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import stdtr

from dstu.plugin import Bools, Floats, Note

from .._some import some
from .checks import LEVEL
from .differences import Differences
from .paths import WearPath
from .residuals import Row

_SPLITS = np.array([-6.0, -4.0, -2.0, 0.0, 2.0, 4.0, np.inf])
"""From nearly all uneven wear to all gauge. A jump must stand out under each, so the test needs no fitted split."""
_RECENT = 0.5
"""In mean steps before a unit's last reading. A recheck soon after a jump does not show that wear is slow again."""
_MOST_STEPS_BACK = 8
_DISCOUNTED = 1.1
"""A jump does harm once the fitted level leaves a unit this many times the way that its last reading leaves."""
_DUST = 1e-20

JUMPED = Note(
    "sudden-wear",
    "These units have lately moved towards the limit by far more than wear and the gauge's error explain: {names}. "
    "Their residual lives may be much shorter. Measure them again now, and correct any reading that was wrong.",
    severity="blocks",
)


def sudden_wear(data: Differences, paths: Sequence[WearPath], rows: Mapping[str, Row]) -> list[Note]:
    """A jump that the model takes as real is in the unit's figures already, and needs no warning."""
    watched = [path.unit in rows and not rows[path.unit]["reached"] for path in paths]
    jumped = (rows[paths[place].unit] for place in jumps(data, watched))
    names = [
        row["unit"] for row in jumped if abs(data.limit - row["level"]) > _DISCOUNTED * abs(data.limit - row["value"])
    ]
    return [JUMPED(names=some(names))] if names else []


def jumps(data: Differences, watched: Sequence[bool]) -> list[int]:
    """The places of the watched units that jumped, by one-sided t tests of their recent steps at one joint level."""
    last_step = np.searchsorted(data.owner, data.owner, side="right") - 1
    steps_back, elapsed = last_step - np.arange(data.count), np.cumsum(data.duration)
    tested = (elapsed[last_step] - elapsed < _RECENT) & (steps_back < _MOST_STEPS_BACK) & (data.duration > 0)
    # A unit's only step cannot be told from its own rate.
    tested &= data.duration < 0.999 * data.span[data.owner]
    tested &= np.array(watched)[data.owner]
    freedom = data.count - int(np.count_nonzero(data.span)) - 1
    if freedom < 1 or not tested.any():
        return []
    marks = [tested & (steps_back == back) for back in np.flatnonzero(np.bincount(steps_back[tested]))]
    jumped = set[int]()
    for which, t_values in zip(marks, _t_values(data, marks, freedom), strict=True):
        units = data.owner[which]
        jumped |= set(units[stdtr(freedom, -t_values[:, units].min(axis=0)) < LEVEL / tested.sum()])
    return sorted(jumped)


def _t_values(data: Differences, marks: Sequence[Bools], freedom: int) -> Iterator[Floats]:
    """Of a shift in each unit's marked step, with a row for each split. Every unit has a rate of its own."""
    of_time, of_rest, *of_marks = data.solve(_SPLITS, [data.duration, data.rest, *marks])[1]
    root = np.sqrt(np.where(data.span > 0, data.by_unit(data.duration * of_time), np.inf))
    lean = data.by_unit(data.duration * of_rest) / root
    squares = (data.by_unit(data.rest * of_rest) - lean**2).sum(axis=-1, keepdims=True)
    for marked, of_mark in zip(marks, of_marks, strict=True):
        of_rate = data.by_unit(data.duration * of_mark) / root
        shift, size = data.by_unit(data.rest * of_mark) - lean * of_rate, data.by_unit(marked * of_mark) - of_rate**2
        explained = shift / np.sqrt(np.maximum(size, _DUST))
        yield explained / np.sqrt(np.maximum(squares - explained**2, _DUST) / freedom)
