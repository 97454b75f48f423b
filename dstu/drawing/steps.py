"""What the lives say with no law, thinned to what a page can show."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dstu.core.lives import Lives
from dstu.drawing import style
from dstu.messages.notes import Note, phrase
from dstu.numerics.arrays import Floats
from dstu.problems.survival_curves import kaplan_meier, thinned, turnbull

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_STEPS = 400
MOST_ROWS = 2000
_MOST_TICKS = 60


def condensed(lives: Lives, classes: int = 300) -> Lives:
    """Lives of nearly the same ages as one row, at their mean ages. The total time and the counts stay exact."""
    columns, key = (lives.left, lives.last_seen, lives.entry), lives.failed + 2 * lives.exact.astype(np.int64)
    varied = [lives.left, *([lives.last_seen] if lives.interval.any() else []), *([lives.entry] * lives.late_entry)]
    classes = max(classes // len(varied) ** 2, 20)
    for ages in varied:
        # On a root scale both the young and the old get narrow classes.
        key = key * (classes + 1) + (np.sqrt(ages / lives.oldest) * classes).astype(np.int64)
    if lives.failures <= classes:
        key[lives.failed] = key.max() + 1 + np.arange(lives.failed.sum())
    count = np.bincount(key, lives.count)
    used = np.flatnonzero(count)
    left, last, entry, failed = (
        np.bincount(key, ages * lives.count)[used] / count[used] for ages in (*columns, lives.failed)
    )
    return Lives(left, np.where(failed > 0, last, np.inf), count[used].astype(float), entry)


@dataclass(frozen=True)
class Steps:
    """P falls from `before` to `after` somewhere between the ages `left` and `right`."""

    left: Floats
    right: Floats
    before: Floats
    after: Floats
    start: float
    end: float
    name: Note
    censored: Floats

    @classmethod
    def of(cls, lives: Lives) -> "Steps":
        if lives.interval.any():
            left, right, after, _ = turnbull(lives if len(lives) <= MOST_ROWS else condensed(lives))
            name = phrase("Turnbull")
        else:
            curve = kaplan_meier(lives, 0.9, most=None if len(lives) <= MOST_ROWS else 2 * MOST_STEPS)
            if len(lives) > MOST_ROWS and lives.failures <= MOST_STEPS:
                curve = kaplan_meier(condensed(lives, 4 * MOST_STEPS), 0.9)
            left, right, after, name = curve.time, curve.time, curve.estimate, phrase("Kaplan–Meier")
        survivors = lives.left[~lives.failed]
        censored = np.unique(survivors) if len(survivors) <= MOST_ROWS else survivors[:0]
        return cls.at(left, right, after, float(lives.entry.min()), lives.oldest, name, censored)

    @classmethod
    def at(
        cls, left: Floats, right: Floats, after: Floats, start: float, end: float, name: Note, censored: Floats
    ) -> "Steps":
        falls = np.flatnonzero(-np.diff(after, prepend=1) > 1e-12)
        kept = falls[thinned(len(falls), 2 * MOST_STEPS)]
        before = np.append(1, after[kept])[:-1]
        return cls(left[kept], right[kept], before, after[kept], start, end, name, censored)

    @property
    def lowest(self) -> float:
        return float(self.after.min(initial=1))

    @property
    def line(self) -> tuple[Floats, Floats]:
        """The ages and the values of P at its corners."""
        ages = np.array([self.start, *np.column_stack([self.left, self.right]).ravel(), self.end])
        return ages, np.array([1, *np.column_stack([self.before, self.after]).ravel(), self.lowest])

    def draw(self, ax: "Axes", reached: float = 1.0) -> None:
        """`reached` is the law's P at the youngest age watched, on which the steps are conditional."""
        ages, chances = self.line
        ax.plot(ages, chances * reached, **style.DATA, label=style.words(self.name), gid="steps")
        if 0 < len(self.censored) <= _MOST_TICKS:
            heights = np.interp(np.nextafter(self.censored, np.inf), ages, chances) * reached
            label = style.words(phrase("censored lives"))
            ax.plot(
                self.censored, heights, **style.like(style.MARK, markersize=7), marker="|", color="black", label=label
            )
