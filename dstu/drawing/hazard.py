"""The law's failure rate, beside the rate that was seen."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dstu.core.lives import Lives
from dstu.drawing import style
from dstu.drawing.band import Band
from dstu.drawing.law import Law
from dstu.drawing.picture import Picture
from dstu.drawing.scene import Scene
from dstu.drawing.sharing import layers_of
from dstu.drawing.steps import MOST_ROWS, condensed
from dstu.drawing.style import caption
from dstu.messages.notes import Note, phrase
from dstu.numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_FAILURES = 10
_MOST_CLASSES = 20
_MOST_HEADROOM, _OFF_THE_PLOT = 4, 1e6
_DIGITS = "_dstu_rate_digits"
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def hazard_picture(scene: Scene, law: Law) -> Picture:
    said = [phrase("The failure rate by the {model} law.", model=scene.result.model), *scene.about_rate_band()]
    seen = _seen(scene.lives) if scene.lives else None
    if seen:
        said.append(phrase("Each step is the number of failures over the operating time at those ages."))
    return Picture("hazard", caption(*said, *scene.remarks()), partial(_draw, scene, law, seen))


def _seen(lives: Lives) -> tuple[Floats, Floats] | None:
    """Rates between ages that part the failures evenly. It needs each failure's age."""
    if lives.failures < _FEWEST_FAILURES or lives.interval.any():
        return None
    lives = lives if len(lives) <= 10 * MOST_ROWS else condensed(lives, MOST_ROWS)
    failed, counts = lives.left[lives.failed], lives.count[lives.failed]
    levels = np.linspace(0, 1, min(int(np.sqrt(lives.failures / 2)), _MOST_CLASSES) + 1)[1:-1]
    inner = np.quantile(failed, levels, weights=counts, method="inverted_cdf")
    edges = np.unique([lives.entry.min(), *inner, lives.oldest])
    worked = [lives.count @ (np.minimum(lives.left, age) - np.minimum(lives.entry, age)) for age in edges]
    return np.bincount(np.searchsorted(edges, failed) - 1, counts, len(edges) - 1) / np.diff(worked), edges


class Rates(NamedTuple):
    ages: Floats
    values: Floats
    highest: float
    """Of those that the axis must reach."""


def rates_of(scene: Scene, law: Law) -> Rates:
    ages = np.append(np.geomspace(scene.ages[0] / 100, scene.ages[0], 20)[:-1], scene.ages)
    rates = law.hazard(ages)
    # A rate that is infinite at age 0 would flatten all the rest.
    return Rates(ages, rates, float(rates[(ages > ages[-1] / 50) & np.isfinite(rates)].max(initial=0)))


def reach(highest: float, band: Band | None) -> float:
    """How high the axis goes. A very wide band runs off the plot, or it would flatten the rate."""
    upper = 0.0 if band is None else float(band.upper[np.isfinite(band.upper)].max(initial=0))
    return max(highest, min(upper, _MOST_HEADROOM * highest))


class Scale(NamedTuple):
    """Rates are drawn per 10 to the power `digits` units of time."""

    highest: float
    digits: int

    @classmethod
    def up_to(cls, highest: float) -> "Scale":
        highest = highest or 1.0
        return cls(highest, min(max(0, 3 * int(np.ceil(-np.log10(highest) / 3 - 1 / 3))), 300))

    @classmethod
    def on(cls, ax: "Axes", highest: float) -> "Scale":
        """Rates that join others on the same axes must be drawn to their scale."""
        scale = cls.up_to(highest)
        if layers_of(ax):
            scale = cls(scale.highest, vars(ax).get(_DIGITS, scale.digits))
        vars(ax)[_DIGITS] = scale.digits
        return scale

    def edges(self, band: Band) -> tuple[Floats, Floats, Floats]:
        return band.ages, band.lower * self.power, np.minimum(band.upper, _OFF_THE_PLOT * self.highest) * self.power

    @property
    def power(self) -> float:
        return 10.0**self.digits

    def finish(self, ax: "Axes", end: float, unit: str, title: Note | str | None) -> None:
        ax.set(xlim=(0, end), ylim=(0, 1.08 * self.highest * self.power))
        style.numbered(ax.xaxis)
        style.numbered(ax.yaxis)
        span = self.power if self.digits <= 3 else "10" + str(self.digits).translate(_RAISED)
        style.finish(ax, style.age_in(unit), phrase("failures per {span} {unit}", span=span, unit=unit), title)


def _draw(scene: Scene, law: Law, seen: tuple[Floats, Floats] | None, ax: "Axes") -> None:
    ages, rates, highest = rates_of(scene, law)
    oldest = scene.lives.oldest if scene.lives else scene.ages[-1]
    highest = max(highest, seen[0].max() if seen else 0)
    scale, label = Scale.on(ax, reach(highest, scene.rate_band)), style.words(scene.law_name)
    ax.plot(ages, rates * scale.power, **style.LAW, linestyle=scene.law_dashes, label=label, gid="law")
    if band := scene.rate_band:
        ax.fill_between(*scale.edges(band), **style.BAND, label=style.words(scene.band_name), gid="band")
    if seen:
        heights, label = np.append(seen[0], seen[0][-1]) * scale.power, style.words(phrase("rate seen"))
        ax.step(seen[1], heights, where="post", **style.DATA, label=label, gid="seen")
    if oldest < ages[-1]:
        label = style.words(phrase("beyond the oldest age seen"))
        ax.axvspan(oldest, ages[-1], facecolor="#ececec", zorder=0, label=label)
    scale.finish(ax, ages[-1], scene.result.unit, scene.alarm)
