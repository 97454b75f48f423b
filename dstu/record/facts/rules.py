"""The options by which a group picks its objects and counts their lives."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dstu.messages.errors import InputError
from dstu.messages.notes import phrase
from dstu.options.option import Option
from dstu.options.options import Options
from dstu.record.values import checked_text, storable


def listed(given: Any) -> list[Any]:
    """One value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def parse_where(given: Any) -> dict[str, list[str]]:
    """From `KEY=VALUE` texts, or a mapping from keys to one value or several."""
    if isinstance(given, Mapping):
        if empty := [key for key, each in given.items() if not listed(each)]:
            raise InputError("--where has no value for {empty!r}. Give at least one.", empty=empty[0])
        given = [f"{key}={value}" for key, each in given.items() for value in listed(each)]
    where: dict[str, set[str]] = {}
    for condition in map(str, listed(given)):
        key, equals, value = condition.partition("=")
        if not equals or not key.strip() or not storable(condition):
            raise InputError(
                "--where {condition!r} is not KEY=VALUE. Write it like --where type=check-valve.", condition=condition
            )
        where.setdefault(key.strip().casefold(), set()).add(value.strip())
    return {key: sorted(each) for key, each in sorted(where.items())}


def parse_modes(given: Any) -> list[str]:
    return sorted({checked_text(mode, "--mode") for mode in listed(given)})


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return math.nan


def parse_duty(given: float | str) -> float:
    if not 0 < (duty := _share(text := str(given).strip())) <= 1:
        raise InputError(
            "--duty {text} is no share of the time, above 0 and up to 1. Write it like 0.5 or 50%.", text=text
        )
    return duty


def parse_restored(given: float | str) -> float:
    if not 0 <= (share := _share(text := str(given).strip())) <= 1:
        raise InputError(
            "--overhaul-restores {text} is no share of the age, from 0 to 1. Write it like 0.5 or 50%.", text=text
        )
    return share


def parse_exclusions(given: Any, reason: str | None) -> dict[int, str]:
    """From events' numbers, a mapping that gives each its own reason, or a group's stored list of both."""
    if isinstance(given, list) and all(isinstance(each, Mapping) and "event" in each for each in given):
        given = {each["event"]: each.get("reason", reason) for each in given}
    reasons = {str(event): given[event] if isinstance(given, Mapping) else reason for event in listed(given)}
    if bad := [number for number in reasons if not number.isdecimal() or len(number) > 9]:
        raise InputError(
            "--exclude {bad} is no event's number. `dstu lives` shows the events behind each life.", bad=bad[0]
        )
    if None in reasons.values():
        raise InputError("--exclude needs --reason: say why the failure is no part of this study.")
    return {int(number): checked_text(why, "--reason") for number, why in reasons.items()}


_WHERE = Mapping[str, str | list[str]] | Sequence[str] | str
_EXCLUDED = Mapping[int, str] | Sequence[int] | int | list[dict[str, int | str]]


class GroupRules(Options):
    where: Option[Mapping[str, list[str]] | None] = Option(
        lambda value, _: parse_where(value),
        "KEY=VALUE",
        "On plant, tag (with *), type or any attribute.",
        _WHERE,
        _WHERE,
        write=lambda where: [f"{key}={value}" for key, each in sorted(where.items()) for value in each],
        repeats=True,
    )
    question = (
        Option.text("QUESTION", "What the group asks: life, or the question of a study. Default: life.")
        .but(choices="question")
        .labelled(phrase("Question"))
    )
    clock = Option.choice(
        {
            "calendar": phrase("Calendar hours"),
            "operating": phrase("Operating hours, without outages"),
            "meter": phrase("Meter readings"),
        },
        "What ages are counted in. Default: calendar.",
    ).labelled(phrase("Clock"))
    survivors = Option.choice(
        {"as-of": phrase("Up to the as-of date"), "last-inspection": phrase("Up to their last inspection")},
        "Until when a survivor counts. Default: as-of.",
    ).labelled(phrase("Working units count"))
    after_failure = Option.choice(
        {
            "left-out": phrase("It waits for a repair or replacement"),
            "repaired": phrase("It is repaired at once"),
            "replaced": phrase("It is replaced at once"),
        },
        "What follows a failure when the log does not say. Default: left-out.",
    ).labelled(phrase("When a unit has failed"))
    follow = Option.choice(
        {"position": phrase("Each position"), "serial": phrase("Each unit, by its serial number")},
        "Whether a unit that is moved, or comes back from the store, keeps its age. Default: position, so it does not.",
    ).labelled(phrase("Ages follow"))
    overhaul_restores = Option.number(
        "SHARE", "The share of its age that an overhaul takes from a unit.", lambda value, _: parse_restored(value)
    ).labelled(phrase("An overhaul restores"), phrase("The share of its age that it takes from a unit, such as 80%."))
    duty = Option.number(
        "SHARE", "On the operating clock, the share of time that a unit runs.", lambda value, _: parse_duty(value)
    ).labelled(phrase("Share of the time in operation"), phrase("For operating hours, such as 50%."))
    mode: Option[list[str] | None] = (
        Option.text("MODE", "Count only failures of these modes; others censor.")
        .repeated()
        .but(read=lambda value, _: parse_modes(value))
        .labelled(phrase("Only these failure modes"), phrase("Part them with semicolons. If empty, all count."))
    )
    exclude: Option[Any] = Option(
        # It is read later, with the entry's reason.
        lambda value, _: value,
        "EVENT",
        "A failure that is no part of this study. It needs a reason.",
        _EXCLUDED,
        _EXCLUDED,
        write=lambda excluded: [str(each["event"]) for each in excluded],
        repeats=True,
    )
