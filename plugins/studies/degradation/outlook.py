"""Estimates and bounds under the model with own rates and the gauge's error.

Each plausible variant gives bounds from its posterior, and the widest stand. So they do not rest on the choice of a
variant, which a few readings cannot make, and they hold where a variance is truly 0, which no one posterior does.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from dstu.plugin import Floats, Ints

from .choice import Choice
from .draws import Draws
from .passage import Passage
from .ranking import Values, batches, foretold, ranked

Figure = Callable[[Passage, Floats], Floats]
"""Something to bound, from the passage and the time that has gone by since the last reading."""
View = Callable[[Draws, Ints], Passage]

_FOR_THE_CHOICE = 0.2
"""The share of a bound's risk that is spent on the chance of ruling out the true variant."""
_IN_THE_TAIL = 60
_LEAST_DRAWS, _MOST_DRAWS = 600, 20_000


@dataclass(frozen=True)
class Reliability:
    """The figure of lasting `time` more."""

    time: float
    step: float

    def __call__(self, passage: Passage, since: Floats) -> Floats:
        return passage.survival((since + self.time) / self.step)

    def margin(self, passage: Passage, since: Floats) -> Floats:
        return passage.margin((since + self.time) / self.step)


class Outlook:
    """Each answer is an array whose first axis holds the estimate, the lower bound and the upper bound."""

    def __init__(self, choice: Choice, confidence: float) -> None:
        risk = 1 - confidence
        self.variants = choice.plausible(_FOR_THE_CHOICE * risk)
        self._risk = risk if choice.is_settled else (1 - _FOR_THE_CHOICE) * risk
        self._size = int(np.clip(_IN_THE_TAIL / risk, _LEAST_DRAWS, _MOST_DRAWS))
        outside = max(round(self._risk * self._size), 1)
        self._confidence, self._ranks = confidence, [outside - 1, self._size - outside]
        self.fitted = Draws.at_maximum(choice.best)
        self.step = self.fitted.data.mean_step

    @cached_property
    def _posteriors(self) -> list[Draws]:
        return [Draws.of_posterior(each, self._size) for each in self.variants]

    def of_new_unit(self, figures: Sequence[Figure], starters: Ints) -> list[Floats]:
        fitted, drawn = self.fitted.new_unit(starters), [each.new_unit(starters) for each in self._posteriors]
        since = np.zeros(1)
        return [
            _widest(figure(fitted, since), [np.sort(figure(each, since), axis=0)[self._ranks] for each in drawn])[:, 0]
            for figure in figures
        ]

    def of_units(
        self, figures: Mapping[str, Figure], units: Ints, since: Floats, faster: float = 0.0
    ) -> dict[str, Floats]:
        """The bounds hold both for the unit as it truly is, and among all units that would have read as it did.

        `faster` is added to every rate.
        """

        def values(figure: Figure, draws: Draws, view: View) -> Values:
            def of(which: Ints, places: Ints) -> Floats:
                passage = view(draws.take(which), units[places])
                return figure(passage._replace(rate=passage.rate + faster) if faster else passage, since[places])

            return of

        def bounds(figure: Figure, draws: Draws, view: View) -> Floats:
            smooth, back = _smoothed(figure)
            found = foretold(values(smooth, draws, view), back, self._size, len(units), self._ranks)
            if len(left := np.flatnonzero(np.isnan(found[0]))):
                found[:, left] = ranked(values(figure, draws, view), self._size, left, self._ranks)
            return found

        def estimates(figure: Figure) -> Floats:
            of = values(figure, self.fitted, Draws.given_readings)
            return np.hstack([of(np.zeros(1, int), batch) for batch in batches(np.arange(len(units)), self._size)])

        views = [(each, view) for each in self._posteriors for view in (Draws.given_readings, Draws.as_it_is)]
        return {name: _widest(estimates(each), [bounds(each, *at) for at in views]) for name, each in figures.items()}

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
        return Reliability(time, self.step)


def _smoothed(figure: Figure) -> tuple[Figure, Callable[[Floats], Floats]]:
    """A life or a chance on a scale where it is nearly linear in the draws, and the way back."""
    if isinstance(figure, Reliability):
        return figure.margin, ndtr
    return lambda passage, since: np.log(figure(passage, since)), np.exp


def _widest(estimate: Floats, bounds: Sequence[Floats]) -> Floats:
    """From a row of estimates, and pairs of rows of lower and upper bounds."""
    lowers, uppers = np.swapaxes(bounds, 0, 1)
    return np.array([estimate[0], np.min([*estimate, *lowers], axis=0), np.max([*estimate, *uppers], axis=0)])
