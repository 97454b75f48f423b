"""How life depends on a stress, and the column of a table that holds it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dstu.api.assessing import table_from
from dstu.core.lives import Lives, Observed
from dstu.messages.errors import InputError, unknown_key, words
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Values
from dstu.options import values as read
from dstu.tables.lives import Reading, read_lives
from dstu.tables.roles import column_headed
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare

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
    def of(cls, arrhenius: Any, power: Any, service: Any, degrees: Any) -> "Relation":
        if service is None:
            raise InputError("Give --service, the temperature or stress in service, on the scale of its column.")
        column = read.text(power, "power") if arrhenius is None else read.text(arrhenius, "arrhenius")
        if arrhenius is not None:
            named = _NAMED_SCALES.get(bare(column).rpartition(" ")[2], "C")
            if (degrees := named if degrees is None else read.text(degrees, "degrees").upper()) not in _SCALES:
                raise unknown_key("scale of --degrees called", degrees, _SCALES)
        relation = cls(column, read.number(service, "service"), degrees)
        if relation.service <= relation.zero:
            raise InputError("--service must be above {zero:g}, not {service}.", zero=relation.zero, service=service)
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

    def read(self, data: Any, about: dict[str, Any]) -> tuple[Reading, Floats]:
        """The lives, and the stress of each."""
        if data is None or isinstance(data, Lives | Observed):
            raise InputError(
                "--{key} needs a table with the column {column!r}. For a group, give --factor.",
                key=self.key,
                column=self.column,
            )
        reading = read_lives(table_from(data, about).settled(self._checked), also=self.column)
        return reading, reading.table.numbers(self._key_in(reading.table))[reading.rows]

    def _key_in(self, table: Table) -> str:
        if (key := column_headed(table, self.column)) is None:
            raise unknown_key(words("column in {name} headed", name=table.name), self.column, table.headings.values())
        return key

    def _checked(self, table: Table) -> Table:
        key = self._key_in(table)
        table.reject(table.numbers(key) <= self.zero, key, f"{{cell}} is impossible. It must be above {self.zero:g}")
        table.raise_faults()
        return table
