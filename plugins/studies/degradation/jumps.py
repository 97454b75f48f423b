"""Whether a unit's latest readings have jumped towards the limit.

The richer model would put such a jump down to the gauge, and so give the unit a life that it may not have.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr

from dstu.plugin import Floats, Note

from .checks import LEVEL
from .differences import Differences
from .paths import some

_SPLITS = np.array([-6.0, -4.0, -2.0, 0.0, 2.0, 4.0, np.inf])
"""From nearly all uneven wear to all gauge. A jump must stand out under each, so the test needs no fitted split."""
_RECENT = 0.5
"""In mean steps before a unit's last reading. A recheck soon after a jump does not show that wear is slow again."""
_MOST_STEPS_BACK = 8
_DUST = 1e-20

JUMPED = Note(
    "sudden-wear",
    "These units have lately moved towards the limit by far more than wear and the gauge's error explain: {names}. "
    "Their residual lives may be much shorter. Measure them again now, and correct any reading that was wrong.",
    severity="blocks",
)


def jumps(data: Differences, watched: Sequence[str | None]) -> list[Note]:
    """One-sided t tests of each recent step, which share one level. `watched` names each unit that is to be tested."""
    last_step = np.searchsorted(data.owner, data.owner, side="right") - 1
    steps_back, elapsed = last_step - np.arange(data.count), np.cumsum(data.duration)
    tested = (elapsed[last_step] - elapsed < _RECENT) & (steps_back < _MOST_STEPS_BACK) & (data.duration > 0)
    # A unit's only step cannot be told from its own rate.
    tested &= data.duration < 0.999 * data.span[data.owner]
    tested &= np.array([name is not None for name in watched])[data.owner]
    freedom = data.count - np.count_nonzero(data.span) - 1
    if freedom < 1 or not tested.any():
        return []
    jumped = set()
    for back in np.unique(steps_back[tested]):
        which = tested & (steps_back == back)
        units = data.owner[which]
        p_values = stdtr(freedom, -_t_values(data, which.astype(float), freedom)[:, units].min(axis=0))
        jumped |= set(units[p_values < LEVEL / tested.sum()])
    return [JUMPED(names=some([str(watched[unit]) for unit in sorted(jumped)]))] if jumped else []


def _t_values(data: Differences, marked: Floats, freedom: int) -> Floats:
    """Of a shift in each unit's marked step, with a row for each split. Every unit has a rate of its own."""
    columns = np.array([data.duration, data.rest, marked])
    products = data.by_unit(columns[:, None, None] * data.solve(_SPLITS, list(columns))[1])
    of_rate = products[0] / np.sqrt(np.where(data.span > 0, products[0, 0], np.inf))
    (squares, shift), (_, size) = (products - of_rate[:, None] * of_rate)[1:, 1:]
    explained = shift / np.sqrt(np.maximum(size, _DUST))
    unexplained = np.maximum(squares.sum(axis=-1, keepdims=True) - explained**2, _DUST)
    return np.asarray(explained / np.sqrt(unexplained / freedom))
