"""Values of a variant's parameters, and what each says of a measured unit and of a new one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv, ndtri

from dstu.plugin import Floats, Ints

from .differences import Differences, Sums, TrueLevel, shares
from .passage import Passage
from .variant import Variant

_BASES = (2, 3, 5, 7, 11)


@dataclass(frozen=True)
class Draws:
    """Each array has a row for each draw."""

    data: Differences
    sums: Sums
    first: TrueLevel
    last: TrueLevel
    rows: Ints
    """The place of each draw's split among the sums."""
    drift: Floats
    scale: Floats
    kappa: Floats
    normal: Floats
    """Two more standard normal numbers, for what the parameters leave open."""

    @classmethod
    def at_maximum(cls, variant: Variant) -> "Draws":
        top = variant.maximum
        scale = variant.scale(top.sums)
        scale = top.pooled.squares / variant.data.count if scale is None else scale
        given = variant.data, top.sums, *variant.data.levels(top.sums.split)
        return cls(*given, np.zeros(1, int), top.pooled.drift, scale, top.kappa, np.zeros((1, 2)))

    @classmethod
    def of_posterior(cls, variant: Variant, size: int) -> "Draws":
        """With the ratios known, these would give Student's and χ² bounds exactly."""
        grid, even = variant.posterior, _even_points(size)
        mass = np.exp(grid.log_mass - grid.log_mass.max())
        rows = _chosen(mass.sum(axis=1)[None], even[:, 3])
        node = rows[:, None], _chosen(mass[rows], even[:, 2])[:, None]
        if (held := variant.scale(grid.sums)) is None:
            scale = grid.pooled.squares[node] / (2 * gammaincinv((variant.data.count - 1) / 2, even[:, [1]]))
        else:
            scale = held[rows]
        drift = grid.pooled.drift[node] + np.sqrt(scale / grid.pooled.weight[node]) * ndtri(even[:, [0]])
        given = variant.data, grid.sums, *variant.data.levels(grid.sums.split)
        return cls(*given, rows, drift, scale, grid.kappa[node], ndtri(even[:, 4:]))

    def take(self, places: Ints) -> "Draws":
        names = ("rows", "drift", "scale", "kappa", "normal")
        return replace(self, **{name: getattr(self, name)[places] for name in names})

    @property
    def variance(self) -> Floats:
        return self.scale * shares(self.sums.split[self.rows, None])[0]

    @property
    def gauge(self) -> Floats:
        return np.sqrt(self.scale * shares(self.sums.split[self.rows, None])[1])

    @property
    def spread(self) -> Floats:
        return np.sqrt(self.scale * self.kappa)

    def given_readings(self, units: Ints) -> Passage:
        """From each unit's last reading, for a unit that has read as this one did."""
        return self._passage(self.last.take(self.rows, units), units)

    def as_it_is(self, units: Ints) -> Passage:
        """The same, with the unit's rate and true level drawn too."""
        level = self.last.take(self.rows, units)
        likely = self._passage(level, units)
        faster = np.sqrt(likely.rate_variance) * self.normal[:, :1]
        further = level.lever * faster + np.sqrt(self.scale * level.variance) * self.normal[:, 1:]
        none = np.zeros(faster.shape)
        return Passage(likely.gap - further, likely.rate + faster, likely.variance, none, none, none)

    def new_unit(self, starters: Ints) -> Passage:
        """It starts where the `starters` did on average, or with none of those, exactly at the stated value."""
        none, gap = np.zeros(self.drift.shape), np.ones(self.drift.shape)
        if len(starters):
            total, variance = np.zeros(gap.shape), np.zeros(gap.shape)
            for row in np.unique(self.rows):
                places = np.flatnonzero(self.rows == row)
                total[places], variance[places] = self.take(places)._at_age_zero(starters)
            gap = (total + np.sqrt(variance) * self.normal[:, :1]) / len(starters)
        return Passage(gap, self.drift, self.variance, none, self.scale * self.kappa, none)

    def _at_age_zero(self, units: Ints) -> tuple[Floats, Floats]:
        """The sum of these units' gaps when they were new, and its variance. The draws must have one split."""
        row, age = self.rows[0], self.data.first_age[units]
        base, lever, unsure = (each[row, units] for each in self.first)
        own, back = self.sums.rate[row, units], age - lever
        # Draws differ in their doubt of a unit's own rate only by κ, which has few values.
        kappas, which = np.unique(self.kappa[:, 0], return_inverse=True)
        doubt = 1 / (1 + kappas[:, None] * self.sums.weight[row, units])
        of_drift, of_own, of_spread = (np.array([back, back * own, back**2]) @ doubt.T)[:, which, None]
        total = back @ own - base.sum() + self.drift * of_drift - of_own
        return total, np.maximum(self.scale * (unsure.sum() + self.kappa * of_spread) + self.variance * age.sum(), 0)

    def _passage(self, level: TrueLevel, units: Ints) -> Passage:
        weight, own = self.sums.weight[:, units][self.rows], self.sums.rate[:, units][self.rows]
        # The less a unit's readings tell, the nearer its rate is taken to be to that of all.
        doubt = 1 / (1 + self.kappa * weight)
        rate, rate_variance = own + doubt * (self.drift - own), self.scale * self.kappa * doubt
        return Passage(
            gap=-(level.base + level.lever * rate),
            rate=rate,
            variance=np.broadcast_to(self.variance, rate.shape),
            gap_variance=self.scale * level.variance + level.lever**2 * rate_variance,
            rate_variance=rate_variance,
            covariance=level.lever * rate_variance,
        )


def _even_points(size: int) -> Floats:
    """Hammersley's points in the unit cube. They fill it more evenly than random ones, and need no seed."""
    points = np.zeros((size, 1 + len(_BASES)))
    points[:, 0] = (np.arange(size) + 0.5) / size
    for column, base in enumerate(_BASES, 1):
        rest, digit = np.arange(1, size + 1), 1.0
        while rest.any():
            digit /= base
            points[:, column] += digit * (rest % base)
            rest //= base
    return points


def _chosen(masses: Floats, chances: Floats) -> Ints:
    below = np.cumsum(masses, axis=1)
    return np.asarray((below < chances[:, None] * below[:, -1:]).sum(axis=1))
