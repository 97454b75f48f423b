"""Every option that a request may pass. None of them takes a path, an address or a plugin's file."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from dstu.core.question import Shared
from dstu.messages.errors import InputError, words
from dstu.options.option import Option
from dstu.record.facts.rules import GroupRules
from dstu.studies.declaration import ASSESSING, options_of
from dstu.tables.options import OF_LOGS, ReadOptions

Number = float | str | None


def complaint(faults: Iterable[Any]) -> InputError:
    said = [
        words(
            "{place}: {why}",
            place=".".join(map(str, fault["loc"])) or "options",
            why=words("a request may not pass this") if fault["type"] == "extra_forbidden" else fault["msg"],
        )
        for fault in faults
    ]
    return InputError("{listed:cases}. /api/openapi.json lists what may be passed.", listed=said[:5])


class Allowed(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @classmethod
    def checked(cls, given: str | Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate_json(given) if isinstance(given, str) else cls.model_validate(given)
        except ValidationError as error:
            raise complaint(error.errors()) from None

    def options(self, *apart: str) -> dict[str, Any]:
        return self.model_dump(exclude_none=True, exclude=set(apart))


M = TypeVar("M", bound=Allowed)


def with_options(*declared: Mapping[str, Option[Any]], name: str | None = None) -> Callable[[type[M]], type[M]]:
    """Adds a field for each of these options that a request may pass."""

    def decorate(base: type[M]) -> type[M]:
        fields: dict[str, Any] = {
            key: (each.remote | None, Field(None, description=each.explanation))
            for some in declared
            for key, each in some.items()
            if each.remote is not None
        }
        return create_model(name or base.__name__, __base__=base, __doc__=base.__doc__, **fields)

    return decorate


_OF_A_LOG = {name: ReadOptions.declared[name] for name in (*Shared.FILE, *OF_LOGS)}


@with_options(_OF_A_LOG)
class LogReading(Allowed):
    """How to read a table."""


class Reason(Allowed):
    reason: str | None = None


class ApprovalRule(Reason):
    rule: Literal["anyone", "not-the-author"]


class Importing(LogReading, Reason):
    plant: str | None = None
    source: str | None = None
    through: str | None = None
    prefer: Literal["record", "file"] | None = None
    dry_run: bool | None = None


@with_options(options_of(ASSESSING), {"dates": ReadOptions.declared["dates"]})
class Assessing(Allowed):
    table: str | None = Field(None, description="The text of a table of lives. Without it, give the totals.")


class Asking(Reason):
    """What any study's request may pass, besides its own options."""

    group: str | None = None
    as_of: str | None = None
    known_at: int | str | None = None
    store: bool | None = None


class Plant(Allowed):
    plant: str


@with_options(GroupRules.declared)
class Group(Reason):
    """What any group takes, besides the settings and its question's options."""

    name: str
    seen: int | None = None


class GroupName(Reason):
    name: str


class Renaming(GroupName):
    new: str


class Through(Reason):
    date: str
    plant: str | None = None


class Unvoiding(Reason):
    """Of an `event` by its number, an `object` by its tag, or the import in an `entry`."""

    event: int | None = None
    object: str | None = None
    entry: int | None = None
    plant: str | None = None


class Reassessing(Reason):
    groups: list[str] = []
    all: bool = False
    as_of: str | None = None
    known_at: int | str | None = None


class _EventValues(Reason):
    reading: Number = None
    mode: str | None = None
    value: Number = None
    note: str | None = None
    serial: str | None = None
    count: int | str | None = None
    cost: Number = None


class Event(_EventValues):
    tag: str
    kind: str
    date: str
    plant: str | None = None
    through: str | None = None


class Correction(_EventValues):
    """Of an `event` by its number, or an `object` by its tag."""

    event: int | None = None
    object: str | None = None
    plant: str | None = None
    void: bool = False
    seen: int | None = None
    tag: str | None = None
    kind: str | None = None
    date: str | None = None
    type: str | None = None
    commissioned: str | None = None
    observed_from: str | None = None
    retired: str | None = None
    attribute: dict[str, str] | None = None
