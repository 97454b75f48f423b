"""Where a figure's draws reach given ranks, for each unit.

In a large fleet the parameters are well known, so all units' figures follow the draws in much the same few ways. Some
units are worked out in full, and show from which few draws the others follow. Every other unit is worked out at those,
and at some more as a check. One that fails the check tries again with more draws, and in the end needs them all.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, Ints

Values = Callable[[Ints, Ints], Floats]
"""From the places of draws and of units to a figure, with a row for each draw."""
Back = Callable[[Floats], Floats]

MANY_UNITS = 1000
"""Fewer units than this get every draw."""
_PILOTS = 160
_TELLING = (10, 24, 56)
"""How many draws stand for all, at each try."""
_CHECKS = 6
_CLOSE = 3e-4
"""The most that a check may miss by, as a share of the distance between the ranks. The draws' own error is 0.01."""
_WORST_MISS = 10
"""No draw is taken to be off by more than so many times the worst check."""
_MOST_CELLS = 2**16


def ranked(values: Values, draws: int, units: Ints, ranks: Sequence[int]) -> Floats:
    """From every draw, with a row for each rank and a column for each unit."""
    return np.hstack([np.sort(values(np.arange(draws), batch), axis=0)[ranks] for batch in batches(units, draws)])


@np.errstate(all="ignore")
def foretold(smooth: Values, back: Back, draws: int, units: int, ranks: Sequence[int]) -> Floats:
    """The same from a few draws of a figure on a smooth scale, and NaN for each unit that needs them all."""
    found, left = np.full((len(ranks), units), np.nan), np.arange(units)
    for count in _TELLING:
        if len(left) < MANY_UNITS:
            break
        pilots = batches(left[np.linspace(0, len(left) - 1, _PILOTS).astype(int)], draws)
        pattern = _Pattern.of(np.hstack([smooth(np.arange(draws), batch) for batch in pilots]), count)
        if pattern is None:
            break
        is_smooth = np.ones(units, bool)
        for batch in batches(left, len(pattern.draws)):
            values = smooth(pattern.draws, batch)
            is_smooth[batch] = is_finite = np.isfinite(values).all(axis=0)
            found[:, batch[is_finite]] = pattern.ranked(values[:, is_finite], back, ranks)
        left = left[np.isnan(found[0, left]) & is_smooth[left]]
    return found


class _Pattern(NamedTuple):
    draws: Ints
    """The telling ones, and then the checks."""
    shares: Floats
    """Turns the telling draws into all, each as its difference from the first."""

    @classmethod
    def of(cls, known: Floats, count: int) -> "_Pattern | None":
        """Takes in turn the draw that those before it tell worst, so the checks are the hardest ones."""
        apart = (known - known[0]).T
        sizes = np.abs(apart).max(axis=1)
        is_usable = np.isfinite(sizes) & (sizes > 0)
        if is_usable.sum() < count + _CHECKS:
            return None
        untold, taken, shares = apart[is_usable] / sizes[is_usable, None], [0], np.zeros((0, len(known)))
        # Gram and Schmidt's method with pivots. LAPACK's would go through all the draws.
        while len(taken) < count + _CHECKS:
            squares = np.einsum("ij,ij->j", untold, untold)
            squares[taken] = -1
            taken.append(draw := int(squares.argmax()))
            share = np.einsum("i,ij->j", untold[:, draw], untold) / (squares[draw] or 1)
            untold -= np.outer(untold[:, draw], share)
            if len(taken) <= count:
                shares = np.vstack([shares - np.outer(shares[:, draw], share), share])
        return cls(np.array(taken), shares)

    def ranked(self, values: Floats, back: Back, ranks: Sequence[int]) -> Floats:
        """From the figure at `draws`. A unit that fails the check gets NaN."""
        telling, checks = np.split((values[1:] - values[0]).T, [-_CHECKS], axis=1)
        miss = np.abs(telling @ self.shares[:, self.draws[-_CHECKS:]] - checks).max(axis=1)
        ends = np.empty((len(ranks), len(telling)))
        for batch in batches(np.arange(len(telling)), self.shares.shape[1]):
            told = telling[batch] @ self.shares
            told.sort()
            ends[:, batch] = values[0, batch] + told[:, ranks].T
        # A chance of 1 to the last digit stays so.
        is_moot = (back(ends - _WORST_MISS * miss) == back(ends + _WORST_MISS * miss)).all(axis=0)
        return np.where(is_moot | (miss <= _CLOSE * np.ptp(ends, axis=0)), back(ends), np.nan)


def batches(places: Ints, draws: int) -> list[Ints]:
    return np.array_split(places, 1 + len(places) * draws // _MOST_CELLS)
