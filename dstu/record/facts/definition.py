"""What a group says: which objects, how their lives are counted, and how they are assessed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from dstu.messages.errors import InputError, unknown_key, words
from dstu.options import requirement
from dstu.record.values import checked_text, storable

CHOICES = {
    "clock": ("calendar", "operating", "meter"),
    "survivors": ("as-of", "last-inspection"),
    "after_failure": ("left-out", "repaired", "replaced"),
}


@dataclass(frozen=True)
class Definition:
    where: Mapping[str, list[str]] = field(default_factory=dict)
    clock: str = "calendar"
    duty: float | None = None
    mode: list[str] = field(default_factory=list)
    survivors: str = "as-of"
    after_failure: str = "left-out"
    exclude: list[dict[str, Any]] = field(default_factory=list)
    """Each with `event` and `reason`."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The options of `dstu assess` that were given."""

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if getattr(self, option) not in choices:
                raise unknown_key(
                    words("--{replace}", replace=option.replace("_", "-")), str(getattr(self, option)), choices
                )
        if self.duty is not None and self.clock != "operating":
            raise InputError(
                "--duty does not apply to the {clock} clock. Give --clock operating, or no --duty.", clock=self.clock
            )

    @cached_property
    def modes(self) -> frozenset[str]:
        return frozenset(mode.casefold() for mode in self.mode)

    def counts_mode(self, mode: str | None) -> bool:
        """A failure with no mode counts, since it may be of any."""
        return not self.modes or mode is None or mode.casefold() in self.modes

    @cached_property
    def excluded(self) -> dict[int, str]:
        """The reason for each excluded event."""
        return {exclusion["event"]: exclusion["reason"] for exclusion in self.exclude}

    def options(self) -> dict[str, str]:
        """Each option that differs from its default, as it is typed."""
        typed = {
            "where": [f"{key}={value}" for key, values in sorted(self.where.items()) for value in values],
            **{name: [getattr(self, name)] for name, choices in CHOICES.items() if getattr(self, name) != choices[0]},
            "duty": [] if self.duty is None else [self.duty],
            "mode": self.mode,
            "exclude": list(self.excluded),
            **{name: _typed_setting(name, value) for name, value in sorted(self.settings.items())},
        }
        return {
            name: " ".join(f"--{name.replace('_', '-')} {value}".strip() for value in values)
            for name, values in typed.items()
            if values
        }


def _typed_setting(name: str, value: Any) -> list[Any]:
    if isinstance(value, bool):
        return [""] if value else []
    if name == "require":
        return [requirement.typed(value)]
    if name == "catalogue":
        return ["(stored)"]
    if isinstance(value, Mapping):
        return [f"{key}={_words(item)}" for key, item in value.items()]
    return [_words(item) for item in value] if isinstance(value, list) and name != "nu_range" else [_words(value)]


def _words(value: Any) -> str:
    return " ".join(map(_words, value)) if isinstance(value, list | tuple) else str(value).removesuffix(".0")


def listed(given: Any) -> list[Any]:
    """One value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def parse_where(given: Any) -> dict[str, list[str]]:
    """From `KEY=VALUE` texts, or a mapping from keys to one value or several."""
    if isinstance(given, Mapping):
        if empty := [key for key, values in given.items() if not listed(values)]:
            raise InputError("--where has no value for {empty!r}. Give at least one.", empty=empty[0])
        given = [f"{key}={value}" for key, values in given.items() for value in listed(values)]
    where: dict[str, set[str]] = {}
    for condition in map(str, listed(given)):
        key, equals, value = condition.partition("=")
        if not equals or not key.strip() or not storable(condition):
            raise InputError(
                "--where {condition!r} is not KEY=VALUE. Write it like --where type=check-valve.", condition=condition
            )
        where.setdefault(key.strip().casefold(), set()).add(value.strip())
    return {key: sorted(values) for key, values in sorted(where.items())}


def parse_modes(given: Any) -> list[str]:
    return sorted({checked_text(mode, "--mode") for mode in listed(given)})


def parse_duty(given: float | str) -> float:
    text = str(given).strip()
    try:
        duty = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        duty = 0.0
    if not 0 < duty <= 1:
        raise InputError(
            "--duty {text} is no share of the time, above 0 and up to 1. Write it like 0.5 or 50%.", text=text
        )
    return duty


def parse_exclusions(given: Any, reason: str | None) -> dict[int, str]:
    """From events' numbers, or a mapping that gives each its own reason."""
    reasons = {str(event): given[event] if isinstance(given, Mapping) else reason for event in listed(given)}
    if bad := [number for number in reasons if not number.isdecimal() or len(number) > 9]:
        raise InputError(
            "--exclude {bad} is no event's number. `dstu lives` shows the events behind each life.", bad=bad[0]
        )
    if None in reasons.values():
        raise InputError("--exclude needs --reason: say why the failure is no part of this study.")
    return {int(number): checked_text(why, "--reason") for number, why in reasons.items()}
