"""The score of units that fail independently, each within a window of its own, worked out with nothing drawn.

Ages are cut into cells. A unit fails in one of them or survives to an edge, each with a known chance and score. So the
total score is a convolution, and its covariances are sums.
"""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.core.stack import LawAt, TableStack
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Ints, distinct
from dstu.numerics.convolution import Outcomes, Terms, chance_of_at_least
from dstu.simulation.window_rows import WindowRows

_NODES = np.linspace(0, 1, 25)
"""The law's own edges, beside the table's. They are even in the normal deviate of F."""
_NEGLIGIBLE = 1e-4
"""Failures that are expected before the first of them."""
_LAST_DEVIATE = 4.0
_FAR_DEVIATE = 5.0
"""Covariances weigh the tails more than chances do."""
_MOST_BEFORE_ENTRY = 5.0
"""A unit that enters after more hazard than this fails in a tail that the edges do not reach."""
_BLOCK = 2000
"""So many cells at a time keep their waves in the processor's cache."""
_GAUSS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2

_WATCHED = Note("scheme", "The calibration watches each of {units} units through the same ages as in the data.")
_GUESSED = Note(
    "scheme",
    "The calibration watches each of {units} units through the same ages as in the data. The table does not say how "
    "long the failed ones would have been watched, so that follows the reverse Kaplan–Meier estimate.",
)


class IndependentUnits:
    """The cells lie between `edges`, which run from 0 to infinity. Each row stands for `count` like units."""

    def __init__(self, windows: WindowRows, model: Model, free: Sequence[int], lives: Lives) -> None:
        self.model, self.free, self.count, self.lives = model, list(free), windows.count, lives
        self.note = (_GUESSED if windows.open_ended.any() else _WATCHED)(units=lives.units)
        fixed = windows.end[~windows.open_ended]
        self.edges = edges = distinct(np.concatenate([[0, np.inf], windows.entry, fixed, _stops(windows)]))
        # Whether each row's window lasts through each cell, or the chance that it does.
        lasts = (edges[1:] <= windows.end[:, None]).astype(float)
        if (censoring := windows.censoring) is not None:
            before = np.concatenate([[0], censoring.hazards])
            met = before[censoring.ages.searchsorted(edges[1:])]
            passed = before[censoring.ages.searchsorted(windows.end[windows.open_ended])]
            lasts[windows.open_ended] = np.exp(np.minimum(passed[:, None] - met, 0))
        self.watched = lasts * (edges[:-1] >= windows.entry[:, None])
        ends = lasts[:, :-1] - lasts[:, 1:]
        self.ends_at = ends.any(axis=0).nonzero()[0]
        self.ends = ends[:, self.ends_at]
        self.entry = edges.searchsorted(windows.entry)
        self.is_endless = bool(self.count @ lasts[:, -1] > _NEGLIGIBLE)

    @classmethod
    def tails(
        cls, laws: Sequence[Self], starts: Floats, owners: Ints, within: float
    ) -> Callable[[Floats, Ints], Floats]:
        first, *rest = laws[0].model.parameters
        if laws[0].free != [0] or not first.scales_time or any(each.scales_time for each in rest):
            return lambda _, rows: np.full(len(rows), np.nan)
        return _Tails(laws, starts, owners, within)

    @np.errstate(all="ignore")
    def covariances(self, point: Floats) -> Callable[[Floats], Floats] | None:
        model, free, at = self.model, self.free, point[None]
        theta = [each.natural(value) for each, value in zip(model.parameters, point, strict=True)]
        own = _laws_edges([self], at, np.zeros(1, np.intp), _NEGLIGIBLE**2, _FAR_DEVIATE)[:, 0]
        edges = np.sort(np.concatenate([own, self.edges[1:-1][(self.edges[1:-1] > own[0])]]))
        edges = edges[edges <= own[-1]] if self.is_endless else edges[edges <= self.edges[-2]]
        # Gauss's rule in the logarithm of age, with two failures in each cell.
        widths = np.diff(np.log(edges))
        failures = (edges[:-1] * np.exp(widths * _GAUSS[:, None])).ravel()
        survivors, entries = self.edges[1:][self.ends_at], self.edges[self.entry]
        kinds = [(failed, ages[:, None]) for failed, ages in ((True, failures), (False, survivors)) if len(ages)]

        def summands(points: Floats) -> Floats:
            found = (LawAt(model, points, free).slopes(failed, ages, 1)[0] for failed, ages in kinds)
            return np.concatenate([np.array(each) for each in found], axis=1)

        (logs, *scores), at_entry = summands(at)[..., 0], model.cumulative_hazard(entries, *theta)
        watched = self.watched[:, self.edges.searchsorted(failures) - 1] * failures * np.tile(widths / 2, 2)
        chances = np.hstack([watched, self.ends]) * np.exp(logs + np.asarray(at_entry)[:, None])
        totals = chances.sum(axis=1)
        if not np.abs(totals - 1).max() < 2e-3:
            return None
        # Each unit's score is taken about its own mean, so that nothing else need be.
        weights = np.array([self.count @ (chances * (each - (chances @ each / totals)[:, None])) for each in scores])
        possible = np.flatnonzero(chances.any(axis=0))
        return lambda points: np.einsum("ko,jon->nkj", weights[:, possible], summands(points)[:, possible])


