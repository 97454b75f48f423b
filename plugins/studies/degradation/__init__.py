"""A law of life from measured paths of degradation, by the standard's annex Б."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import DegradationOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study


class Degradation(Question):
    """Tell life and residual life from measured wear.

    The table has the columns unit, time and value; a group needs events of the kind measurement. Values may rise or
    fall, in even or uneven steps.

    Example:
        >>> study = dstu.degradation("wall-thickness.csv", limit=8, bounds="likelihood", no_check=True)
        >>> study["drift"] < 0 < study["residual"][0]["gamma_life_lower"]
        True
    """

    key, section, priority = "degradation", "Use other kinds of data", 40
    options = DegradationOptions
    shared = (
        *Shared.LAW,
        *Shared.INDICATORS,
        *Shared.LIVES,
        "confidence",
        "bounds",
        "prior",
        "no_check",
        "seed",
        "plan",
    )
    explains = MappingProxyType(
        {
            "model": "The law. Default: dm if no path turns back, else dn.",
            "bounds": "The bound method. Default: calibrated.",
            "plan": "The test plan of the table of lives. Default: recognised from it.",
        }
    )
    tolerates_others = True
    plots = MappingProxyType({"degradation": "measured paths and their limit"})
    not_drawn = MappingProxyType(
        {
            "degradation": (
                *(name for name in shared if name not in ("unit", "plan", *Shared.LIVES)),
                *("horizon", "lives", "nu_only"),
            )
        }
    )
    examples = ("dstu degradation wall-thickness.csv --limit 8 --horizon 35000",)

    def answer(self, context: "Context", options: DegradationOptions) -> "Study":
        from .wear import degradation

        return degradation(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import degradation_pictures

        return degradation_pictures(study)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Degradation()]
