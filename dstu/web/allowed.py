"""Every option that a request may pass. None of them takes a path, an address or a plugin's file."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from dstu.messages.errors import InputError

Number = float | str | None
Numbers = float | str | list[float | str] | None
Texts = str | list[str] | None


def complaint(faults: Iterable[Any]) -> InputError:
    said = [
        f"{'.'.join(map(str, fault['loc'])) or 'options'}: "
        + ("a request may not pass this" if fault["type"] == "extra_forbidden" else fault["msg"])
        for fault in faults
    ]
    return InputError("{listed}. /api/openapi.json lists what may be passed.", listed="; ".join(said[:5]))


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


class Settings(Allowed):
    """The options of `dstu assess`."""

    model: str | None = None
    equipment: str | None = None
    process: Texts | dict[str, float] = None
    nu: Number = None
    nu_range: Numbers = None
    free_nu: bool | None = None
    fix: Texts | dict[str, float] = None
    prior: Texts = None
    confidence: Number = None
    gamma: Numbers = None
    at: Numbers = None
    interval: list[tuple[float | str, float | str]] | None = None
    require: Number = None
    series: int | str | None = None
    plan: str | None = None
    estimator: str | None = None
    bounds: str | None = None
    no_check: bool | None = None
    seed: int | str | None = None
    unit: str | None = None


class Reading(Allowed):
    """How to read a table."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    column: dict[str, str | list[str]] | None = None
    skip_bad_rows: bool | None = None
    mapping: Literal["sap", "maximo"] | None = None


class LogReading(Reading):
    kind: str | None = None
    kinds: dict[str, str] | None = None
    other_kinds: str | None = None
    one_a_day: bool | None = None
    padded_tags: bool | None = None
    observed_from: str | None = None
    watch: str | None = None
    type: str | None = None


class Reason(Allowed):
    reason: str | None = None


class Importing(LogReading, Reason):
    plant: str | None = None
    source: str | None = None
    through: str | None = None
    prefer: Literal["record", "file"] | None = None
    dry_run: bool | None = None


class Assessing(Settings, Reading):
    table: str | None = None
    """The text of a table of lives. Without it, give the totals."""
    failed: str | None = None
    times: str | None = None
    total_time: Number = None
    failures: int | str | None = None
    units: int | str | None = None


class Plant(Allowed):
    plant: str


class Group(Settings, Reason):
    name: str
    where: Texts | dict[str, str | list[str]] = None
    clock: str | None = None
    duty: Number = None
    mode: Texts = None
    survivors: str | None = None
    after_failure: str | None = None
    exclude: list[int] | dict[int, str] | None = None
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


class Forecasting(Allowed):
    group: str
    as_of: str | None = None
    horizon: Number = None
    until: str | None = None
    service_level: Number = None
    keep: Number = None
    cost_ratio: Number = None
    no_renewal: bool | None = None


class _EventValues(Reason):
    reading: Number = None
    mode: str | None = None
    value: Number = None
    note: str | None = None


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
    attribute: dict[str, str] | None = None