def _laws_edges(
    laws: Sequence[IndependentUnits], points: Floats, owners: Ints, negligible: float, far: float
) -> Floats:
    """Ages (nodes, n) that part the failures finely, whatever the table's own edges."""
    model = laws[0].model
    theta = [each.natural(column) for each, column in zip(model.parameters, points.T, strict=True)]
    ends, units = np.array([(np.inf if each.is_endless else each.edges[-2], each.lives.units) for each in laws])[
        owners
    ].T
    last = np.minimum(0.5 - ndtri_exp(-model.cumulative_hazard(ends, *theta)), far)
    first = np.minimum(ndtri(negligible / units), last - 1)
    deviates = first + (last - first) * _NODES[:, None]
    return np.broadcast_to(model.inverse_log_survival(log_ndtr(-deviates), *theta), deviates.shape)


class _Tails:
    """The schemes of like problems as arrays. A smaller one is filled up with empty cells and rows."""

    @np.errstate(all="ignore")
    def __init__(self, laws: Sequence[IndependentUnits], starts: Floats, owners: Ints, within: float) -> None:
        self._model, self._starts, self._owners, self._within = laws[0].model, starts, owners, within
        self._stack = TableStack(self._model, [0], [each.lives for each in laws])
        # A search moves only the scale, and the law's edges move with it.
        self._relative = _laws_edges(laws, starts, owners, _NEGLIGIBLE, _LAST_DEVIATE) / np.exp(starts[:, 0])
        size, (rows, cells) = len(laws), np.max([each.watched.shape for each in laws], axis=0)
        ends = max(len(each.ends_at) for each in laws)
        self._edges, self._counts = np.empty((cells - 1, size)), np.zeros((size, rows))
        self._watched, self._ends = np.zeros((size, cells, rows), np.float32), np.zeros((size, ends, rows), np.float32)
        self._ends_at, self._entry = np.zeros((ends, size), np.intp), np.zeros((rows, size), np.intp)
        for place, law in enumerate(laws):
            (rows, cells), ends = law.watched.shape, len(law.ends_at)
            self._edges[:, place] = law.edges[-2] or law.lives.oldest
            self._edges[: cells - 1, place], self._counts[place, :rows] = law.edges[1:-1], law.count
            self._watched[place, :cells, :rows], self._watched[place, cells:, :rows] = law.watched.T, law.watched[:, -1]
            self._ends[place, :ends, :rows], self._ends_at[:ends, place] = law.ends.T, law.ends_at
            self._entry[:rows, place] = law.entry
        self._at_once = max(_BLOCK // (self._watched.shape[1] + len(_NODES)), 1)

    def __call__(self, scales: Floats, rows: Ints) -> Floats:
        parts = (slice(start, start + self._at_once) for start in range(0, len(rows), self._at_once))
        return np.concatenate([self._at(scales[part], rows[part]) for part in parts])

    @np.errstate(all="ignore")
    def _at(self, scales: Floats, rows: Ints) -> Floats:
        points, owners, columns = self._starts[rows], self._owners[rows], np.arange(len(rows))
        points[:, 0] = scales
        ages = np.concatenate([self._edges[:, owners], self._relative[:, rows] * np.exp(scales)])
        law, order = LawAt(self._model, points, [0]), ages.argsort(axis=0)
        (log_p, of_survivor), (_, of_failure) = (law.slopes(failed, ages, 1)[0] for failed in (False, True))
        chances, scores, spreads = _cells(*(each[order, columns] for each in (log_p, of_survivor, of_failure)))

        zero, ends, counts = np.zeros((1, len(rows))), self._ends_at[:, owners], self._counts[owners]
        at_entry, entered = (
            np.concatenate([zero, each])[self._entry[:, owners], columns].T for each in (log_p, of_survivor)
        )
        cell = np.concatenate([zero.astype(np.intp), np.cumsum(order < len(self._edges), axis=0)])
        failing = Outcomes(self._watched[owners[:, None], cell.T], chances.T, scores.T, spreads.T)
        surviving = Outcomes(self._ends[owners], np.exp(log_p[ends, columns].T), of_survivor[ends, columns].T, None)
        observed = self._stack.slopes(points, owners, 1).gradient[:, 0] + (counts * entered).sum(axis=1)
        observed[~(at_entry.min(axis=1) > -_MOST_BEFORE_ENTRY)] = np.nan
        # A part of a unit is no term of a sum.
        observed[(counts % 1).any(axis=1)] = np.nan
        return chance_of_at_least(observed, failing, surviving, Terms(np.exp(-at_entry), counts), self._within)


def _stops(windows: WindowRows) -> Floats:
    return np.empty(0) if windows.censoring is None else windows.censoring.ages


def _cells(log_p: Floats, of_survivor: Floats, of_failure: Floats) -> tuple[Floats, Floats, Floats]:
    """From values at the edges: each cell's chance of failure, and the mean and half the range of such a score."""
    zero = np.zeros((1, log_p.shape[1]))
    logs, pulls = (
        np.concatenate([zero, log_p, zero - np.inf]),
        np.concatenate([zero, np.exp(log_p) * of_survivor, zero]),
    )
    chances = np.fmax(np.exp(logs[:-1]) * -np.expm1(logs[1:] - logs[:-1]), 0)
    # The mean is the score of a failure that is known only to lie in the cell.
    means = (pulls[:-1] - pulls[1:]) / chances
    early, late = np.concatenate([of_failure[:1], of_failure]), np.concatenate([of_failure, of_failure[-1:]])
    # In a sliver of a cell that mean is lost in rounding.
    is_sliver = ~(np.abs(logs[1:] - logs[:-1]) > 1e-7 * np.abs(logs[:-1])) | ~(chances > 1e-200)
    scores = np.where(is_sliver, early, means)
    return chances, np.where(chances > 0, scores, 0), np.where(chances > 0, np.abs(late - early) / 2, 0)
