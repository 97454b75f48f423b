"""All that follows from a likelihood of independent outcomes: derivatives, and a check of fit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dstu.core.parameter import Parameter
from dstu.core.samples import Samples
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Ints, Values
from dstu.numerics.derivatives import Slopes, differentiate
from dstu.numerics.draws import generator

_SAMPLES = 1999
_LEVEL = 0.005
"""For each of two tests, so that together they wrongly reject at most 1 sample in 100."""

MISFIT = Note(
    "poor-fit",
    "The law {model} fits these data badly, even at its best: observation {row:d} is {seen}, where it expects about "
    "{expected:rough}. Check that these are like units failing in one way, and try other laws.",
    severity="blocks",
)


@dataclass(frozen=True)
class Outcomes(Samples):
    """Samples (size, m) of independent outcomes. Their derivatives come from differences."""

    parameters: Sequence[Parameter]
    log_chances: Callable[..., Values]
    outcomes: Floats

    @property
    def size(self) -> int:  # type: ignore[override]
        return len(self.outcomes)

    def take(self, tables: Ints) -> "Outcomes":
        return replace(self, outcomes=self.outcomes[tables])

    @np.errstate(all="ignore")
    def slopes(self, points: Floats, free: Sequence[int] = (), order: int = 0) -> Slopes:
        def values(stencil: Floats) -> Floats:
            theta = (each.natural(stencil[..., index, None]) for index, each in enumerate(self.parameters))
            return np.asarray(np.sum(self.log_chances(self.outcomes, *theta), axis=-1), float)

        return differentiate(values, points, free, order)


@np.errstate(all="ignore")
def misfit(seen: Floats, draw: Callable[[np.random.Generator, int], Floats], model: str) -> Iterator[Note]:
    """Pearson's sum of squares and the worst single outcome, each against simulated samples.

    The samples are not fitted anew, so the data have an advantage, and the check errs towards silence.
    """
    samples = np.vstack([seen, draw(generator(0), _SAMPLES)]).astype(float)
    expected = samples.mean(axis=0)
    squares = np.nan_to_num((samples - expected) ** 2 / samples.var(axis=0))
    if any(np.mean(each >= each[0]) < _LEVEL for each in (squares.sum(axis=1), squares.max(axis=1))):
        row = int(np.argmax(squares[0]))
        yield MISFIT(model=model, row=row + 1, seen=seen[row], expected=expected[row])
