"""Many quantities at once. Those that are one function at several ages cost a single call."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from dstu.core.protocols import Quantity
from dstu.numerics.arrays import Floats, Values

_BLOCK = 8192
"""Arrays of this many points stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class AtAge:
    """A function with its last argument, an age, filled in. It broadcasts over that one too."""

    function: Callable[..., Values]
    age: float
    kind: Hashable
    """The same wherever only the age differs."""

    def __call__(self, *arguments: object) -> Values:
        return self.function(*arguments, self.age)


def working_values(quantities: Sequence[Quantity], points: Floats) -> Floats:
    """The values (q, ...) of one problem's quantities, at points (1, ..., p) for all or (q, ..., p) for each.

    Example:
        >>> from dstu.plugin import Estimand, working_values
        >>> problem = dstu.fit("check-valves.csv", model="exponential").problem
        >>> quantities = [Estimand.gamma_residual_life(age, 0.5).quantity(problem) for age in (0, 500)]
        >>> np.exp(working_values(quantities, np.log([[1000.0]]))).round().tolist()
        [693.0, 693.0]
    """
    found, shared = np.empty((len(quantities), *points.shape[1:-1])), len(points) == 1
    alike: dict[Hashable, dict[int, AtAge]] = {}
    for place, each in enumerate(quantities):
        if isinstance(each.working, AtAge):
            alike.setdefault(each.working.kind, {})[place] = each.working
        else:
            found[place] = each.working(points[0 if shared else place])
    most = max(_BLOCK * points.shape[-1] // max(points[:1].size, 1), 1)
    for own in alike.values():
        for start in range(0, len(own), most):
            places = list(own)[start : start + most]
            ages = np.reshape([own[place].age for place in places], (-1,) + (1,) * (points.ndim - 2))
            found[places] = own[places[0]].function(points if shared else points[places], ages)
    return found
