"""The chance that a sum of independent terms reaches a value, from the product of their characteristic functions.

Gil-Pelaez's integral (1951) is summed by the midpoint rule, which errs only by the chance of a sum that lies further
from the value than one period. Single precision serves, and its sines are ten times as quick.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dstu.numerics.arrays import Floats, Ints

_FREQUENCIES = (48, 96, 192, 384, 768)
_DEVIATIONS, _JUMPS = 4.5, 2.0
"""A period reaches so many standard deviations past the value, and so many typical jumps more."""
_CLEAR = 0.05
"""In standard deviations. The sum with no jump counts as one point, so the value must not be too near it."""


class Outcomes(NamedTuple):
    """Some of the m values that the n terms of each of r sums may take."""

    shares: NDArray[np.float32]
    """(r, m, n). A term's chance of an outcome is its share, times the outcome's weight, times its own factor."""
    weights: Floats
    values: Floats
    spreads: Floats | None
    """Each outcome is even over its value, plus or minus this."""


class Terms(NamedTuple):
    factors: Floats
    counts: Floats
    """(r, n). How often each stands in its sum. One that stands 0 times has no shares."""


@np.errstate(all="ignore")
def chance_of_at_least(least: Floats, jumps: Outcomes, rests: Outcomes, terms: Terms, within: float) -> Floats:
    """For each sum. Each term is one of the `jumps` or one of the `rests`, which are all near to each other.

    It is NaN where the sum takes values so nearly discrete that the chance cannot be found `within` that error.
    """

    def total(each: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", each, terms.counts))

    (jumping, jump_means, jump_squares), (_, rest_means, rest_squares) = (
        _moments(each, terms) for each in (jumps, rests)
    )
    means, resting = jump_means + rest_means, np.maximum(1 - jumping, 1e-30)
    deviation = np.sqrt(total(jump_squares + rest_squares - means**2))
    typical = np.sqrt(total(jump_squares) / total(jumping))
    # The sums with no jump are all but equal, which no Fourier series can follow. They are counted apart.
    calm, beyond = np.exp(total(np.log(resting))), total(rest_means / resting) - least
    period = np.abs(least - total(means)) + _DEVIATIONS * deviation + _JUMPS * typical
    is_near = (np.abs(beyond) < _CLEAR * deviation) & (calm > within / 10)
    found = np.where(np.isfinite(period) & ~is_near, (1 - calm) / 2 + calm * (beyond > 0), np.nan)

    rows, done = np.flatnonzero(np.isfinite(found)), 0
    for count in _FREQUENCIES:
        if not len(rows):
            break
        orders, step = np.arange(done + 0.5, count, dtype=np.float32), 2 * np.pi / period[rows]
        of_jumps, of_rests = (_less_one(each, rows, step, orders, terms.factors[rows]) for each in (jumps, rests))
        of_jumps += of_rests
        waves = _product(1, of_jumps, terms.counts[rows])
        if len(some := np.flatnonzero(calm[rows] > within / 1000)):
            waves[some] -= _product(resting[rows[some], :, None], of_rests[some], terms.counts[rows[some]])
        phases = (step * least[rows]).astype(np.float32)[:, None] * orders
        found[rows] += (waves.imag * np.cos(phases) - waves.real * np.sin(phases)) @ (1 / (np.pi * orders))
        # What the last half adds at most stands for all that is left.
        is_small = np.abs(waves[:, -(count // 2) :]) @ (1 / (np.pi * orders[-(count // 2) :])) < within
        # Where all jumps are alike, the waves come back at the frequency of one jump.
        rows, done = rows[~(is_small & (count * typical[rows] > 1.2 * period[rows]))], count
    found[rows] = np.nan
    return found


def _moments(outcomes: Outcomes, terms: Terms) -> Floats:
    first = outcomes.weights * outcomes.values
    powers = np.array([outcomes.weights, first, first * outcomes.values]).transpose(1, 0, 2)
    found: Floats = (powers @ outcomes.shares.astype(float)).transpose(1, 0, 2) * terms.factors
    return found


def _less_one(
    outcomes: Outcomes, rows: Ints, step: Floats, orders: NDArray[np.float32], factors: Floats
) -> NDArray[np.complex64]:
    """Σ chance·(exp(iωx) − 1) for each term. Without the 1, a term that seldom moves keeps its digits."""
    at = orders[:, None, None]
    phases = at * (outcomes.values[rows] * step[:, None]).astype(np.float32)
    waves = np.empty((len(orders), 2, *phases.shape[1:]), np.float32)
    real, imaginary = waves[:, 0], waves[:, 1]
    np.sin(phases, out=imaginary)
    if outcomes.spreads is None:
        phases *= 0.5
        np.square(np.sin(phases, out=phases), out=phases)
        np.multiply(phases, -2, out=real)
    else:
        widths = at * (outcomes.spreads[rows] * step[:, None] + 1e-12).astype(np.float32)
        np.cos(phases, out=real)
        waves *= np.divide(np.sin(widths, out=phases), widths, out=phases)[:, None]
        real -= 1
    chances = outcomes.shares[rows] * outcomes.weights[rows, :, None].astype(np.float32)
    chances *= factors[:, None].astype(np.float32)
    waves = waves.reshape(2 * len(orders), *phases.shape[1:])
    return np.ascontiguousarray(chances.transpose(0, 2, 1) @ waves.transpose(1, 2, 0)).view(np.complex64)


def _product(bases: Floats | int, moves: NDArray[np.complex64], counts: Floats) -> NDArray[np.complex128]:
    factors = np.add(moves, bases, dtype=np.complex128)
    if (several := counts > 1).any():
        factors[several] **= counts[several, None]
    found: NDArray[np.complex128] = factors.prod(axis=1)
    return found
