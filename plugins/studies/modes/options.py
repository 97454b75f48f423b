"""The options of this study."""

from collections.abc import Mapping, Sequence
from typing import Any

from dstu.plugin import InputError, Option, Options, Settings, phrase

Span = tuple[float, float]

_WORD, _NUMBER = Option.text("", ""), Option.number("", "")


def _words(metavar: str, help: str, example: str) -> "Option[Mapping[str, str] | None]":
    accepts = Mapping[str, str] | Sequence[str] | str
    return Option.assignments(metavar, help, _WORD.read, example).but(accepts=accepts, remote=accepts, is_numeric=False)


def _span(value: Any, name: str) -> Span:
    """One number, or a range."""
    ends = value.split(":") if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]
    numbers = [_NUMBER.read(each, name) or 0.0 for each in ends]
    if len(numbers) not in (1, 2) or numbers[0] > numbers[-1]:
        raise InputError(
            "{option:option} needs one number, or a range with its lower end first, not {value!r}.",
            option=name,
            value=value,
        )
    return numbers[0], numbers[-1]


def _nu(value: Any, name: str) -> Span:
    for end in (span := _span(value, name)):
        Settings.nu.read(end, name)
    return span


class ModesOptions(Options):
    without = (
        Option.text("MODE", "Give the life with this mode cured.")
        .repeated()
        .labelled(
            phrase("Modes that are cured"), phrase("The life is also given without them. Part them with semicolons.")
        )
    )
    unseen = (
        Option.text("MODE", "A mode that can happen, though no failure has had it.")
        .repeated()
        .labelled(phrase("Modes not yet seen"), phrase("They can happen, though no failure has had them."))
    )
    law = _words("MODE=KEY", "One mode's law.", "MODE=KEY, such as surge=exponential").labelled(
        phrase("A mode's law"), phrase("Such as surge=exponential.")
    )
    entry = _words(
        "MODE=KEY",
        "One mode's catalogue entry: a degradation process, or a kind of equipment.",
        "MODE=KEY, such as bearing=contact-fatigue",
    ).labelled(phrase("A mode's catalogue entry"), phrase("Such as bearing=contact-fatigue."))
    mode_nu = Option.assignments(
        "MODE=X|LO:HI", "One mode's ν, or the range in which it lies.", _nu, "MODE=LOW:HIGH, such as wear=0.3:0.5"
    ).labelled(phrase("A mode's ν"), phrase("A value or a range, such as seal=0.3:0.6."))
    mode_fix = Option.assignments(
        "MODE:NAME=X|LO:HI",
        "Hold a parameter of one mode's law, at a value or in a range.",
        _span,
        "MODE:NAME=VALUE, such as wear:shape=2 or wear:shape=2:4",
    ).labelled(phrase("Hold a parameter of a mode"), phrase("A value or a range, such as seal:shape=2."))
    same = _words("NAME=MODE", "Count the failures called NAME as this mode.", "NAME=MODE, such as leak=seal").labelled(
        phrase("Names of one mode"), phrase("Such as leak=seal, which counts leaks as failures of the seal.")
    )
