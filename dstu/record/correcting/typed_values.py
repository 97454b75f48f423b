"""The values of a fact as they are given by hand, checked and put in the record's form."""

from collections.abc import Callable, Mapping
from typing import Any

from dstu.messages.errors import InputError, words
from dstu.messages.naming import as_flag
from dstu.options import values as read
from dstu.record.journal.projection import ADDED_IN_FORMAT_2
from dstu.record.values import MOST_DEMANDS, checked_name, checked_text, moment
from dstu.tables.vocabulary import section


def _reading(given: Any, option: str) -> float:
    if (reading := read.number(given, "reading")) < 0:
        raise InputError("{option} {given} is below 0, which no meter shows.", option=words(option), given=given)
    return reading + 0.0


def _count(given: Any, option: str) -> int:
    if not 0 <= (count := read.number(given, "count")) <= MOST_DEMANDS or count != round(count):
        raise InputError(
            "{option} {given} is no whole number from 0 to {most:,}.",
            option=words(option),
            given=given,
            most=MOST_DEMANDS,
        )
    return round(count)


def _attributes(given: Any, option: str) -> dict[str, str]:
    found = {
        key.casefold(): str(value).strip() for key, value in read.assignments(given, "attribute", "KEY=VALUE").items()
    }
    for key, value in found.items():
        checked_name(key, option)
        checked_text(value or key, option)
    if own := [key for key in found if key in section("headings", "objects").keys() - {*ADDED_IN_FORMAT_2["objects"]}]:
        raise InputError("{own} is no attribute. Correct it with its own option.", own=own[0])
    return found


Parsers = Mapping[str, Callable[[Any, str], Any]]

OF_AN_EVENT: Parsers = {
    **dict.fromkeys(("tag", "kind", "mode", "note"), checked_text),
    "date": moment,
    "reading": _reading,
    "value": lambda given, _: read.number(given, "value") + 0.0,
    "serial": checked_name,
    "count": _count,
    "cost": lambda given, _: read.number(given, "cost") + 0.0,
}
OF_AN_OBJECT: Parsers = {
    **dict.fromkeys(("tag", "serial"), checked_name),
    "type": checked_text,
    **dict.fromkeys(("commissioned", "observed_from", "retired"), moment),
    "attribute": _attributes,
}
_MAY_BE_EMPTY = ("mode", "note", "reading", "value", "serial", "count", "cost", "observed_from", "retired")


def parsed(given: Mapping[str, Any], parsers: Parsers) -> dict[str, Any]:
    found = {}
    for name, value in given.items():
        if value is not None:
            if name not in parsers:
                raise InputError(
                    "{option:option} does not apply here. Give {listed}.",
                    option=name,
                    listed=[words(as_flag(each)) for each in parsers],
                )
            found[name] = None if value == "" and name in _MAY_BE_EMPTY else parsers[name](value, as_flag(name))
    return found
