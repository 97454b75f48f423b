"""Equipment that waits to be called on, and whose failures stay hidden until a test or a demand."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import StandbyOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study


class Standby(Question):
    """Give the chance of failing on demand, and the test interval.

    The table has the columns unit, demands and failures. For the unavailability it has unit, total_time and failures,
    or is a table of lives, with --tested-every and --repair-time. A group needs events of the kinds demand and
    failed-demand, or inspection and found-failed.

    Example:
        >>> study = dstu.standby("diesel-starts.csv")
        >>> study["on_demand"]["estimate"] < study["on_demand"]["upper"] < 0.02
        True
    """

    key, section, priority = "standby", "Decide", 95
    group_question = "standby"
    options = StandbyOptions
    shared = ("unit", "confidence", "seed", "total_time", "failures", *Shared.LIVES)
    columns = ("unit", "demands", "failures", "total_time")
    plots = MappingProxyType(
        {
            "standby": "each unit's share of failed demands or tests",
            "test-interval": "unavailability against the test interval",
        }
    )
    not_drawn = MappingProxyType(
        {
            "standby": ("require", "prior_beta", "repair_time", "test_interval", "keep", "unit"),
            "test-interval": ("prior_beta", "decide_by"),
        }
    )
    examples = (
        "dstu standby diesel-starts.csv --require 0.02",
        "dstu standby diesels --keep 0.98",
        "dstu standby --total-time 350000 --failures 12 --tested-every 730 --repair-time 12",
    )

    def answer(self, context: "Context", options: StandbyOptions) -> "Study":
        from .answer import standby

        return standby(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import standby_pictures

        return standby_pictures(study)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Standby()]
