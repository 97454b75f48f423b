"""The chance that a sum of independent terms reaches a value, from the product of their characteristic functions.

Gil-Pelaez's integral (1951) is summed by the midpoint rule, which errs only by the chance of a sum that lies further
from the value than one period. Single precision serves, and its sines are ten times as quick.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dstu.numerics.arrays import Floats

_FREQUENCIES = (48, 96, 192, 384, 768)
_DEVIATIONS, _JUMPS = 4.5, 2.0
"""A period reaches so many standard deviations past the value, and so many typical jumps more."""
_CLEAR = 0.05
"""In standard deviations. The sum with no jump counts as one point, so the value must not be too near it."""


class Outcomes(NamedTuple):
    """What each of n terms may be, in each of r sums."""

    chances: Floats
    """(r, n, outcomes)."""
    values: Floats
    """(r, outcomes)."""
    spreads: Floats | None
    """Each outcome is even over its value, plus or minus this."""


def chance_of_at_least(least: Floats, jumps: Outcomes, rests: Outcomes, counts: Floats, within: float) -> Floats | None:
    """For each sum, in which each term stands `counts` times and is one of its `jumps` or of its `rests`.

    None where the sum takes values so nearly discrete that the chance cannot be found `within` that error.
    """
    (_, jump_means, jump_squares), (resting, rest_means, rest_squares) = map(_moments, (jumps, rests))
    means = jump_means + rest_means
    deviation = np.sqrt((jump_squares + rest_squares - means**2) @ counts)
    typical = np.sqrt((jump_squares @ counts) / ((1 - resting) @ counts))
    # The sums with no jump are all but equal, which no Fourier series can follow. They are counted apart.
    calm = np.exp(np.log(resting) @ counts)
    beyond = np.where(calm > 0, (rest_means / resting) @ counts - least, np.inf)
    period = np.abs(least - means @ counts) + _DEVIATIONS * deviation + _JUMPS * typical
    if not np.isfinite(period).all() or np.any((np.abs(beyond) < _CLEAR * deviation) & (calm > within / 10)):
        return None

    found, rows, done = (1 - calm) / 2 + calm * (beyond > 0), np.arange(len(least)), 0
    for count in _FREQUENCIES:
        orders = np.arange(done + 0.5, count, dtype=np.float64)
        step = 2 * np.pi / period[rows]
        of_jumps, of_rests = (_less_chance(each, rows, step, orders) for each in (jumps, rests))
        stays = of_rests + resting[rows, :, None]
        waves = _product(stays + of_jumps + (1 - resting[rows, :, None]), counts) - _product(stays, counts)
        waves *= np.exp((-1j * step * least[rows])[:, None] * orders) / (np.pi * orders)
        found[rows] += waves.imag.sum(axis=1)
        # What the last half adds at most stands for all that is left.
        is_small = np.abs(waves[:, -(count // 2) :]).sum(axis=1) < within
        # Where all jumps are alike, the waves come back at the frequency of one jump.
        rows, done = rows[~(is_small & (count * typical[rows] > 1.2 * period[rows]))], count
        if not len(rows):
            return np.asarray(found)
    return None


def _moments(outcomes: Outcomes) -> Floats:
    values = outcomes.values
    found: Floats = (outcomes.chances @ np.stack([np.ones(values.shape), values, values**2], -1)).transpose(2, 0, 1)
    return found


def _less_chance(outcomes: Outcomes, rows: NDArray[np.intp], step: Floats, orders: Floats) -> NDArray[np.complex64]:
    """Σ chance·(exp(iωx) − 1) for each term. Without the 1, a term that seldom moves keeps its digits."""
    at = orders.astype(np.float32)
    phases = (outcomes.values[rows] * step[:, None]).astype(np.float32)[..., None] * at
    waves = np.empty((*phases.shape, 2), np.float32)
    if outcomes.spreads is None:
        halves = np.sin(phases / 2)
        waves[..., 0], waves[..., 1] = -2 * halves * halves, np.sin(phases)
    else:
        widths = (outcomes.spreads[rows] * step[:, None] + 1e-12).astype(np.float32)[..., None] * at
        damping = np.sin(widths) / widths
        waves[..., 0], waves[..., 1] = np.cos(phases) * damping - 1, np.sin(phases) * damping
    summed = outcomes.chances[rows].astype(np.float32) @ waves.reshape(*phases.shape[:2], 2 * len(at))
    return summed.view(np.complex64)


def _product(factors: NDArray[np.complex128], counts: Floats) -> NDArray[np.complex128]:
    if (several := counts != 1).any():
        factors = factors.copy()
        factors[:, several] **= counts[several, None]
    found: NDArray[np.complex128] = factors.prod(axis=1)
    return found
