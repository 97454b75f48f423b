"""The curves that need no law."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Floats, Note, Picture, Steps, Study, phrase, style, thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 2000


def empirical_pictures(study: Study) -> list[Picture]:
    said = phrase("P(t) with no law, by Kaplan–Meier. At each age, each bound is one-sided at {confidence:percent}.")
    if study["method"] == "turnbull":
        said = phrase("P(t) with no law, by Turnbull. Where the line slopes, the data do not say when it falls.")
    pictures = [Picture("empirical", said(confidence=study["confidence"]), partial(_survival, study))]
    if study["mean_cumulative"]:
        said = phrase("The mean number of failures of a position. Each bound is one-sided at {confidence:percent}.")
        pictures.append(Picture("cumulative", said(confidence=study["confidence"]), partial(_cumulative, study)))
    return pictures


def _columns(rows: list[dict[str, Any]], *names: str) -> list[Floats]:
    kept = thinned(len(rows), _MOST_POINTS)
    return [np.array([rows[place][name] for place in kept], float) for name in names]


def _bounds(study: Study) -> Note:
    return phrase("bounds, each one-sided at {confidence:percent}", confidence=study["confidence"])


def _survival(study: Study, ax: "Axes") -> None:
    time, estimate = _columns(study["curve"], "time", "estimate")
    # Release 1 kept this age only in a warning.
    said = (note.values["age"] for note in study.warnings if note.code == "conditional-on-entry")
    start = study.values.get("watched_from") or next(said, 0.0)
    left, name, lowest = time, phrase("Kaplan–Meier"), estimate.min()
    if study["method"] == "turnbull":
        left, name = _columns(study["curve"], "left")[0], phrase("Turnbull")
    else:
        lower, upper = _columns(study["curve"], "lower", "upper")
        # Between two ages P is at least its bound at the later, and at most its bound at the earlier.
        ages = np.repeat(np.append(start, time), 2)[1:-1]
        edges = np.repeat(lower, 2), np.repeat(np.append(1, upper[:-1]), 2)
        ax.fill_between(ages, *edges, **style.BAND, label=style.words(_bounds(study)), gid="band")
        lowest = np.nanmin(lower)
    Steps.at(left, time, estimate, start, time[-1], name, time[:0]).draw(ax)
    style.chance_axes(ax, 1.04 * time[-1], float(lowest))
    style.finish(ax, style.age_in(study["unit"]), phrase("P(t)"))


def _cumulative(study: Study, ax: "Axes") -> None:
    columns = _columns(study["mean_cumulative"], "time", "estimate", "lower", "upper")
    time, estimate, lower, upper = (np.append(column, column[-1]) for column in columns)
    time[-1] *= 1.01
    ax.fill_between(time, lower, upper, step="post", **style.BAND, label=style.words(_bounds(study)))
    ax.step([0, *time], [0, *estimate], where="post", **style.DATA, label=style.words(phrase("estimate")), gid="mean")
    ax.set(xlim=(0, 1.03 * time[-1]), ylim=(0, None))
    style.numbered(ax.xaxis)
    style.numbered(ax.yaxis)
    style.finish(ax, phrase("operating time, {unit}", unit=study["unit"]), phrase("failures per position"))
