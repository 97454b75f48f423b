"""Names for the array types that the protocols use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

Values: TypeAlias = Any
"""A float, or an array of floats that broadcasts against the other arguments."""


def distinct(values: Floats) -> Floats:
    """`np.unique` of numbers, which for a few is several times as slow."""
    ordered = np.sort(values)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])
