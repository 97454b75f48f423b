"""What the laws share that add one parameter to any other law."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import ClassVar, Self

import numpy as np

from dstu.plugin import Floats, InputError, Model, Parameter, Values

_SPREADS = (0.05, 2.0)
_MOST_FAILED = 0.5


class Extended(Model):
    """Another law's parameters, and then `added`. At the closed end of that one, it is the other law."""

    added: ClassVar[Parameter]
    title_of_variant: ClassVar[str]

    def __init__(self, base: Model) -> None:
        self._base = base
        # The catalogue's ν is of whole lives, and not of a part of each, or of some of them.
        self.parameters = (*(replace(each, takes_prior=False) for each in base.parameters), self.added)

    def variant(self, arguments: Sequence[str], find: Callable[[str], Model]) -> Self:
        # A mixture's key has a comma of its own.
        if not arguments[0] or (len(arguments) > 1 and ":" not in arguments[0]):
            raise InputError("The law {key} takes one other law. Write --model {key}:weibull.", key=self.key)
        base = find(",".join(arguments))
        for each in base.parameters:
            if each.closed or each.name == self.added.name:
                raise InputError(
                    "The law {key} cannot be built on {base}, which has a parameter {name} already. Name a simpler "
                    "law, as in --model {key}:weibull.",
                    key=self.key,
                    base=base.key,
                    name=each.name,
                )
        law = type(self)(base)
        law.key, law.title = f"{self.key}:{base.key}", self.title_of_variant
        return law

    def _through(self, ages: Floats, counts: Floats, share_failed: float) -> list[float]:
        """The other law's parameters, roughly, if these are the ages of the first `share_failed` of its failures."""
        centre = float(np.average(np.log(ages), weights=counts))
        spread = float(np.clip(np.sqrt(np.average((np.log(ages) - centre) ** 2, weights=counts)), *_SPREADS))
        typical, law = float(np.exp(centre)), self._base
        theta = law.guess(typical, spread)
        stretch = typical / float(law.quantile(min(share_failed / 2, _MOST_FAILED), *theta))
        return [value * stretch**each.scales_time for each, value in zip(law.parameters, theta, strict=True)]


def second_slopes(slopes: Sequence[Values], size: int) -> dict[tuple[int, int], Values]:
    """A law's second derivatives, by the places of both parameters in either order."""
    upper = dict(zip(combinations_with_replacement(range(size), 2), slopes[1 + size :], strict=True))
    return upper | {(j, i): each for (i, j), each in upper.items()}


def with_added(bends: dict[tuple[int, int], Values], mixed: Sequence[Values], own: Values) -> list[Values]:
    """The Hessian's upper triangle, with the added parameter's derivatives as its last column."""
    size = len(mixed)
    rows = ([*(bends[i, j] for j in range(i, size)), mixed[i]] for i in range(size))
    return [*(each for row in rows for each in row), own]
