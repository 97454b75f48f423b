"""Life in service from a test at higher stress."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import AcceleratedOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study


class Accelerated(Question):
    """Carry a test at higher stress to service.

    Give a known factor, or fit one shape and a scale that depends on one stress or several. To hold a known slope,
    fix the parameter energy or power.

    Example:
        >>> dstu.accelerated("seals.csv", factor=12, require="mean=1000")["verdict"]["outcome"]
        'shown'
    """

    key, section, priority = "accelerated", "Use other kinds of data", 30
    options = AcceleratedOptions
    shared = (*Shared.FIT, *Shared.INDICATORS, *Shared.TOTALS, *Shared.LIVES)
    explains = MappingProxyType({"bounds": "The bound method. Default: calibrated."})
    tolerates_others = True
    plots = MappingProxyType({"accelerated": "life against the stress of a test"})
    not_drawn = MappingProxyType(
        {"accelerated": (*Shared.INDICATORS, "bounds", "prior", "seed", "no_check", "rely_on")}
    )
    examples = (
        "dstu accelerated insulation.csv --arrhenius temperature --service 130",
        "dstu accelerated seals.csv --factor 12",
    )

    def answer(self, context: "Context", options: AcceleratedOptions) -> "Study":
        from .service import accelerated

        return accelerated(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .._covariates.pictures import life_pictures

        return life_pictures(study, "accelerated")


@hookimpl
def dstu_studies() -> list[Question]:
    return [Accelerated()]
