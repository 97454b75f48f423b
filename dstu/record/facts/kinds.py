"""The two sorts of fact: objects, and the events that happen to them."""

from collections.abc import Mapping
from typing import NamedTuple

from dstu.messages.notes import Note, phrase
from dstu.record.values import Moment
from dstu.tables.options import FIRST_TO_LAST as FIRST_TO_LAST

# Events of one tag at one moment apply in this order, so the order of a file's rows never matters.
KINDS = (
    "unwatched-start",
    "unwatched-end",
    "reading",
    "meter-change",
    "measurement",
    "defect",
    "demand",
    "failed-demand",
    "outage-start",
    "outage-end",
    "inspection",
    "failure",
    "found-failed",
    "condition-removal",
    "removal",
    "minimal-repair",
    "repair",
    "replacement",
    "overhaul",
)
FAILURES = ("failure", "found-failed")
REMOVALS = ("condition-removal", "removal")
RESTORATIONS = ("minimal-repair", "repair", "replacement", "overhaul")
DEMANDS = ("demand", "failed-demand")
GAPS = ("unwatched-start", "unwatched-end")
NO_EFFECT = ("defect", "measurement", *DEMANDS)
FINDINGS = ("measurement", "failed-demand")
"""No life depends on these, yet they may be bad news to a group that asks another question."""

WHOLE_PLANT = "*"
"""The tag of a gap in the log of every object of a plant, even those that are added later."""

WATCHED = "watched"
MACHINE, COMPONENT, MACHINE_TYPE = "machine", "component", "machine_type"
"""The attributes of an object that was created for one component of a machine."""
CREATED_AS = "created_as"
"""Marks such an object, since a plant's own register may well have attributes of those three names."""

_RANK = {kind: rank for rank, kind in enumerate(KINDS)}


def whole_plant(plant: int) -> int:
    """What stands for an object's number in the events of a whole plant."""
    return -plant


def is_after_retirement(date: Moment, retired: Moment | None) -> bool:
    """A date of retirement with no time takes in its whole day, since a unit may be retired on the day it fails."""
    return retired is not None and date > retired and date[:10] != retired


class Position(NamedTuple):
    """An object of the register: a place in the plant that one unit after another may take."""

    number: int
    plant: str
    tag: str
    type: str
    commissioned: Moment
    observed_from: Moment | None
    attributes: Mapping[str, str]
    serial: str | None = None
    """Of the unit that was commissioned."""
    retired: Moment | None = None
    machine_seen: Moment = ""
    """For a component that is known by events alone, the date of its machine's last. It is derived, and not stored."""

    @property
    def keys(self) -> dict[str, str]:
        """What `--where` can ask about."""
        # A register of release 1 may have attributes of these two names, and its groups go on asking about those.
        own = {name: value for name, value in (("serial", self.serial), ("retired", self.retired)) if value}
        return {**own, **self.attributes, "plant": self.plant, "tag": self.tag, "type": self.type}

    def value_of(self, key: str) -> str:
        """That of `keys`, or else empty."""
        if key in ("plant", "tag", "type"):
            return str(getattr(self, key))
        if (value := self.attributes.get(key)) is not None:
            return value
        return (self.serial if key == "serial" else self.retired if key == "retired" else None) or ""

    @property
    def known_by_events_alone(self) -> bool:
        """Whether nothing says that it was in service before its first event, or after its last."""
        return self.attributes.get(WATCHED) == FIRST_TO_LAST

    @property
    def machine(self) -> str | None:
        """The machine of which it was created as a component."""
        attributes = self.attributes
        is_component = attributes.get(CREATED_AS) == COMPONENT and attributes.keys() >= {COMPONENT, MACHINE_TYPE}
        return attributes.get(MACHINE) if is_component else None

    @property
    def watched_from(self) -> Moment:
        return max(self.commissioned, self.observed_from or "")


class Event(NamedTuple):
    """What lives and studies depend on of an event."""

    number: int
    date: Moment
    kind: str
    reading: float | None = None
    mode: str | None = None
    value: float | None = None
    serial: str | None = None
    """On a replacement, that of the unit which comes in."""
    count: int | None = None  # type: ignore[assignment]
    cost: float | None = None

    def order(self) -> tuple[Moment, int, float, str, str, int]:
        return self.date, _RANK[self.kind], self.reading or 0.0, self.mode or "", self.serial or "", self.number

    @property
    def in_words(self) -> Note:
        return phrase("event {number:d} ({kind}, {date})", number=self.number, kind=self.kind, date=self.date)

    def __str__(self) -> str:
        return self.in_words.english
