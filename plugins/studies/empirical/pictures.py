"""The curves that need no law."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Floats, Note, Picture, Steps, Study, phrase, style, thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 2000


def empirical_pictures(study: Study) -> list[Picture]:
    if "groups" in study.values:
        return _of_several(study)
    said = phrase("P(t) with no law, by Kaplan–Meier. At each age, each bound is one-sided at {confidence:percent}.")
    if study["method"] == "turnbull":
        said = phrase("P(t) with no law, by Turnbull. Where the line slopes, the data do not say when it falls.")
    pictures = [Picture("empirical", said(confidence=study["confidence"]), partial(_survival, study))]
    if study["mean_cumulative"]:
        said = phrase("The mean number of failures of a position. Each bound is one-sided at {confidence:percent}.")
        pictures.append(Picture("cumulative", said(confidence=study["confidence"]), partial(_cumulative, study)))
    return pictures


def _of_several(study: Study) -> list[Picture]:
    shown, rest = style.most_telling({row["group"]: row["failures"] for row in study["groups"]})
    groups = [row for row in study["groups"] if row["group"] in shown]
    said = [phrase("P(t) with no law, for each value of {by}.", by=study["by"])]
    if study["method"] == "turnbull":
        said.append(phrase("Where a line slopes, the data do not say when it falls."))
    elif len(groups) <= style.MOST_BANDS:
        said.append(style.EACH_BAND(confidence=study["confidence"]))
    pictures = [Picture("empirical", style.caption(*said, *style.not_drawn(rest)), partial(_survivals, study, groups))]
    if study["mean_cumulative"]:
        said = [phrase("The mean number of failures of a position, for each value of {by}.", by=study["by"])]
        said += [style.EACH_BAND(confidence=study["confidence"])] * (len(groups) <= style.MOST_BANDS)
        drawn = {row["group"] for row in study["mean_cumulative"]}
        rest += [group for group in shown if group not in drawn]
        pictures.append(
            Picture("cumulative", style.caption(*said, *style.not_drawn(rest)), partial(_means, study, shown))
        )
    return pictures


def _survivals(study: Study, groups: list[dict[str, Any]], ax: "Axes") -> None:
    lowest = [1.0]
    for index, group in enumerate(groups):
        rows = [row for row in study["curve"] if row["group"] == group["group"]]
        steps = _steps(rows, group["watched_from"])
        ax.plot(*steps.line, **style.look(index), label=style.words(group["group"], 40), gid=f"steps-{index}")
        lowest.append(steps.lowest)
        if study["method"] != "turnbull" and len(groups) <= style.MOST_BANDS:
            ax.fill_between(*(edges := _band(rows, steps.start)), **style.tint(index), gid=f"band-{index}")
            lowest.append(np.nanmin(edges[1]))
    style.chance_axes(ax, 1.04 * max(group["time"] for group in groups), float(min(lowest)))
    style.finish(ax, style.age_in(study["unit"]), phrase("P(t)"), study["by"])


def _means(study: Study, groups: list[str], ax: "Axes") -> None:
    for index, group in enumerate(groups):
        if rows := [row for row in study["mean_cumulative"] if row["group"] == group]:
            time, estimate, lower, upper = _stairs(rows)
            ax.step([0, *time], [0, *estimate], where="post", **style.look(index), label=style.words(group, 40))
            if len(groups) <= style.MOST_BANDS:
                ax.fill_between(time, lower, upper, step="post", **style.tint(index))
    _cumulative_axes(study, ax, study["by"])


def _steps(rows: list[dict[str, Any]], start: float) -> Steps:
    time, estimate = _columns(rows, "time", "estimate")
    if "left" in rows[0]:
        return Steps.at(_columns(rows, "left")[0], time, estimate, start, time[-1], phrase("Turnbull"), time[:0])
    return Steps.at(time, time, estimate, start, time[-1], phrase("Kaplan–Meier"), time[:0])


def _band(rows: list[dict[str, Any]], start: float) -> tuple[Floats, Floats, Floats]:
    """Between two ages P is at least its bound at the later, and at most its bound at the earlier."""
    time, lower, upper = _columns(rows, "time", "lower", "upper")
    return np.repeat(np.append(start, time), 2)[1:-1], np.repeat(lower, 2), np.repeat(np.append(1, upper[:-1]), 2)


def _stairs(rows: list[dict[str, Any]]) -> list[Floats]:
    """The mean cumulative function, with a short last step."""
    columns = [np.append(column, column[-1]) for column in _columns(rows, "time", "estimate", "lower", "upper")]
    columns[0][-1] *= 1.01
    return columns


def _columns(rows: list[dict[str, Any]], *names: str) -> list[Floats]:
    kept = thinned(len(rows), _MOST_POINTS)
    return [np.array([rows[place][name] for place in kept], float) for name in names]


def _bounds(study: Study) -> Note:
    return phrase("bounds, each one-sided at {confidence:percent}", confidence=study["confidence"])


def _survival(study: Study, ax: "Axes") -> None:
    # Release 1 kept this age only in a warning.
    said = (note.values["age"] for note in study.warnings if note.code == "conditional-on-entry")
    steps = _steps(study["curve"], study.values.get("watched_from") or next(said, 0.0))
    lowest = steps.lowest
    if study["method"] != "turnbull":
        edges = _band(study["curve"], steps.start)
        ax.fill_between(*edges, **style.BAND, label=style.words(_bounds(study)), gid="band")
        lowest = np.nanmin(edges[1])
    steps.draw(ax)
    style.chance_axes(ax, 1.04 * steps.end, float(lowest))
    style.finish(ax, style.age_in(study["unit"]), phrase("P(t)"))


def _cumulative(study: Study, ax: "Axes") -> None:
    time, estimate, lower, upper = _stairs(study["mean_cumulative"])
    ax.fill_between(time, lower, upper, step="post", **style.BAND, label=style.words(_bounds(study)))
    ax.step([0, *time], [0, *estimate], where="post", **style.DATA, label=style.words(phrase("estimate")), gid="mean")
    _cumulative_axes(study, ax)


def _cumulative_axes(study: Study, ax: "Axes", title: str | None = None) -> None:
    ax.set(xlim=(0, 1.04 * max(row["time"] for row in study["mean_cumulative"])), ylim=(0, None))
    style.numbered(ax.xaxis)
    style.numbered(ax.yaxis)
    style.finish(ax, phrase("operating time, {unit}", unit=study["unit"]), phrase("failures per position"), title)
