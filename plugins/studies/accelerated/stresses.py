"""How life depends on a stress."""

import re
from dataclasses import dataclass, replace

import numpy as np

from dstu.plugin import Floats, InputError, Lives, Note, Values, unknown_key

from .options import AcceleratedOptions

KELVINS_PER_EV = 11_604.518
# Absolute zero on each scale, and the size of its degree in kelvins.
_SCALES = {"C": (-273.15, 1.0), "K": (0.0, 1.0), "F": (-459.67, 5 / 9)}
_NAMED_SCALES = {"k": "K", "kelvin": "K", "к": "K", "f": "F", "degf": "F", "fahrenheit": "F"}

ARRHENIUS = Note(
    "arrhenius", "The scale is proportional to exp(energy/kT), with the energy in eV and {column} read in {degrees}."
)
POWER = Note("inverse-power", "The scale is proportional to 1/S^power, where S is {column}.")


@dataclass(frozen=True)
class Relation:
    """Arrhenius's if it has `degrees`, else an inverse power."""

    column: str
    service: float
    degrees: str | None = None

    @classmethod
    def of(cls, options: AcceleratedOptions) -> "Relation":
        if options.service is None:
            raise InputError("Give --service, the temperature or stress in service, on the scale of its column.")
        column, degrees = options.arrhenius or options.power or "", None
        if options.arrhenius is not None:
            last_word = ["", *re.findall(r"[^\W_]+", column.casefold())][-1]
            if (degrees := (options.degrees or _NAMED_SCALES.get(last_word, "C")).upper()) not in _SCALES:
                raise unknown_key("scale of --degrees called", degrees, _SCALES)
        relation = cls(column, options.service, degrees)
        if relation.service <= relation.zero:
            raise InputError(
                "--service must be above {zero:g}, not {service:g}.", zero=relation.zero, service=relation.service
            )
        return relation

    @property
    def key(self) -> str:
        return "arrhenius" if self.degrees else "power"

    @property
    def slope(self) -> str:
        return "energy" if self.degrees else "power"

    @property
    def zero(self) -> float:
        return _SCALES[self.degrees][0] if self.degrees else 0.0

    @property
    def note(self) -> Note:
        if self.degrees is None:
            return POWER(column=self.column)
        return ARRHENIUS(column=self.column, degrees=self.degrees if self.degrees == "K" else f"°{self.degrees}")

    def severity(self, stress: Values) -> Values:
        """The logarithm of the acceleration factor, over the slope."""
        if self.degrees is None:
            return np.log(stress / self.service)
        return KELVINS_PER_EV / _SCALES[self.degrees][1] * (1 / (self.service - self.zero) - 1 / (stress - self.zero))


def carried(lives: Lives, factor: Floats | float) -> Lives:
    """The same lives in ages of service."""
    factors, seen = np.broadcast_to(factor, len(lives)), lives.inspections
    if seen is not None:
        rows = zip(seen, factors, strict=True)
        seen = np.fromiter((tuple(age * own for age in ages) for ages, own in rows), object, len(lives))
    window = None if lives.window is None else lives.window * factors
    left, right, entry = lives.left * factors, lives.right * factors, lives.entry * factors
    return replace(lives, left=left, right=right, entry=entry, window=window, inspections=seen)
