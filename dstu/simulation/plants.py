"""Simulates many plants at once, each under a law of its own.

The scheme is a coarse copy of the true one. That serves for a statistic which hardly depends on it, such as a ratio of
likelihoods, and keeps the cost of 200 plants near that of their failures.
"""

from dataclasses import dataclass, replace

import numpy as np

from dstu.core.likelihood import Batch, Terms
from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.numerics.arrays import Floats, Ints
from dstu.simulation.censoring import Censoring
from dstu.simulation.inspections import Inspections
from dstu.simulation.windows import Windows

_BANDS = 7
"""Of the age at which watching ends. They are narrowest for a plant's oldest units, which have most of its failures."""
_ENTRIES = 3
_ENOUGH_FAILURES = 20
"""More in one plant would change the distribution of such a statistic very little."""


@dataclass(frozen=True)
class PlantWindows:
    """Cells of `count` like units of one `plant`, watched from age `entry` to age `end`."""

    plant: Ints
    entry: Floats
    end: Floats
    count: Floats
    row: Ints
    """A life of the cell, whose inspections stand for all."""
    inspections: Inspections | None

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, lives: Lives, owner: Ints, rng: np.random.Generator) -> "PlantWindows":
        windows = Windows.of(lives)
        end = windows.end.copy()
        for plant in np.unique(owner[windows.open_ended]):
            censoring = Censoring.of(lives.take(owner == plant))
            unknown = windows.open_ended & (owner == plant)
            end[unknown] = censoring.ages[censoring.draw(rng, end[unknown])]
        oldest = np.zeros(owner.max() + 1)
        np.maximum.at(oldest, owner, lives.last_seen)
        band = np.minimum(np.floor(6 * np.sqrt(np.abs(np.log(oldest[owner] / end)))), _BANDS)
        band = np.where(np.isinf(end), _BANDS + 1, band).astype(np.intp)
        late = np.ceil(_ENTRIES * lives.entry / np.minimum(end, oldest[owner])).astype(np.intp)
        cells = (owner * (_BANDS + 2) + band) * (_ENTRIES + 1) + late
        _, rows, cell = np.unique(cells, return_index=True, return_inverse=True)
        count = np.bincount(cell, lives.count).astype(float)
        entry, end = (np.bincount(cell, lives.count * ages) / count for ages in (lives.entry, end))
        return cls(owner[rows], entry, end, count, rows, windows.inspections)

    def chances(self, model: Model, theta: Floats) -> Floats:
        """That a unit of each cell fails. `theta` has a row for each parameter and a column for each plant."""
        own = theta[:, self.plant]
        hazard = model.cumulative_hazard(self.end, *own) - model.cumulative_hazard(self.entry, *own)
        chances: Floats = np.clip(np.nan_to_num(-np.expm1(-hazard), nan=1.0), 0, 1)
        return chances

    def thinned(self, model: Model, theta: Floats) -> "PlantWindows":
        """With whole numbers of units, and fewer in a plant that expects very many failures."""
        expected = np.bincount(self.plant, self.count * self.chances(model, theta))
        kept = _ENOUGH_FAILURES / np.maximum(expected, _ENOUGH_FAILURES)
        return replace(self, count=np.ceil(self.count * kept[self.plant] - 1e-9))

    def work(self, model: Model, theta: Floats) -> float:
        """The summands of one simulated table."""
        return float(len(self.count) + self.count @ self.chances(model, theta))

    @np.errstate(all="ignore")
    def simulate(self, model: Model, theta: Floats, tables: int, rng: np.random.Generator) -> Batch:
        """Each plant of each table is one of the batch: plant `g` of table `t` has the number `t * plants + g`."""
        plants, chances = theta.shape[1], self.chances(model, theta)
        failures = rng.binomial(self.count.astype(np.intp), chances, (tables, len(chances))).ravel()
        table, cell = np.divmod(np.arange(len(failures)), len(chances))
        owner, survivors = table * plants + self.plant[cell], self.count[cell] - failures
        lasted, late = (survivors > 0) & np.isfinite(self.end[cell]), self.entry[cell] > 0
        terms = [
            Terms("survival", self.end[cell[lasted]], survivors[lasted], owner=owner[lasted]),
            Terms("survival", self.entry[cell[late]], -self.count[cell[late]], owner=owner[late]),
        ]
        failed, owner = np.repeat(cell, failures), np.repeat(owner, failures)
        passed = model.cumulative_hazard(self.entry, *theta[:, self.plant])
        log_p = np.log1p(-rng.random(len(failed)) * chances[failed]) - passed[failed]
        ages = model.inverse_log_survival(log_p, *theta[:, self.plant[failed]])
        ages = np.clip(ages, np.maximum(self.entry[failed] * (1 + 1e-9), 1e-200), self.end[failed] * (1 - 1e-9))
        terms += self._as_seen(failed, ages, owner, rng)
        return Batch(model, [each for each in terms if len(each)], tables * plants)

    def _as_seen(self, cell: Ints, ages: Floats, owner: Ints, rng: np.random.Generator) -> list[Terms]:
        if self.inspections is None:
            return [Terms("failure", ages, owner=owner)]
        hidden = rng.random(len(ages)) < self.inspections.hidden_share
        before, after = self.inspections.around(self.row[cell[hidden]], ages[hidden])
        before, after = np.maximum(before, self.entry[cell[hidden]]), np.minimum(after, self.end[cell[hidden]])
        found = np.isfinite(after)
        return [
            Terms("failure", ages[~hidden], owner=owner[~hidden]),
            Terms("interval", before[found], upper=after[found], owner=owner[hidden][found]),
            # It outlived the last inspection.
            Terms("survival", np.maximum(before[~found], 1e-200), owner=owner[hidden][~found]),
        ]
