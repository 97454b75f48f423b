"""Which mode of failure limits the life, and what would curing it give?"""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import ModesOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study


class Modes(Question):
    """Say which mode of failure limits the life, and what curing it would give.

    The table has a column `mode`, and a group's failures have theirs. Each mode gets its own law, and the unit fails by
    whichever comes first. The options of assess set the law of each mode that has none of its own.

    Example:
        >>> dstu.modes("gearboxes.csv", equipment="mechanical")["limiting"]
        'seal'
    """

    key, section, priority = "modes", "Assess a table", 135
    options = ModesOptions
    shared = (*Shared.LAW, *Shared.INDICATORS, "confidence", "no_check", "seed", *Shared.LIVES)
    explains = MappingProxyType(
        {
            "model": "The law of each mode that has none of its own. Default: the equipment's, else dm.",
            "no_check": "Leave out the comparison with one law for all failures.",
            "seed": "The seed for that comparison. The bounds of the modes need none.",
        }
    )
    plots = MappingProxyType({"modes": "P(t) by each mode of failure", "mode-shares": "each mode's share, by age"})
    not_drawn = MappingProxyType(
        {
            "modes": ("no_check", "seed"),
            "mode-shares": ("gamma", "at", "interval", "require", "confidence", "without", "no_check", "seed"),
        }
    )
    examples = (
        "dstu modes gearboxes.csv --equipment mechanical",
        "dstu modes gearboxes.csv --entry bearing=contact-fatigue --unseen shaft --without seal",
    )

    def answer(self, context: "Context", options: ModesOptions) -> "Study":
        from .answer import modes

        return modes(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import mode_pictures

        return mode_pictures(study, lives)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Modes()]
