"""How a column enters the logarithm of the scale."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dstu.plugin import Floats, Values, unknown_key

KELVINS_PER_EV = 11_604.518
# Absolute zero on each scale, and the size of its degree in kelvins.
_SCALES = {"C": (-273.15, 1.0), "K": (0.0, 1.0), "F": (-459.67, 5 / 9)}
_NAMED_SCALES = {"k": "K", "kelvin": "K", "к": "K", "f": "F", "degf": "F", "fahrenheit": "F"}

Form = Literal["number", "category", "log", "power", "arrhenius"]


@dataclass(frozen=True)
class Term:
    """A column and its form. `power` is `log` with the other sign, as in an inverse power of a stress."""

    column: str
    form: Form
    degrees: str | None = None

    @classmethod
    def arrhenius(cls, column: str, degrees: str | None) -> "Term":
        """On the scale that is given, else on the one that ends the heading, else in °C."""
        last_word = ["", *re.findall(r"[^\W_]+", column.casefold())][-1]
        if (degrees := (degrees or _NAMED_SCALES.get(last_word, "C")).upper()) not in _SCALES:
            raise unknown_key("scale of --degrees called", degrees, _SCALES)
        return cls(column, "arrhenius", degrees)

    @property
    def zero(self) -> float:
        """What every value must lie above."""
        if self.degrees:
            return _SCALES[self.degrees][0]
        return 0.0 if self.form in ("log", "power") else -np.inf

    @property
    def symbol(self) -> str:
        """Of its scale of temperature."""
        return "K" if self.degrees == "K" else f"°{self.degrees}"

    def straightened(self, values: Values) -> Values:
        """What the logarithm of the scale is linear in. For Arrhenius's relation it is 1/kT, in 1/eV."""
        if self.degrees:
            return KELVINS_PER_EV / _SCALES[self.degrees][1] / (values - self.zero)
        if self.form in ("log", "power"):
            return np.log(values) if self.form == "log" else -np.log(values)
        return values


@dataclass(frozen=True, eq=False)
class Covariate:
    """A term with its data. A category's values are places among its `levels`."""

    term: Term
    values: Floats
    """One for each life."""
    stated: float
    """Its value under the conditions for which the law's parameters are given."""
    levels: Sequence[str] = ()

    @property
    def width(self) -> int:
        """The number of its slopes. A category has one for each level but the first."""
        return len(self.levels) - 1 if self.levels else 1

    def coded(self, values: Floats) -> Floats:
        """Its columns (n, width) at some values. They are 0 at the stated one."""
        if self.levels:
            others = np.arange(1, len(self.levels))
            columns: Floats = np.subtract(values[:, None] == others, self.stated == others, dtype=float)
            return columns
        return np.reshape(self.term.straightened(values) - self.term.straightened(self.stated), (-1, 1))

    def said(self, value: float) -> str | float:
        """A value as the table has it."""
        return self.levels[int(value)] if self.levels else float(value)
