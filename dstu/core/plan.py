"""The protocol of a test plan, and of the scheme of observation that it gives."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Literal, Protocol, runtime_checkable

from dstu.core.likelihood import Batch
from dstu.core.lives import Data, Lives
from dstu.core.model import Model
from dstu.messages.notes import Note


class Scheme(Protocol):
    """How units were watched, in enough detail to simulate it."""

    @property
    def note(self) -> Note:
        """The scheme in words."""

    @property
    def pivotal(self) -> bool:
        """Whether it has no fixed age in it."""

    def simulator(self, model: Model, seed: int, size: int) -> Callable[[Sequence[float]], Batch]:
        """From a law's parameters to `size` simulated tables.

        The same calls give the same tables. Calls at nearby parameters should share their random numbers.
        """


@runtime_checkable
class Plan(Protocol):
    """How the data came to be observed.

    Example:
        >>> from dstu.plugin import Plan, Windows
        >>> class Campaign(Plan):
        ...     key = "campaign"
        ...     def scheme(self, lives):
        ...         return Windows.of(lives, failed_until=lives.oldest)
        >>> dstu.check_plugin(Campaign()).passed
        True
    """

    key: str
    title: str = ""
    priority: int = 0
    censoring: Literal["none", "single", "multiple"] = "multiple"
    repairs: bool = False
    """Whether a failed unit is repaired and goes on."""
    renews: bool = False
    """Whether a failed unit's place is taken by one as good as new."""
    timed: bool = False
    """Whether a test stops at a set time, not at a failure."""

    def size(self, needed: int, units: int | None) -> tuple[int, int] | None:
        """The units and the failures of a test that needs so many failures and may have `units` set for it.

        None for a plan that only describes data, and cannot be laid out beforehand.
        """
        return None

    def recognises(self, data: Data) -> Note | None:
        """Why these data are of this plan, if they show it by themselves."""
        return None

    def objection(self, data: Data) -> str | None:
        """Why these data cannot be of this plan, if so."""
        return None if isinstance(data, Lives) else "it needs a table of lives, not totals"

    def caution(self, data: Data) -> Note | None:
        """A warning for data that were named as this plan and do not look like it."""
        return None

    @abstractmethod
    def scheme(self, lives: Lives) -> Scheme:
        """How these lives were watched, for simulations to repeat."""
