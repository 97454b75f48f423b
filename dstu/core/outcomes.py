"""All that follows from a likelihood of independent outcomes: derivatives, and a check of fit."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from dstu.core.parameter import Parameter
from dstu.core.samples import Samples
from dstu.messages.errors import PluginError
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Ints, Values
from dstu.numerics.derivatives import Slopes, differentiate
from dstu.numerics.draws import generator

_SAMPLES = 1999
_LEVEL, _LEVEL_OF_TOO_LITTLE = 0.004, 0.002
"""For two tests of too much scatter and one of too little, so that together they wrongly reject 1 sample in 100."""

MISFIT = Note(
    "poor-fit",
    "The law {model} fits these data badly, even at its best: observation {row:d} is {seen}, where it expects about "
    "{expected:rough}. Check that these are like units failing in one way, and try other laws.",
    severity="blocks",
)
TOO_EVEN = Note(
    "poor-fit",
    "The law {model} fits these data badly, even at its best: they scatter far less than it expects. "
    "Check that the observations are independent, and try other laws.",
    severity="blocks",
)


def broken(owner: object, member: str, found: object, wanted: str) -> PluginError:
    """The error for a member of a kind of data that gave the wrong shape."""
    kind = type(owner)
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    return PluginError(
        "{kind}.{member} in {where} gave {found}. It must give {wanted}.",
        kind=kind.__name__,
        member=member,
        where=PurePath(file).name if file else kind.__module__,
        found=found,
        wanted=wanted,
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
            chances = self.log_chances(self.outcomes, *theta)
            if np.shape(chances)[-1:] != self.outcomes.shape[-1:] or np.ndim(chances) < stencil.ndim:
                wanted = f"a term for each of the {self.outcomes.shape[-1]} outcomes on its last axis, not their sum"
                owner = getattr(self.log_chances, "__self__", self)
                raise broken(owner, "log_chances", f"the shape {np.shape(chances)}", wanted)
            return np.asarray(np.sum(chances, axis=-1), float)

        return differentiate(values, points, free, order)


@np.errstate(all="ignore")
def misfit(
    seen: Floats,
    draw: Callable[[np.random.Generator, int], Floats],
    model: str,
    scores: Callable[[Floats], Floats] | None = None,
) -> Iterator[Note]:
    """Pearson's sum of squares and the worst single outcome, each against simulated samples.

    The samples are not fitted anew, so the data have an advantage, and the check for too much scatter errs towards
    silence. That for too little must allow for the fit, and so needs each sample's `scores` in the fitted parameters.
    """
    samples = np.vstack([seen, draw(generator(0), _SAMPLES)]).astype(float)
    expected = samples.mean(axis=0)
    squares = np.nan_to_num((samples - expected) ** 2 / samples.var(axis=0))
    if any(np.mean(each >= each[0]) < _LEVEL for each in (squares.sum(axis=1), squares.max(axis=1))):
        row = int(np.argmax(squares[0]))
        yield MISFIT(model=model, row=row + 1, seen=seen[row], expected=expected[row])
    elif scores is not None and _too_even(samples, scores):
        yield TOO_EVEN(model=model)


def _too_even(samples: Floats, scores: Callable[[Floats], Floats]) -> bool:
    """The data are the first of `samples`."""
    drawn = samples[1:]
    varies = drawn.std(axis=0) > 0
    residuals = ((samples - drawn.mean(axis=0)) / drawn.std(axis=0))[:, varies]
    # A count can hit its mean exactly, so each outcome is allowed half the step between its possible values.
    gaps = np.diff(np.sort(residuals[1:], axis=0), axis=0)
    own = np.sum((np.abs(residuals[0]) + np.where(gaps > 0, gaps, np.inf).min(axis=0) / 2) ** 2)

    def is_least(others: Floats) -> bool:
        return bool((1 + np.sum(np.sum(others**2, axis=1) <= own)) / len(samples) < _LEVEL_OF_TOO_LITTLE)

    if not is_least(residuals[1:]):
        return False
    # To first order, a fit takes from each sample's residuals whatever its scores explain.
    explaining = np.nan_to_num(scores(drawn), posinf=0, neginf=0)
    if explaining.shape[1] >= residuals.shape[1]:
        return False
    return is_least(residuals[1:] - explaining @ np.linalg.lstsq(explaining, residuals[1:], rcond=None)[0])
