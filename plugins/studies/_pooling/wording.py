"""What every study that pools plants says of it."""

from collections.abc import Iterable

from dstu.plugin import Log, Note

from .fit import PooledFit

_WELL_PAST = 1.5

SHARED = Note(
    "shared-shape",
    "From all {failures} failures, the shared {name} is {estimate:rough}, within {lower:lower} to {upper:upper}.",
)
BEYOND = Note(
    "extrapolation",
    "A figure reaches the age of {age:rough} {unit}, and no unit was seen beyond {oldest} {unit}. It rests on the "
    "shape of the law {model}, not on the data.",
    severity="limits",
)


def shape_said(fit: PooledFit) -> list[Note]:
    """Nothing where it rests on a known range, or has no bounds. A warning then says so."""
    if fit.shape is None or not fit.shape.is_free:
        return []
    stated = fit.shape.stated.to_dict()
    return [SHARED(failures=fit.plants.lives.failures, name=fit.sharing.symbol, **stated)] * (
        None not in stated.values()
    )


def doubt_beyond(fit: PooledFit, ages: Iterable[float], log: Log) -> None:
    if (age := max(ages)) > _WELL_PAST * (oldest := fit.plants.lives.oldest):
        log.warn(BEYOND(age=age, oldest=oldest, unit=fit.sharing.settings.unit, model=fit.sharing.model.key))
