"""P(t) with its band, over the steps of the data."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dstu.core.notes import phrase
from dstu.plots import style
from dstu.plots.band import stated_points
from dstu.plots.fit import Fit, caption
from dstu.plots.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def survival_picture(fit: Fit) -> Picture:
    said = [phrase("The probability of failure-free operation, P(t)."), *fit.about_band()]
    if fit.points != stated_points(fit.result):
        said.append(phrase("A stated bound lies far beyond the ages seen, and off the plot."))
    return Picture("survival", caption(*said, *fit.about_entry(), *fit.remarks()), partial(_draw, fit))


def chance_axes(ax: "Axes", end: float, lowest: float) -> None:
    """P is shown down to its lowest value, so that a few failures among many units can still be seen."""
    fall = max(1 - lowest, 1e-9) if lowest < 1 else 1
    ax.set(xlim=(0, end), ylim=(max(1 - 1.06 * fall, -0.02), 1 + 0.04 * fall))
    style.numbered(ax.xaxis)
    style.numbered(ax.yaxis)


def _draw(fit: Fit, ax: "Axes") -> None:
    lowest, ages = [1.0], np.append(0, fit.ages)
    if fit.law and fit.law.estimated:
        chances, dashes = fit.law.survival(ages), "-" if fit.result.failures else "--"
        ax.plot(ages, chances, **style.LAW, linestyle=dashes, label=style.words(fit.law_name), gid="law")
        lowest.append(chances[-1])
    if band := fit.band:
        edges = np.append(0, band.ages), np.append(1, band.lower), np.append(1, band.upper)
        ax.fill_between(*edges, **style.BAND, label=style.words(fit.band_name), gid="band")
        lowest.append(band.lower.min())
    if points := fit.points:
        ax.plot(*np.transpose(points), **style.BOUND, label=style.words(phrase("stated lower bound")), gid="stated")
        lowest += [chance for _, chance in points]
    if fit.steps:
        fit.steps.draw(ax, fit.reached)
        lowest.append(fit.steps.lowest * fit.reached)
    chance_axes(ax, ages[-1], min(lowest))
    style.finish(ax, style.age_in(fit.result.unit), phrase("P(t)"), fit.alarm)
