"""What a group says: which objects, how their lives are counted, and how they are assessed."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from dstu.messages.errors import InputError
from dstu.options.option import Option
from dstu.options.settings import Settings
from dstu.record.facts.rules import GroupRules
from dstu.studies.group_questions import LIFE, options_for_groups, studies_by_question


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
    question: str = LIFE
    asked: Mapping[str, Any] = field(default_factory=dict)
    """The own options of the study that answers the question."""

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
        typed |= self._asked_as_flags()
        return typed | {name: Settings.declared[name].as_flags(value) for name, value in sorted(self.settings.items())}

    def options_in_short(self) -> dict[str, str]:
        """The same for a reader: the entries of a catalogue are only named."""
        keys = [key for section in self.settings.get("catalogue", {}).values() for key in section]
        return self.options() | ({"catalogue": f"--catalogue <{', '.join(keys)}>"} if keys else {})

    def _asked_as_flags(self) -> dict[str, str]:
        """A record must be readable without the plugin, so its options may be unknown."""
        study = studies_by_question().get(self.question) if self.asked else None
        known = options_for_groups(study) if study else {}
        return {
            name: (known.get(name) or _UNKNOWN.but(name=name)).as_flags(value)
            for name, value in sorted(self.asked.items())
        }

    @property
    def requirement(self) -> str | None:
        """As it is given to `--require`."""
        typed = self.options().get("require")
        return typed and typed.removeprefix("--require ")


_UNKNOWN = Option.text("VALUE", "").but(write=lambda value: [value if isinstance(value, str) else json.dumps(value)])
_PLAIN = Definition()
_FORMAT_1 = ("where", "clock", "duty", "mode", "survivors", "after_failure", "exclude", "settings")
