"""Units that are each watched through a window of ages, and either left out or renewed when they fail."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dstu.core.likelihood import Batch
from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.messages.notes import Note
from dstu.simulation.censoring import Censoring
from dstu.simulation.inspections import Inspections, inspected_once
from dstu.simulation.window_rows import WindowRows
from dstu.simulation.window_simulator import WindowSimulator

_WATCHED = Note("scheme", "Simulations watch each of {units} units through the same ages as in the data.")
_GUESSED = Note(
    "scheme",
    "Simulations watch each of {units} units through the same ages as in the data. The table does not say how long "
    "the failed ones would have been watched, so that is drawn from the reverse Kaplan–Meier estimate.",
)
_RENEWED = Note("scheme", "Simulations run {units} positions for as long as in the data, renewing each failed unit.")


@dataclass(frozen=True)
class Windows(WindowRows):
    """A scheme of observation: rows of `count` like units, watched from age `entry` to age `end`.

    A plan's `scheme` usually builds one with `of`, `of_histories` or `renewing`.

    Args:
        entry: The age at which each row's units came under observation.
        end: The age at which their observation would end if they did not fail. It may be infinite.
        count: The number of units in each row.
        renewed: Whether a new unit uses the rest of a failed one's window.
        open_ended: Where `end` is only the least that the window can have been, and the rest is drawn from `censoring`.
        censoring: The distribution of the ages of censoring, if any row is open-ended.
        inspections: The ages at which failures come to light, if not at once.

    Example:
        A test that stopped at 500 hours, with one failure and nine survivors:

        >>> from dstu.plugin import Lives, Windows
        >>> lives = Lives.from_times([120, 500], failed=[True, False], count=[1, 9])
        >>> scheme = Windows.of(lives, failed_until=500)
        >>> scheme.end.tolist(), scheme.count.tolist()
        ([500.0, 500.0], [1.0, 9.0])
    """

    @classmethod
    def of(cls, lives: Lives, failed_until: float | None = None) -> "Windows":
        """Each life by itself. `failed_until` ends the window of a failed life that has none of its own."""
        end = lives.left.copy()
        end[lives.failed] = np.nan if lives.window is None else lives.window[lives.failed]
        if inspected_once(lives):
            end[lives.interval & np.isnan(end)] = 0
        if failed_until is not None:
            end[np.isnan(end)] = failed_until
        open_ended = np.isnan(end)
        censoring = Censoring.of(lives) if open_ended.any() else None
        never = np.zeros(len(lives), bool)
        end = np.fmax(end, lives.last_seen)
        return cls(lives.entry, end, lives.count, never, open_ended, censoring, Inspections.of(lives))

    @classmethod
    def renewing(cls, units: int, duration: float) -> "Windows":
        """`units` positions that each run for `duration` from new."""
        return cls(np.zeros(1), np.array([duration]), np.array([float(units)]), np.ones(1, bool), np.zeros(1, bool))

    @classmethod
    def of_histories(cls, lives: Lives) -> "Windows":
        """Each run of failures that ends in a survivor as one renewing position, and other lives by themselves.

        `lives` are in canonical order. With failures found at inspections, every life stands by itself.
        """
        if lives.position is None or lives.interval.any():
            return cls.of(lives)
        follows = (lives.position[1:] == lives.position[:-1]) & lives.failed[:-1] & (lives.entry[1:] == 0)
        heads = np.append(True, ~follows)
        firsts = np.flatnonzero(heads)
        whole = ~lives.failed[np.append(firsts[1:], len(lives)) - 1]
        renewed = whole[np.cumsum(heads) - 1]
        alone = cls.of(lives, failed_until=np.inf)
        end = alone.end.copy()
        end[firsts[whole]] = np.add.reduceat(lives.left, firsts)[whole]
        kept = heads | ~renewed
        return replace(
            alone,
            entry=lives.entry[kept],
            end=end[kept],
            count=lives.count[kept],
            renewed=renewed[kept],
            open_ended=alone.open_ended[kept],
        )

    @property
    def pivotal(self) -> bool:
        return self.inspections is None and not self.entry.any() and bool(np.isinf(self.end).all())

    @property
    def note(self) -> Note:
        note = _RENEWED if self.renewed.any() else _GUESSED if self.open_ended.any() else _WATCHED
        return note(units=round(self.count.sum()))

    def simulator(self, model: Model, seed: int, size: int) -> Callable[[Sequence[float]], Batch]:
        return WindowSimulator(self, model, seed, size)
