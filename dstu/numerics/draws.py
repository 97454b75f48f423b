"""Random numbers that stay the same for decades.

NumPy keeps only a bit generator's raw output stable: its distributions change between versions. So each draw here is
the inverse of a distribution function at one raw word. A change to any of them needs a new version of the method.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import betaincc, gammaincc, gammaincinv, gammaln, ndtri, xlog1py, xlogy

from dstu.numerics.arrays import Floats, Ints, Values
from dstu.provenance.method import method

# From this mean on, the search for a count starts near the answer, and not from 0.
_LARGE_MEAN = 20.0


def generator(seed: int | Sequence[int] | None) -> np.random.Generator:
    """The random numbers of the method in force."""
    version, stream = method()
    return np.random.default_rng(seed) if version == 1 and not stream else Draws(seed, stream)


class Draws(np.random.Generator):
    """A NumPy generator, since a law's own `sample` expects one. dstu calls only the methods that are defined here."""

    def __init__(self, seed: int | Sequence[int] | None, stream: int = 0) -> None:
        self._bits, self._stream = np.random.PCG64(seed), stream
        super().__init__(self._bits)

    def random(self, size: Any = None) -> Any:  # type: ignore[override]
        """The top 53 bits of a word, in [0, 1). NumPy has always made them so."""
        return (np.asarray(self._bits.random_raw(size), np.uint64) >> np.uint64(11)).view(np.int64) * 2.0**-53

    def _shares(self, size: Any) -> Any:
        """The same, but never 0, whose inverse may be infinite."""
        if self._stream:
            self._bits.advance(self._stream << 40)
        return np.maximum(self.random(size), 2.0**-54)

    def standard_exponential(self, size: Any = None) -> Any:  # type: ignore[override]
        return -np.log1p(-self._shares(size))

    def standard_normal(self, size: Any = None) -> Any:  # type: ignore[override]
        return ndtri(self._shares(size))

    def standard_gamma(self, shape: Values, size: Any = None) -> Any:  # type: ignore[override]
        shares = self._shares(np.shape(shape) if size is None else size)
        return np.where(np.equal(shape, 0), 0.0, gammaincinv(shape, shares))

    def poisson(self, lam: Values = 1.0, size: Any = None) -> Any:
        shape, (mean,) = _flat(size, lam)

        def up_to(count: Floats, rows: Ints) -> tuple[Floats, Floats]:
            at = xlogy(count, mean[rows]) - mean[rows] - gammaln(count + 1)
            return gammaincc(count + 1, mean[rows]), np.exp(at)

        shares = self._shares(len(mean))
        counts = _count(shares, mean, mean, np.exp(-mean), up_to, lambda count, rows: mean[rows] / count)
        return counts.reshape(shape)[()]

    def binomial(self, n: Values, p: Values, size: Any = None) -> Any:
        shape, (units, asked) = _flat(size, n, p)
        # The rarer outcome is counted, so that the chance of none cannot underflow while the mean is small.
        chance = np.minimum(asked, 1 - asked)
        mean, odds = units * chance, chance / (1 - chance)

        def up_to(count: Floats, rows: Ints) -> tuple[Floats, Floats]:
            rest, own = units[rows] - count, chance[rows]
            ways = gammaln(units[rows] + 1) - gammaln(count + 1) - gammaln(rest + 1)
            return betaincc(count + 1, rest, own), np.exp(ways + xlogy(count, own) + xlog1py(rest, -own))

        def ratio(count: Floats, rows: Ints) -> Values:
            return (units[rows] - count + 1) / count * odds[rows]

        none = np.exp(units * np.log1p(-chance))
        rarer = _count(self._shares(len(mean)), mean, mean * (1 - chance), none, up_to, ratio, units)
        return np.where(asked > 0.5, units.astype(np.intp) - rarer, rarer).reshape(shape)[()]

    def choice(self, a: Any, size: Any = None, replace: bool = True, *more: Any, **named: Any) -> Any:
        """Our own for some of the first `a` whole numbers, each at most once."""
        if replace or more or named or np.ndim(a):
            return super().choice(a, size, replace, *more, **named)
        return np.argsort(self._shares(a), kind="stable")[:size]


def _flat(size: Any, *arguments: Values) -> tuple[tuple[int, ...], list[Floats]]:
    shape = np.broadcast_shapes(*map(np.shape, arguments), () if size is None else size)
    return shape, [np.broadcast_to(np.asarray(each, float), shape).ravel() for each in arguments]


def _count(
    shares: Floats,
    mean: Floats,
    variance: Floats,
    none: Floats,
    up_to: Callable[[Floats, Ints], tuple[Floats, Floats]],
    ratio: Callable[[Floats, Ints], Floats],
    most: Floats | None = None,
) -> Ints:
    """The least count whose distribution function reaches each share.

    `none` is the chance of 0. `up_to` gives the distribution function and the chance at a count, and `ratio` that
    chance over the one before it.
    """
    counts, reached, last = np.zeros(len(shares)), none.copy(), none.copy()
    rows = np.flatnonzero(mean >= _LARGE_MEAN)
    score = ndtri(shares[rows])
    # Cornish and Fisher's expansion is a step or two from the answer.
    skew = (2 * variance[rows] / mean[rows] - 1) * (score**2 - 1) / 6
    start = np.round(mean[rows] + score * np.sqrt(variance[rows]) + skew)
    counts[rows] = np.clip(start, 0, np.inf if most is None else most[rows] - 1)
    reached[rows], last[rows] = up_to(counts[rows], rows)
    while len(rows := rows[(reached[rows] - last[rows] >= shares[rows]) & (counts[rows] > 0)]):
        reached[rows] -= last[rows]
        last[rows] /= ratio(counts[rows], rows)
        counts[rows] -= 1
    rows = np.flatnonzero(reached < shares)
    while len(rows):
        following = last[rows] * ratio(counts[rows] + 1, rows)
        # Rounding can leave the sum a hair short of 1, past the last count that has any chance.
        rows, following = rows[following > 0], following[following > 0]
        counts[rows] += 1
        last[rows] = following
        reached[rows] += following
        rows = rows[reached[rows] < shares[rows]]
    return counts.astype(np.intp)
