"""Residual lives where the readings show no net wear. They give no estimate, but still bound how fast wear can be."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Floats, Log, Note

from .._some import some
from .asked import Asked
from .checks import LEAST_NU, bends
from .choice import Choice
from .deciding import ONE_RATE
from .differences import Differences
from .jumps import JUMPED, jumps
from .options import DegradationOptions
from .outlook import Figure, Outlook
from .paths import WearPath, averaged, has_true_repeats, steps_of
from .residuals import Row, row_of
from .start import stated_start

_PLAINLY = 0.99
"""The confidence at which readings move away from the limit. They then speak of a wrong limit, or a changed gauge."""


def level_start(paths: list[WearPath], options: DegradationOptions) -> float | None:
    """The value of a new unit, if the paths have the steps and the scatter that a bound needs."""
    start = stated_start(paths, options.start)
    start = float(np.mean([path.value[0] for path in paths])) if start is None else start
    steps, way = steps_of([path.from_new(options.start) for path in paths]), abs(options.limit - start)
    if len(steps.owner) < 2 or not 1e-100 < way < 1e100:
        return None
    return start if np.sqrt(steps.scatter * steps.duration.mean()) > LEAST_NU * way else None


class Unworn:
    """`unmeasured` are the units in service that have no reading, each as a new one at `start`."""

    def __init__(
        self, readings: list[WearPath], unmeasured: Sequence[WearPath], start: float, options: DegradationOptions
    ) -> None:
        measured = readings if options.gauge != 0 and has_true_repeats(readings) else averaged(readings, Log())
        self._paths, self._limit = [*measured, *unmeasured], options.limit
        self._starters = np.arange(len(measured) if stated_start(measured, options.start) is None else 0)
        from_new = [path.from_new(options.start) for path in self._paths]
        data = Differences(from_new, options.limit, options.limit - start)
        self._choice = Choice(data, options.rates, options.gauge, None)

    def doubts(self) -> list[Note]:
        """Readings that are level on the whole may still have begun to fall."""
        data = self._choice.data
        names = [self._paths[place].unit for place in jumps(data, [path.in_service for path in self._paths])]
        jumped = [JUMPED(names=some(names))] if names else []
        bent = bends(data, self._choice.best.maximum.sums.split)[1]
        return [*bent, *jumped, *[ONE_RATE] * (not self._choice.tells_spread)]

    def is_credible(self) -> bool:
        """Whether wear may be 0 or more, and the units were on this side of the limit when they were new too."""
        figures: list[Figure] = [lambda passage, _: passage.rate, lambda passage, _: passage.gap]
        (_, _, fastest), (_, nearest, _) = Outlook(self._choice, _PLAINLY).of_new_unit(figures, self._starters)
        return bool(fastest > 0 and nearest > 0)

    def rows(self, asked: Asked, confidence: float) -> list[Row]:
        """For each unit in service, from its last measurement."""
        outlook = Outlook(self._choice, confidence)
        # Nothing grows back, so a chance gain must not earn a longer life than level readings would.
        gain, figures = max(-outlook.fitted.drift.item(), 0.0), outlook.figures(asked.gamma, asked.horizon)
        places = np.flatnonzero([path.in_service for path in self._paths])
        found = outlook.of_units(figures, places, np.array([self._paths[place].since for place in places]), gain)
        lowers = {name: _without_endless(ends[1]) for name, ends in found.items()}
        return [
            row_of(self._paths[place], self._limit, False, {name: (None, lowers[name][row], None) for name in lowers})
            for row, place in enumerate(places)
        ]


def _without_endless(lowers: Floats) -> Floats:
    """A unit that seems to grow gets the least bound of the others."""
    finite = np.isfinite(lowers)
    return np.where(finite, lowers, lowers[finite].min() if finite.any() else 0.0)
