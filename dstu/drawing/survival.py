"""P(t) with its band, over the steps of the data."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dstu.drawing import style
from dstu.drawing.band import stated_points
from dstu.drawing.picture import Picture
from dstu.drawing.scene import Scene
from dstu.drawing.style import caption, chance_axes
from dstu.messages.notes import phrase

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def survival_picture(scene: Scene) -> Picture:
    said = [phrase("The probability of failure-free operation, P(t)."), *scene.about_band()]
    if scene.points != stated_points(scene.result):
        said.append(phrase("A stated bound lies far beyond the ages seen, and off the plot."))
    return Picture("survival", caption(*said, *scene.about_entry(), *scene.remarks()), partial(_draw, scene))


def _draw(scene: Scene, ax: "Axes") -> None:
    lowest, ages = [1.0], np.append(0, scene.ages)
    if scene.law and scene.law.estimated:
        chances, dashes = scene.law.survival(ages), scene.law_dashes
        ax.plot(ages, chances, **style.LAW, linestyle=dashes, label=style.words(scene.law_name), gid="law")
        lowest.append(chances[-1])
    if band := scene.band:
        edges = np.append(0, band.ages), np.append(1, band.lower), np.append(1, band.upper)
        ax.fill_between(*edges, **style.BAND, label=style.words(scene.band_name), gid="band")
        lowest.append(band.lower.min())
    if points := scene.points:
        ax.plot(*np.transpose(points), **style.BOUND, label=style.words(scene.mark_name), gid="stated")
        lowest += [chance for _, chance in points]
    if scene.steps:
        scene.steps.draw(ax, scene.reached)
        lowest.append(scene.steps.lowest * scene.reached)
    chance_axes(ax, ages[-1], min(lowest))
    style.finish(ax, style.age_in(scene.result.unit), phrase("P(t)"), scene.alarm)
