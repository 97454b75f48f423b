"""The stresses that the options name, each with its value in service."""

from typing import NamedTuple

from dstu.plugin import InputError, Note, unknown_key, words

from .._covariates.terms import Term
from .options import AcceleratedOptions

ARRHENIUS = Note(
    "arrhenius", "The scale is proportional to exp({name}/kT), with the energy in eV and {column} read in {degrees}."
)
POWER = Note("inverse-power", "The scale is proportional to 1/S^{name}, where S is {column}.")


class Stress(NamedTuple):
    term: Term
    service: float
    slope: str
    """The name of its parameter."""

    @property
    def note(self) -> Note:
        if self.term.degrees is None:
            return POWER(name=self.slope, column=self.term.column)
        return ARRHENIUS(name=self.slope, column=self.term.column, degrees=self.term.symbol)


def stresses_of(options: AcceleratedOptions) -> list[Stress]:
    """The temperatures, then the others. Where two are of one form, each slope's name ends in its column's."""
    by_slope = {
        "energy": [Term.arrhenius(column, options.degrees) for column in options.arrhenius or ()],
        "power": [Term(column, "power") for column in options.power or ()],
    }
    service = _in_service(options, [term.column for terms in by_slope.values() for term in terms])
    stresses = [
        Stress(term, service[term.column], slope if len(terms) == 1 else f"{slope}_{term.column}")
        for slope, terms in by_slope.items()
        for term in terms
    ]
    for term, value, _ in stresses:
        if value <= term.zero:
            raise InputError("--service must be above {zero:g}, not {service:g}.", zero=term.zero, service=value)
    return stresses


def _in_service(options: AcceleratedOptions, columns: list[str]) -> dict[str, float]:
    if options.service is None:
        raise InputError("Give --service, the temperature or stress in service, on the scale of its column.")
    for column in (each for each in columns if columns.count(each) > 1):
        raise InputError("The column {column!r} is named twice. Give each column one form.", column=column)
    found: dict[str, float] = {}
    for each in options.service:
        if not isinstance(each, str) and len(columns) > 1:
            raise InputError("With several stresses, give --service COLUMN=X for each of {columns}.", columns=columns)
        column, _, value = each.rpartition("=") if isinstance(each, str) else (columns[0], "", each)
        if column not in columns:
            raise unknown_key(words("column for {option:option} called", option="service"), column, columns)
        if column in found:
            raise InputError("{option:option} names {key!r} twice. Give it once.", option="service", key=column)
        found[column] = float(value)
    if len(found) < len(columns):
        raise InputError("With several stresses, give --service COLUMN=X for each of {columns}.", columns=columns)
    return found
