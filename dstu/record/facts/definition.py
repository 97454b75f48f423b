"""What a group says: which objects, how their lives are counted, and how they are assessed."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from dstu.messages.errors import InputError
from dstu.options.settings import Settings
from dstu.record.facts.rules import GroupRules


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
    follow: str = "position"
    overhaul_restores: float | None = None

    def __post_init__(self) -> None:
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

    def to_dict(self) -> dict[str, Any]:
        """As the record stores it. A group that uses nothing of format 2 is stored as it was in format 1."""
        return {name: each for name, each in asdict(self).items() if name in _FORMAT_1 or each != getattr(_PLAIN, name)}

    def options(self) -> dict[str, str]:
        """Each option that differs from its default, as it is typed in a shell."""
        rules = {name: value for name in GroupRules.declared if (value := getattr(self, name)) != getattr(_PLAIN, name)}
        typed = {name: GroupRules.declared[name].as_flags(value) for name, value in rules.items()}
        return typed | {name: Settings.declared[name].as_flags(value) for name, value in sorted(self.settings.items())}


_PLAIN = Definition()
_FORMAT_1 = ("where", "clock", "duty", "mode", "survivors", "after_failure", "exclude", "settings")
