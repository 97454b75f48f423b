"""How much do supplier, temperature or load matter?"""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import RegressOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study

_OF_BOUNDS = (*Shared.INDICATORS, "confidence", "bounds", "no_check", "seed")


class Regress(Question):
    """Say how much supplier, temperature or load matter.

    All lives share one shape, and the logarithm of the scale is linear in the terms. Each effect is a ratio of life,
    with its bounds and its test. A group's columns are its objects' attributes.

    Example:
        >>> [each["term"] for each in dstu.regress("suppliers.csv", on="supplier")["effects"]]
        ['supplier=B', 'supplier=C']
    """

    key, section, priority = "regress", "Assess a table", 120
    options = RegressOptions
    shared = (*Shared.LAW, *_OF_BOUNDS, "free_nu", *Shared.LIVES)
    explains = MappingProxyType({"bounds": "The bound method. Default: calibrated."})
    plots = MappingProxyType(
        {
            "regress": "each ratio of life with its bounds",
            "life-stress": "life against the first numeric term",
            "life-levels": "life at each level of the first category",
        }
    )
    not_drawn = MappingProxyType(
        {
            "regress": (*Shared.INDICATORS, "seed", "no_check", "unit"),
            "life-stress": _OF_BOUNDS,
            "life-levels": _OF_BOUNDS,
        }
    )
    examples = (
        "dstu regress suppliers.csv --on supplier",
        'dstu regress insulation.csv --on "arrhenius(temperature)" --for temperature=130',
    )

    def answer(self, context: "Context", options: RegressOptions) -> "Study":
        from .answer import regress

        return regress(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .._covariates.pictures import life_pictures
        from .pictures import ratios_picture

        return [ratios_picture(study), *life_pictures(study, "life-stress", "life-levels")]


@hookimpl
def dstu_studies() -> list[Question]:
    return [Regress()]
