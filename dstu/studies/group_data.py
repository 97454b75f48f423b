"""What a study can learn of a record's group beyond its lives. The record supplies it."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

from dstu.core.lives import Observed
from dstu.messages.notes import Log

if TYPE_CHECKING:
    import pandas as pd


class Running(NamedTuple):
    tag: str | None
    age: float
    units: int = 1


class GroupData(Observed, ABC):
    """A study's `context.data` where it is asked of a group."""

    @abstractmethod
    def in_service(self) -> list[Running]:
        """The units that are running at the as-of date."""

    @abstractmethod
    def follows_calendar(self) -> bool:
        """Whether an hour of a life is an hour of the calendar."""

    @abstractmethod
    def time_until(self, date: str) -> float:
        """How far the group's clock runs from the as-of date to a later one."""

    @abstractmethod
    def measurements(self, log: Log) -> "pd.DataFrame":
        """The columns `unit`, `time`, `value` and `in_service`. Each unit that held a position has its own path."""

    @abstractmethod
    def restorations(self) -> Observed:
        """The calendar hours from each failure to the repair or replacement that ended it."""
