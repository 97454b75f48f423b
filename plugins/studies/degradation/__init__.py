"""Life and residual life from measured wear: the standard's annex Б, with own rates and the gauge's error."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Note, Question, Shared, hookimpl

from .options import QUESTION, DegradationOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study


class Degradation(Question):
    """Tell life and residual life from measured wear.

    The table has the columns unit, time and value; a group needs events of the kind measurement. Values may rise or
    fall, in even or uneven steps. Where the standard's annex Б will not do, each unit has its own rate and the gauge
    has an error. Each unit gets its residual life, and the time for its next measurement.

    Example:
        >>> study = dstu.degradation("wall-thickness.csv", limit=8, bounds="likelihood", no_check=True)
        >>> study["drift"] < 0 < study["residual"][0]["gamma_life_lower"]
        True
    """

    key, section, priority = "degradation", "Use other kinds of data", 40
    options, group_question = DegradationOptions, QUESTION
    group_caveat = Note(
        "wear-not-counted",
        "This group is judged by its measurements, and this study does not use them. A unit may be near its limit, or "
        "beyond it: see the group's assessment.",
        severity="limits",
    )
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
            "model": "The law of annex Б. Default: dm if no path turns back, else dn.",
            "bounds": "The bound method of annex Б. Default: calibrated.",
            "plan": "The test plan of the table of lives. Default: recognised from it.",
        }
    )
    tolerates_others = True
    plots = MappingProxyType({"degradation": "measured paths, their projections and their limit"})
    not_drawn = MappingProxyType(
        {
            "degradation": (
                *("at", "interval", "require", "series"),
                *("horizon", "require_of", "measure_after", "measure_within", "specimens"),
            )
        }
    )
    examples = ("dstu degradation elbows.csv --limit 8 --horizon 35000",)

    def answer(self, context: "Context", options: DegradationOptions) -> "Study":
        from . import first_version, wear

        if context.method_version == 1:
            return first_version.degradation(context, options)
        return wear.degradation(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import degradation_pictures

        return degradation_pictures(study)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Degradation()]
