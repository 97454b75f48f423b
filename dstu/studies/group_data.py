"""What a study can learn of a record's group beyond its lives. The record supplies it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from dstu.core.lives import Observed
from dstu.messages.notes import Log

if TYPE_CHECKING:
    import pandas as pd

    from dstu.tables.described import Described


class Running(NamedTuple):
    tag: str | None
    age: float
    units: int = 1


class Stretch(NamedTuple):
    """The part of one life that lies between two dates, in ages on the group's clock."""

    tag: str
    start: float
    end: float
    failed: bool
    """Whether it ended in a failure that the group counts."""
    found_late: bool
    """Whether that failure was found at an inspection, in a group whose survivors count between inspections too."""
    carried: bool
    """Whether the life was already watched at the first date."""
    reach: float | None
    """The age to which it would have been watched had it not failed, if anyone can know."""


class Run(NamedTuple):
    """One unit's unbroken running under watch, in ages on the group's clock.

    A unit in service has exactly one run that is `in_service`, whose `left` is its age now. If that age lies outside
    any watched time, as for a unit that came in on the as-of date, the run has no length: `entry` equals `left`.
    """

    unit: str
    began: str
    """`new`, `repair`, `minimal-repair`, `overhaul`, or `watched` where watching began or resumed."""
    since_new: float
    """The unit's running time since new at the run's start, whatever repairs restored."""
    entry: float
    left: float
    right: float | None
    """The run ended in a failure in (`left`, `right`], unless this is None."""
    window: float | None
    """The age at which watching would have ended had the unit not failed, if anyone can know."""
    in_service: bool
    tag: str = ""
    """The position in which the unit served last. Units that took each other's place share it."""
    mode: str = ""
    """That of the failure which ended it, if the log gives one."""


class Occurrence(NamedTuple):
    """An event that happened under watch."""

    tag: str
    date: str
    kind: str
    count: int = 1  # type: ignore[assignment]
    """The number of demands, and 1 for any other kind."""
    cost: float | None = None


class Charge(NamedTuple):
    """A failure with the repair or replacement that ended it, or an event of other work."""

    event: int
    kind: str
    """`failure`; `opening` if it only begins the watch; `set-aside` if the group does not count it; `other-work`."""
    cost: float | None
    downtime: float | None = None
    """Calendar hours until the repair or replacement, if that is dated after the failure."""
    mode: str = ""
    date: str = ""
    """That of the failure, or of the inspection that found it."""


class Account(NamedTuple):
    """What one object has run and cost under watch."""

    plant: str
    tag: str
    name: str
    """As runs and events name it."""
    exposure: float
    """On the group's clock, and to the middle of any interval in which a failure lies."""
    charges: list[Charge]


class GroupData(Observed, ABC):
    """A study's `context.data` where it is asked of a group."""

    @abstractmethod
    def described(self, headings: Sequence[str], of_failures: str | None = None) -> "Described":
        """Its lives with further columns. A study asks `Context.described`, which serves a file too."""

    @abstractmethod
    def attributes(self, name: str) -> dict[str, str]:
        """By tag, each object's `plant`, `tag`, `type` or attribute. It is empty for an object that has none."""

    @abstractmethod
    def in_service(self) -> list[Running]:
        """The units that are running at the as-of date."""

    @abstractmethod
    def retirements(self) -> dict[str, str]:
        """By tag, the day on which each unit in service is to be retired, if the register gives one."""

    @abstractmethod
    def silent(self) -> dict[str, str]:
        """By tag, the last event's day for each unit in service with no register, if that is over 180 days ago."""

    @abstractmethod
    def runs(self) -> list[Run]:
        """Each unit's unbroken watched running, by unit and in order."""

    @abstractmethod
    def events(self, *kinds: str) -> list[Occurrence]:
        """The watched events of these kinds, or of all, up to the as-of date, by position and in order."""

    @abstractmethod
    def accounts(self) -> list[Account]:
        """Each object's time, failures and costs."""

    @abstractmethod
    def clock(self) -> str:
        """`calendar`, `operating` or `meter`."""

    @abstractmethod
    def overhaul_restores(self) -> float:
        """The share of its age that an overhaul takes from a unit. It is 0 if the group does not say."""

    @abstractmethod
    def date_after(self, time: float) -> str:
        """The day on which the group's clock has run that far beyond the as-of date."""

    @abstractmethod
    def follows_calendar(self) -> bool:
        """Whether an hour of a life is an hour of the calendar."""

    @abstractmethod
    def time_until(self, date: str) -> float:
        """How far the group's clock runs from the as-of date to a later one."""

    @abstractmethod
    def watched(self) -> tuple[str, str]:
        """The date at which watching began, and the as-of date or the end of the log, whichever is earlier."""

    @abstractmethod
    def pace(self) -> float:
        """How far the group's clock runs in an hour of the calendar. For meters it is the mean of the history."""

    @abstractmethod
    def as_it_stood(self, date: str) -> "GroupData":
        """The group at an earlier date, with no event after it. Raises `InputError` if it had no lives then."""

    @abstractmethod
    def between(self, first: str, last: str) -> list[Stretch]:
        """What was seen of each life after one date and up to another, by position and in order."""

    @abstractmethod
    def measurements(self, log: Log) -> "pd.DataFrame":
        """The columns `unit`, `time`, `value` and `in_service`. Each unit that held a position has its own path."""

    @abstractmethod
    def ages_on_paths(self) -> dict[str, float]:
        """The age at the as-of date of each unit in service, measured or not, named and timed as in `measurements`."""

    @abstractmethod
    def question(self) -> str:
        """The question that the group asks, such as `life`."""

    @abstractmethod
    def restorations(self) -> Observed:
        """The calendar hours from each failure to the repair or replacement that ended it."""
