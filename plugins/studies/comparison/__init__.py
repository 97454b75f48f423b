"""Which law do the data favour, and how far does the answer depend on it?"""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import CompareOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study


class Compare(Question):
    """Rank laws, and see how far the answer depends on them.

    Each law is fitted by maximum likelihood, ranked by AICc, and tested by a bootstrap that allows for censoring.
    Every parameter is estimated unless it is held.

    Example:
        >>> [law["model"] for law in dstu.compare("seals.csv", model=["exponential", "rayleigh"])["laws"]]
        ['rayleigh', 'exponential']
    """

    key, section, priority = "compare", "Assess a table", 140
    options = CompareOptions
    shared = (*Shared.LAW, *Shared.INDICATORS, *Shared.LIVES, "confidence", "plan", "seed")
    tolerates_others = True
    prints = "rows-as-json"
    plots = MappingProxyType({"compare": "P(t) under each law", "compare-bounds": "the answer under each law"})
    not_drawn = MappingProxyType(
        {"compare": (*Shared.INDICATORS, "confidence", "plan", "seed"), "compare-bounds": ("plan", "seed")}
    )
    examples = ("dstu compare seals.csv", "dstu compare valves --model dm --model weibull --at 50000")

    def answer(self, context: "Context", options: CompareOptions) -> "Study":
        from .ranking import compare

        return compare(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import comparison_pictures

        return comparison_pictures(study, lives)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Compare()]
