"""Estimates and bounds under the model with own rates and the gauge's error.

Each plausible variant gives bounds from its posterior, and the widest stand. So they do not rest on the choice of a
variant, which a few readings cannot make, and they hold where a variance is truly 0, which no one posterior does.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from dstu.plugin import Floats, Ints

from .choice import Choice
from .draws import Draws
from .passage import Passage

Figure = Callable[[Passage, Floats], Floats]
"""Something to bound, from the passage and the time that has gone by since the last reading."""

_FOR_THE_CHOICE = 0.2
"""The share of a bound's risk that is spent on the chance of ruling out the true variant."""
_IN_THE_TAIL = 60
_LEAST_DRAWS, _MOST_DRAWS = 600, 20_000
_MOST_CELLS = 2**16


class Outlook:
    """Each answer is an array whose first axis holds the estimate, the lower bound and the upper bound."""

    def __init__(self, choice: Choice, confidence: float) -> None:
        risk = 1 - confidence
        self.variants = choice.plausible(_FOR_THE_CHOICE * risk)
        self._risk = risk if choice.is_settled else (1 - _FOR_THE_CHOICE) * risk
        self._size = int(np.clip(_IN_THE_TAIL / risk, _LEAST_DRAWS, _MOST_DRAWS))
        self._confidence = confidence
        self.fitted = Draws.at_maximum(choice.best)
        self.step = self.fitted.data.mean_step

    @cached_property
    def _posteriors(self) -> list[Draws]:
        return [Draws.of_posterior(each, self._size) for each in self.variants]

    def of_new_unit(self, figures: Sequence[Figure], starters: Ints) -> list[Floats]:
        fitted, drawn = self.fitted.new_unit(starters), [each.new_unit(starters) for each in self._posteriors]
        return [self._bounded(figure, fitted, drawn, np.zeros(1))[:, 0] for figure in figures]

    def of_units(self, figures: Mapping[str, Figure], units: Ints, since: Floats) -> dict[str, Floats]:
        """The bounds hold both for the unit as it truly is, and among all units that would have read as it did."""
        found = {name: np.empty((3, len(units))) for name in figures}
        for batch in np.array_split(np.arange(len(units)), 1 + len(units) * self._size // _MOST_CELLS):
            fitted = self.fitted.given_readings(units[batch])
            drawn = [view(units[batch]) for each in self._posteriors for view in (each.given_readings, each.as_it_is)]
            for name, figure in figures.items():
                found[name][:, batch] = self._bounded(figure, fitted, drawn, since[batch])
        return found

    def still_to_go(self, units: Ints, times: Floats) -> Floats:
        """The wear that will be left, with its limits, at a row of `times` after each unit's last reading."""
        steps = times.T[:, None] / self.step
        edges = []
        for each in self._posteriors:
            mean, deviation = each.given_readings(units).ahead(steps)
            edges += list(
                np.quantile(mean + deviation * each.normal[:, :1], [1 - self._confidence, self._confidence], axis=1)
            )
        expected = self.fitted.given_readings(units).ahead(steps)[0][:, 0]
        return np.array([expected.T, np.min(edges, axis=0).T, np.max(edges, axis=0).T])

    def _bounded(self, figure: Figure, fitted: Passage, drawn: Iterable[Passage], since: Floats) -> Floats:
        estimate, outside = figure(fitted, since)[0], round(self._risk * self._size)
        ordered = [np.sort(figure(each, since), axis=0) for each in drawn]
        lower = np.min([estimate, *(each[max(outside - 1, 0)] for each in ordered)], axis=0)
        upper = np.max([estimate, *(each[-max(outside, 1)] for each in ordered)], axis=0)
        return np.array([estimate, lower, upper])

    def figures(self, gamma: float, horizon: float | None) -> dict[str, Figure]:
        """Those of a measured unit, by their keys in its row."""
        lives = {"gamma_life": self.gamma_life(gamma), "mean_life": self.mean_life()}
        return lives if horizon is None else lives | {"reliability": self.reliability(horizon)}

    def gamma_life(self, gamma: float) -> Figure:
        """Like the mean life, it counts from the last reading."""
        return lambda passage, _: passage.life(gamma) * self.step

    def mean_life(self) -> Figure:
        return lambda passage, _: passage.mean() * self.step

    def reliability(self, time: float) -> Figure:
        return lambda passage, since: passage.survival((since + time) / self.step)
