"""Measured paths on their way to the limit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dstu.plugin import Picture, Study, phrase, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PATHS = 100
_MOST_POINTS = 200


def degradation_pictures(study: Study) -> list[Picture]:
    said = [phrase("Each unit's measurements, their mean drift, and the limit at which a unit has failed.")]
    if len(study["paths"]) > _MOST_PATHS:
        nearest = phrase("Shown are the {shown} paths nearest to the limit, of {count}.")
        said.append(nearest(shown=_MOST_PATHS, count=len(study["paths"])))
    return [Picture("degradation", style.caption(*said), partial(_draw, study))]


def _draw(study: Study, ax: "Axes") -> None:
    limit, start, paths = study["limit"], study["start"], study["paths"]
    if not (named := len(paths) <= style.MOST_LOOKS):
        paths = sorted(paths, key=lambda path: (limit - path["value"][-1]) / (limit - start))[:_MOST_PATHS]
    for index, path in enumerate(paths):
        kept = np.linspace(0, len(path["time"]) - 1, min(len(path["time"]), _MOST_POINTS)).round().astype(int)
        look = style.like(style.look(index, len(kept) <= 40), linewidth=0.9, label=style.words(path["unit"], 24))
        if not named and index:
            look = {"color": "#a0a0a0", "linewidth": 0.5, "marker": ".", "markersize": 2, "zorder": 1.8}
            look |= {"label": style.words(phrase("other units"))} if index == 1 else {}
        ax.plot(np.take(path["time"], kept), np.take(path["value"], kept), **look)
    oldest, reach = max(path["time"][-1] for path in paths), (limit - start) / study["drift"]
    # A limit that is far off would leave the measurements in a corner.
    end = 1.05 * max(oldest, min(reach, 3 * oldest))
    line = np.array([0, min(end, 1.05 * reach)])
    label = style.words(phrase("mean drift"))
    ax.plot(line, start + study["drift"] * line, color="black", linewidth=1.6, zorder=1.9, label=label, gid="drift")
    ax.axhline(limit, **style.LIMIT | {"linewidth": 2}, label=style.words(phrase("limit")), gid="limit")
    ax.set_xlim(0, end)
    style.numbered(ax.xaxis)
    style.numbered(ax.yaxis)
    style.finish(ax, style.age_in(study["unit"]), phrase("measured value"))
