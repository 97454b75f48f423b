"""The lives of several plants under one law, each with a scale of its own, and the test of one scale for all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dstu.core.likelihood import Batch, Terms
from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.numerics.arrays import Floats, Ints
from dstu.numerics.draws import generator
from dstu.numerics.roots import find_root
from dstu.simulation.plants import PlantWindows

_LEVEL = 0.05
_ROUNDS = (100, 300, 599)
"""The tables of each round. A test stops once enough of them are as extreme as the data (Besag and Clifford, 1991)."""
_SETTLED = 25
_MOST_WORK = 1_500_000
_TIE = 0.1
"""The simulated scheme is coarse, so a statistic this near the data's is taken to tie with it."""
_REACH = 60.0


class OneScale(NamedTuple):
    """The test of one scale for all plants."""

    p_value: float
    tables: int
    expected: Floats
    """Each plant's failures under the one scale."""
    worst: int
    """The plant whose failures are furthest above those."""

    @property
    def is_rejected(self) -> bool:
        return self.p_value <= _LEVEL


@dataclass(frozen=True, eq=False)
class Plants:
    """Lives, and the plant that each is of. Methods take points (k, plants, p) on the working scale.

    Args:
        model: The law.
        lives: Those of all plants.
        owner: The number of each life's plant. Every number up to the greatest has a life.
        scale: The place of the parameter that each plant has for itself.
    """

    model: Model
    lives: Lives
    owner: Ints
    scale: int

    @classmethod
    def of(cls, model: Model, lives: Lives, owner: Ints, scale: int) -> "Plants":
        """With the rows sorted and like ones merged, which is quicker, and the same whatever their order."""
        window = np.zeros(len(lives)) if lives.window is None else np.nan_to_num(lives.window, nan=-1.0)
        keys = np.array([window, lives.entry, lives.right, lives.left, owner])
        order = np.lexsort(keys)
        firsts = np.flatnonzero(np.append(True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)))
        merged = replace(lives.take(order[firsts]), count=np.add.reduceat(lives.count[order], firsts))
        return cls(model, merged, owner[order[firsts]], scale)

    @cached_property
    def size(self) -> int:
        return int(self.owner.max()) + 1

    @cached_property
    def failures(self) -> Floats:
        return np.bincount(self.owner, self.lives.count * self.lives.failed).astype(float)

    @cached_property
    def _batch(self) -> Batch:
        return Batch.of(self.model, self.lives, self.owner, self.size)

    @cached_property
    def _exposure(self) -> Batch:
        """Had every life been a survivor, minus the log-likelihood would be the failures expected."""
        ages = np.exp(self.lives.typical_logs)
        as_survivors = replace(self.lives, left=ages, right=np.full(len(ages), np.inf))
        return Batch.of(self.model, as_survivors, self.owner, self.size)

    @cached_property
    def _log_oldest(self) -> Floats:
        oldest = np.zeros(self.size)
        np.maximum.at(oldest, self.owner, self.lives.last_seen)
        return np.log(oldest)

    def batch(self, copies: int = 1) -> Batch:
        """The likelihood of each plant, `copies` times over."""
        return _repeated(self._batch, copies)

    def at(self, points: Floats) -> Floats:
        """Each of `points` (k, p) for every plant."""
        return np.repeat(points[:, None], self.size, axis=1)

    def expected(self, points: Floats) -> Floats:
        """The failures that each plant should have had."""
        values = _repeated(self._exposure, len(points)).slopes(points.reshape(-1, points.shape[-1])).value
        return -values.reshape(points.shape[:-1])

    @np.errstate(all="ignore")
    def expecting(self, points: Floats, failures: Floats, within: float = 1e-7) -> Floats:
        """`points` with each scale moved to where its plant should have had so many failures.

        It is −∞ where no scale gives as many, which late entry allows.
        """
        exposure, moved = _repeated(self._exposure, len(points)), points.reshape(-1, points.shape[-1]).copy()
        wanted = np.log(np.broadcast_to(failures, points.shape[:-1])).ravel()

        def excess(scales: Floats) -> Floats:
            moved[:, self.scale] = scales
            gap: Floats = wanted - np.log(np.maximum(-exposure.slopes(moved).value, 0))
            return gap

        moved[:, self.scale] = find_root(
            excess, np.tile(self._log_oldest, len(points)), 3.0, within=within, reach=_REACH
        )
        return moved.reshape(points.shape)

    def fitted(self, points: Floats) -> Floats:
        """`points` with each scale at its best. That of a plant with no failure is infinite."""
        near = self.expecting(points, np.maximum(self.failures, 0.5), within=0.2)
        near[..., self.scale] = np.where(np.isfinite(near[..., self.scale]), near[..., self.scale], self._log_oldest)
        best, failing = near.reshape(-1, near.shape[-1]), np.tile(self.failures > 0, len(points))
        if failing.any():
            batch = self.batch(len(points)).take(np.flatnonzero(failing))
            best[failing] = batch.fit(best[failing], [self.scale]).point
        best[~failing, self.scale] = np.inf
        return best.reshape(points.shape)

    def theta(self, points: Floats) -> Floats:
        """The parameters at `points` (plants, p), one to a row."""
        return np.array([each.natural(column) for each, column in zip(self.model.parameters, points.T, strict=True)])

    def windows(self, points: Floats, rng: np.random.Generator) -> PlantWindows:
        """A scheme by which to simulate the plants at `points` (plants, p)."""
        return PlantWindows.of(self.lives, self.owner, rng).thinned(self.model, self.theta(points))

    @np.errstate(all="ignore")
    def one_scale(self, point: Floats, seed: int) -> OneScale:
        """Sets the gain in likelihood from a scale for each plant against that of tables simulated at `point`.

        `point` is the best fit to all the lives together. χ² would not serve: with few failures it is far off.
        """
        common, rng = self.at(point[None]), generator(seed)
        failing = np.flatnonzero(self.failures > 0)
        apart = self._batch.take(failing).slopes(self.fitted(common)[0, failing]).value.sum()
        gain = float(apart - self._batch.slopes(point[None]).value.sum())
        windows, theta = self.windows(common[0], rng), self.theta(common[0])
        gains = np.empty(0)
        for tables in _ROUNDS:
            gains = np.append(gains, self._gains(windows.simulate(self.model, theta, tables, rng), point))
            as_extreme = np.count_nonzero(~(gains < gain - _TIE))
            is_costly = tables > _ROUNDS[0] and len(gains) * windows.work(self.model, theta) > _MOST_WORK
            if as_extreme >= _SETTLED or is_costly:
                break
        expected = self.expected(common)[0]
        worst = int(np.argmax(np.sqrt(self.failures) - np.sqrt(expected)))
        return OneScale((as_extreme + 1) / (len(gains) + 1), len(gains), expected, worst)

    def _gains(self, batch: Batch, point: Floats) -> Floats:
        """Of each simulated table that has a failure, as the data do."""
        failing, tables = np.flatnonzero(batch.failures() > 0), batch.size // self.size
        if not len(failing):
            return np.empty(0)
        apart = batch.take(failing).fit(np.tile(point, (len(failing), 1)), [self.scale]).value
        as_one = [replace(each, owner=each.owner // self.size) for each in batch.terms if each.owner is not None]
        kept, table = np.unique(failing // self.size, return_inverse=True)
        together = Batch(self.model, as_one, tables).take(kept).fit(np.tile(point, (len(kept), 1)), [self.scale]).value
        gains: Floats = np.bincount(table, apart) - together
        return gains


def _repeated(batch: Batch, copies: int) -> Batch:
    def repeated(terms: Terms) -> Terms:
        assert terms.owner is not None
        owner = (terms.owner + batch.size * np.arange(copies)[:, None]).ravel()
        return replace(terms.part(np.tile(np.arange(len(terms)), copies)), owner=owner)

    return batch if copies == 1 else Batch(batch.model, list(map(repeated, batch.terms)), batch.size * copies)
