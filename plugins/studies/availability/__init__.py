"""The time to restore a failed unit, and the share of time for which a unit is up."""

from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import AvailabilityOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Study


class Availability(Question):
    """Give the time to restore, and the availability.

    Example:
        >>> study = dstu.availability("pumps.csv", repairs="pump-repairs.csv", equipment="pump", no_check=True)
        >>> 0.99 < study["availability"]["lower"] < study["availability"]["estimate"]
        True
    """

    key, section, priority = "availability", "Decide", 100
    options = AvailabilityOptions
    shared = (*Shared.FIT, *Shared.TOTALS, *Shared.LIVES)
    tolerates_others = True
    examples = ("dstu availability pumps", "dstu availability pumps.csv --repairs pump-repairs.csv")

    def answer(self, context: "Context", options: AvailabilityOptions) -> "Study":
        from .steady_state import availability

        return availability(context, options)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Availability()]
