"""Simulates `Windows` at a cost that grows with the failures, not with the units.

Each unit has one exponential draw, and fails when its cumulative hazard passes it. Only the draws below a
generous ceiling are made, and they serve every law whose hazards stay under that ceiling.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dstu.core.likelihood import Batch, Terms
from dstu.core.model import Model
from dstu.messages.errors import InputError
from dstu.numerics.arrays import Floats, Ints
from dstu.numerics.draws import generator
from dstu.simulation.ages import age_finder
from dstu.simulation.window_rows import WindowRows

_HEADROOM = 2.0
_DRAW_ALL_ABOVE = 0.3
_CERTAIN_FAILURE = 40.0
_MOST_RENEWALS = 5000
_MOST_DRAWS = 25_000_000


class _Draws(NamedTuple):
    """The units that may fail, over all tables. The open-ended ones come first, and are all there."""

    table: Ints
    row: Ints
    end: Ints
    hazard: Floats
    open_ended: int


class WindowSimulator:
    def __init__(self, windows: WindowRows, model: Model, seed: int, size: int) -> None:
        self._windows, self._model, self._seed, self._size = windows, model, seed, size
        self._ends = windows.end if windows.censoring is None else np.append(windows.end, windows.censoring.ages)
        self._ceiling = np.where(windows.open_ended, np.inf, -1.0)
        self._draws: _Draws | None = None
        self._streams: dict[int, Floats] = {}

    @np.errstate(all="ignore")
    def __call__(self, theta: Sequence[float]) -> Batch:
        windows, model = self._windows, self._model
        at_entry, at_end = model.cumulative_hazard(windows.entry, *theta), model.cumulative_hazard(self._ends, *theta)
        exposure = at_end[: len(at_entry)] - at_entry
        draws = self._covering(np.where(windows.open_ended, 0, exposure))
        hazards = draws.hazard + at_entry[draws.row] if windows.entry.any() else draws.hazard
        fails = hazards < at_end[draws.end]
        failed = np.flatnonzero(fails)
        ages_at = age_finder(model, theta)
        ages = ages_at(hazards[failed])

        # All units are first counted as survivors, and those that fail are then taken back.
        can_survive = ~windows.open_ended & (exposure < _CERTAIN_FAILURE)
        taken_back = failed[can_survive[draws.row[failed]]]
        survived = np.flatnonzero(~fails[: draws.open_ended])
        late = windows.entry > 0
        terms = [
            Terms("survival", windows.end[can_survive], windows.count[can_survive]),
            Terms("survival", windows.entry[late], -windows.count[late]),
            Terms("survival", self._ends, -1.0, owner=draws.table[taken_back], index=draws.end[taken_back]),
            Terms("survival", self._ends, 1.0, owner=draws.table[survived], index=draws.end[survived]),
            *self._as_seen(draws, failed, ages),
            *self._successors(draws, failed, ages, ages_at),
        ]
        return Batch(model, [each for each in terms if len(each)], self._size)

    def _covering(self, exposure: Floats) -> _Draws:
        if self._draws is None or (exposure > self._ceiling).any():
            # The floor lets a young unit's hazard grow many times over without a new draw.
            floor = 0.25 * np.average(np.minimum(exposure, 1), weights=self._windows.count)
            ceiling = np.maximum(self._ceiling, _HEADROOM * exposure + floor)
            self._ceiling = np.where(ceiling > _DRAW_ALL_ABOVE, np.inf, ceiling)
            self._draws = self._draw()
            self._streams.clear()
        return self._draws

    def _draw(self) -> _Draws:
        windows, size = self._windows, self._size
        rng = generator(self._seed)
        counts = np.round(windows.count).astype(np.intp)
        rows = np.flatnonzero(np.isinf(self._ceiling))
        rows = rows[np.argsort(~windows.open_ended[rows], kind="stable")]
        if (windows.count * np.minimum(self._ceiling, 1)).sum() * size > _MOST_DRAWS:
            raise InputError(
                "Simulating these data under this law would take over {most_draws:,} lives.", most_draws=_MOST_DRAWS
            )
        row = np.repeat(rows, counts[rows] * size)
        table, hazard, end = np.arange(len(row)) % size, rng.standard_exponential(len(row)), row.copy()
        open_ended = int(counts[windows.open_ended].sum()) * size
        if windows.censoring is not None:
            end[:open_ended] = len(counts) + windows.censoring.draw(rng, windows.end[row[:open_ended]])

        # Elsewhere, scatter Poisson points over the units: a unit's lowest point is an exponential draw.
        rows = np.flatnonzero(np.isfinite(self._ceiling))
        rare = np.repeat(rows, rng.poisson(counts[rows] * size * self._ceiling[rows]))
        unit = (np.cumsum(counts) - counts)[rare] * size + (rng.random(len(rare)) * counts[rare] * size).astype(np.intp)
        height = (1 - rng.random(len(rare))) * self._ceiling[rare]
        units, first, which = np.unique(unit, return_index=True, return_inverse=True)
        lowest = np.full(len(units), np.inf)
        np.minimum.at(lowest, which, height)
        return _Draws(
            np.append(table, units % size),
            np.append(row, rare[first]),
            np.append(end, rare[first]),
            np.append(hazard, lowest),
            open_ended,
        )

    def _stream(self, number: int, length: int) -> Floats:
        """Further exponential draws, one for each unit that may fail."""
        if number not in self._streams:
            self._streams[number] = generator([self._seed, 1, number]).standard_exponential(length)
        return self._streams[number]

    def _as_seen(self, draws: _Draws, failed: Ints, ages: Floats) -> list[Terms]:
        """The failures as the table would show them: at their age, or between two inspections."""
        inspections, table = self._windows.inspections, draws.table[failed]
        if inspections is None:
            return [Terms("failure", ages, owner=table)]
        hidden = np.exp(-self._stream(0, len(draws.row))[failed]) <= inspections.hidden_share
        rows, end = draws.row[failed[hidden]], self._ends[draws.end[failed[hidden]]]
        entry = self._windows.entry[rows]
        within = np.clip(ages[hidden], entry * (1 + 1e-9), end * (1 - 1e-9))
        before, after, which = inspections.intervals(rows, within, entry, end)
        return [
            Terms("failure", ages[~hidden], owner=table[~hidden]),
            Terms("interval", before, upper=after, owner=table[hidden], index=which),
        ]

    def _successors(
        self, draws: _Draws, failed: Ints, ages: Floats, ages_at: Callable[[Floats], Floats]
    ) -> list[Terms]:
        if not self._windows.renewed.any():
            return []
        left = self._ends[draws.end[failed]] - ages
        renewed = self._windows.renewed[draws.row[failed]] & (left > 0)
        units, left = failed[renewed], left[renewed]
        lengths, tables, outcomes = [], [], []
        for generation in range(1, _MOST_RENEWALS):
            ages = ages_at(self._stream(generation, len(draws.row))[units])
            fails = ages < left
            lengths.append(np.minimum(ages, left))
            tables.append(draws.table[units])
            outcomes.append(fails)
            units, left = units[fails], (left - ages)[fails]
            if not len(units):
                length, table, fails = map(np.concatenate, (lengths, tables, outcomes))
                return [
                    Terms("failure", length[fails], owner=table[fails]),
                    Terms("survival", length[~fails], owner=table[~fails]),
                ]
        raise InputError(
            "Under this law a unit fails over {most_renewals:,} times, too often to simulate. Choose another law.",
            most_renewals=_MOST_RENEWALS,
        )
