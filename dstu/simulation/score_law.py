"""The score of units that fail independently, each within a window of its own, worked out with nothing drawn.

Ages are cut into cells. A unit fails in one of them or survives to an edge, each with a known chance and score. So the
total score is a convolution, and its covariances are sums.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.core.stack import TableStack, summand_slopes
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats
from dstu.numerics.convolution import Outcomes, chance_of_at_least
from dstu.simulation.window_rows import WindowRows

_NODES = np.linspace(0, 1, 25)
"""The law's own edges, beside the table's. They are even in the normal deviate of F."""
_NEGLIGIBLE = 1e-4
"""Failures that are expected before the first of them."""
_LAST_DEVIATE = 4.0
_MOST_BEFORE_ENTRY = 5.0
"""A unit that enters after more hazard than this fails in a tail that the edges do not reach."""
_GAUSS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2

_WATCHED = Note("scheme", "The calibration watches each of {units} units through the same ages as in the data.")
_GUESSED = Note(
    "scheme",
    "The calibration watches each of {units} units through the same ages as in the data. The table does not say how "
    "long the failed ones would have been watched, so that follows the reverse Kaplan–Meier estimate.",
)


class IndependentUnits:
    def __init__(self, windows: WindowRows, model: Model, free: Sequence[int], lives: Lives) -> None:
        self._model, self._free, self._count, self._lives = model, list(free), windows.count, lives
        self.note = (_GUESSED if windows.open_ended.any() else _WATCHED)(units=lives.units)
        fixed = windows.end[~windows.open_ended]
        self._edges = edges = np.unique(np.concatenate([[0, np.inf], windows.entry, fixed, _stops(windows)]))
        # Whether each row's window lasts through each cell, or the chance that it does.
        lasts = (edges[1:] <= windows.end[:, None]).astype(float)
        if (censoring := windows.censoring) is not None:
            before = np.append(0, censoring.hazards)
            met = before[censoring.ages.searchsorted(edges[1:])]
            passed = before[censoring.ages.searchsorted(windows.end[windows.open_ended])]
            lasts[windows.open_ended] = np.exp(np.minimum(passed[:, None] - met, 0))
        self._watched = lasts * (edges[:-1] >= windows.entry[:, None])
        ends = lasts[:, :-1] - lasts[:, 1:]
        self._ends_at = np.flatnonzero(ends.any(axis=0))
        self._ends = ends[:, self._ends_at]
        self._entry = edges.searchsorted(windows.entry)
        self._is_endless = bool(self._count @ lasts[:, -1] > _NEGLIGIBLE)
        self._own: tuple[Floats, Floats] | None = None

    def _laws_edges(self, points: Floats, negligible: float) -> Floats:
        """Ages (nodes, n) that part the failures finely, whatever the table's own edges."""
        model = self._model
        theta = [each.natural(column) for each, column in zip(model.parameters, points.T, strict=True)]
        last = -ndtri_exp(model.log_survival(self._edges[-2:-1], *theta)) + 0.5 if len(self._edges) > 2 else 0.0
        last = np.where(self._is_endless, _LAST_DEVIATE, np.minimum(last, _LAST_DEVIATE))
        first = np.minimum(ndtri(negligible / self._lives.units), last - 1)
        deviates = first + (last - first) * _NODES[:, None]
        return np.broadcast_to(model.inverse_log_survival(log_ndtr(-deviates), *theta), (len(_NODES), len(points)))

    @np.errstate(all="ignore")
    def at_least_observed(self, points: Floats, within: float) -> Floats | None:
        if [each.scales_time for each in self._model.parameters] != [True] + [False] * (points.shape[1] - 1):
            return None
        if self._free != [0]:
            return None
        # A search moves only the scale, and the law's edges move with it.
        if self._own is None or not np.array_equal(self._own[0], points[:, 1:]):
            self._own = points[:, 1:].copy(), self._laws_edges(points, _NEGLIGIBLE) / np.exp(points[:, 0])
        shared, size = self._edges[1:-1], len(points)
        ages = np.concatenate([np.repeat(shared[:, None], size, axis=1), self._own[1] * np.exp(points[:, 0])])
        order, columns = ages.argsort(axis=0), np.arange(size)
        (log_p, of_survivor), _ = summand_slopes(self._model, False, ages, points, [0], 1)
        (_, of_failure), _ = summand_slopes(self._model, True, ages, points, [0], 1)
        log_p, of_survivor, of_failure = map(np.asarray, (log_p, of_survivor, of_failure))
        chances, scores, spreads = _cells(*(each[order, columns] for each in (log_p, of_survivor, of_failure)))

        zero = np.zeros((1, size))
        at_entry, entry_scores = (np.concatenate([zero, each])[self._entry] for each in (log_p, of_survivor))
        if not at_entry.min() > -_MOST_BEFORE_ENTRY:
            return None
        cell = np.concatenate([zero.astype(np.intp), np.cumsum(order < len(shared), axis=0)])
        given_entry = np.exp(-at_entry.T)[:, :, None]
        failing = self._watched[:, cell.T].transpose(1, 0, 2) * chances.T[:, None] * given_entry
        surviving = self._ends * np.exp(log_p[self._ends_at].T)[:, None] * given_entry
        observed = TableStack(self._model, [0], [self._lives]).slopes(points, columns, 1).gradient[:, 0]
        return chance_of_at_least(
            observed + self._count @ entry_scores,
            Outcomes(failing, scores.T, spreads.T),
            Outcomes(surviving, of_survivor[self._ends_at].T, None),
            self._count,
            within,
        )

    @np.errstate(all="ignore")
    def covariances(self, point: Floats) -> Callable[[Floats], Floats] | None:
        model, free, at = self._model, self._free, point[None]
        theta = [each.natural(value) for each, value in zip(model.parameters, point, strict=True)]
        own = self._laws_edges(at, _NEGLIGIBLE**2)[:, 0]
        edges = np.sort(np.concatenate([own, self._edges[1:-1][(self._edges[1:-1] > own[0])]]))
        edges = edges[edges <= own[-1]] if self._is_endless else edges[edges <= self._edges[-2]]
        # Gauss's rule in the logarithm of age, with two failures in each cell.
        widths = np.diff(np.log(edges))
        failures = (edges[:-1] * np.exp(widths * _GAUSS[:, None])).ravel()
        survivors, entries = self._edges[1:][self._ends_at], self._edges[self._entry]
        kinds = [(failed, ages[:, None]) for failed, ages in ((True, failures), (False, survivors)) if len(ages)]

        def summands(points: Floats) -> Floats:
            found = (summand_slopes(model, failed, ages, points, free, 1)[0] for failed, ages in kinds)
            return np.concatenate([np.array(each) for each in found], axis=1)

        (logs, *scores), at_entry = summands(at)[..., 0], model.cumulative_hazard(entries, *theta)
        watched = self._watched[:, self._edges.searchsorted(failures) - 1] * failures * np.tile(widths / 2, 2)
        chances = np.hstack([watched, self._ends]) * np.exp(logs + np.asarray(at_entry)[:, None])
        totals = chances.sum(axis=1)
        if not np.abs(totals - 1).max() < 2e-3:
            return None
        # Each unit's score is taken about its own mean, so that nothing else need be.
        weights = np.array([self._count @ (chances * (each - (chances @ each / totals)[:, None])) for each in scores])
        possible = np.flatnonzero(chances.any(axis=0))
        return lambda points: np.einsum("ko,jon->nkj", weights[:, possible], summands(points)[:, possible])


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
