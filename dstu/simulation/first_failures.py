"""New units, started together and stopped at a set number of failures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dstu.core.likelihood import Batch, Terms
from dstu.core.model import Model
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats
from dstu.numerics.draws import generator
from dstu.simulation.ages import age_finder

_LEFT_OUT = Note("scheme", "Simulations run {units} new units until {failures} have failed.")
_RENEWED = Note("scheme", "Simulations run {units} new units, each renewed when it fails, until failure {failures}.")


@dataclass(frozen=True)
class FirstFailures:
    """A scheme of observation: new units start together, and the test stops at a set number of failures.

    Args:
        units: The number of units on test.
        failures: The failure at which the test stops.
        renewed: Whether a new unit takes the place of each failed one.

    Example:
        >>> from dstu.plugin import FirstFailures
        >>> print(FirstFailures(units=20, failures=5).note.english)
        Simulations run 20 new units until 5 have failed.
    """

    units: int
    failures: int
    renewed: bool = False
    pivotal = True

    @property
    def note(self) -> Note:
        return (_RENEWED if self.renewed else _LEFT_OUT)(units=self.units, failures=self.failures)

    def simulator(self, model: Model, seed: int, size: int) -> Callable[[Sequence[float]], Batch]:
        rng = generator(seed)
        # Only the units that fail first can fail before the stop. Their hazards have exponential spacings.
        first = min(self.units, self.failures)
        earliest = np.cumsum(rng.standard_exponential((size, first)) / (self.units - np.arange(first)), axis=1)
        later = rng.standard_exponential((self.failures if self.renewed else 0, size))
        tables = np.arange(size)

        @np.errstate(all="ignore")
        def simulate(theta: Sequence[float]) -> Batch:
            ages = age_finder(model, theta)
            lives = ages(earliest.ravel()).reshape(size, first)
            if self.renewed:
                stop, terms = _renew(lives, ages(later.ravel()).reshape(-1, size))
            else:
                stop, terms = lives[:, -1], [Terms("failure", lives.ravel(), owner=np.repeat(tables, first))]
            if self.units > first:
                terms.append(Terms("survival", stop, float(self.units - first), owner=tables))
            return Batch(model, terms, size)

        return simulate


def _renew(due: Floats, successors: Floats) -> tuple[Floats, list[Terms]]:
    """Take the failures in the order of time, and give each failed unit a successor."""
    tables = np.arange(len(due))
    born, lasting, failed = np.zeros_like(due), due.copy(), []
    for successor in successors:
        unit = tables, due.argmin(axis=1)
        now = due[unit]
        failed.append(lasting[unit])
        born[unit], lasting[unit], due[unit] = now, successor, now + successor
    running = now[:, None] - born
    return now, [
        Terms("failure", np.concatenate(failed), owner=np.tile(tables, len(failed))),
        Terms("survival", running[running > 0], owner=np.nonzero(running > 0)[0]),
    ]
