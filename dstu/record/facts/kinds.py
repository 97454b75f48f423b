"""The two sorts of fact: objects, and the events that happen to them."""

from collections.abc import Mapping
from typing import NamedTuple

from dstu.messages.notes import Note, phrase
from dstu.record.values import Moment
from dstu.tables.options import FIRST_TO_LAST

# Events of one tag at one moment apply in this order, so the order of a file's rows never matters.
KINDS = (
    "reading",
    "meter-change",
    "measurement",
    "defect",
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
)
FAILURES = ("failure", "found-failed")
REMOVALS = ("condition-removal", "removal")
RESTORATIONS = ("minimal-repair", "repair", "replacement")
NO_EFFECT = ("defect", "measurement")

WATCHED = "watched"

_RANK = {kind: rank for rank, kind in enumerate(KINDS)}


class Position(NamedTuple):
    """An object of the register: a place in the plant that one unit after another may take."""

    number: int
    plant: str
    tag: str
    type: str
    commissioned: Moment
    observed_from: Moment | None
    attributes: Mapping[str, str]

    @property
    def keys(self) -> dict[str, str]:
        """What `--where` can ask about."""
        return {**self.attributes, "plant": self.plant, "tag": self.tag, "type": self.type}

    @property
    def known_by_events_alone(self) -> bool:
        """Whether nothing says that it was in service before its first event, or after its last."""
        return self.attributes.get(WATCHED) == FIRST_TO_LAST

    @property
    def watched_from(self) -> Moment:
        return max(self.commissioned, self.observed_from or "")


class Event(NamedTuple):
    """What lives depend on of an event."""

    number: int
    date: Moment
    kind: str
    reading: float | None = None
    mode: str | None = None

    def order(self) -> tuple[Moment, int, float, str, int]:
        return self.date, _RANK[self.kind], self.reading or 0.0, self.mode or "", self.number

    @property
    def in_words(self) -> Note:
        return phrase("event {number:d} ({kind}, {date})", number=self.number, kind=self.kind, date=self.date)

    def __str__(self) -> str:
        return self.in_words.english
