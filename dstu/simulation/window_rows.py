"""The columns of `Windows`, which are all that its simulator reads."""

from dataclasses import dataclass

from dstu.numerics.arrays import Bools, Floats
from dstu.simulation.censoring import Censoring
from dstu.simulation.inspections import Inspections


@dataclass(frozen=True)
class WindowRows:
    """Rows of `count` like units, watched from age `entry` to age `end`. `Windows` documents each field."""

    entry: Floats
    end: Floats
    count: Floats
    renewed: Bools
    open_ended: Bools
    censoring: Censoring | None = None
    inspections: Inspections | None = None
