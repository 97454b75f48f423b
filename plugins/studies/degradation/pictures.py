"""Measured paths on their way to the limit."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Floats, Picture, Study, phrase, style

from .residuals import proved

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PATHS = 100
_MOST_POINTS = 200
_MOST_MARKS = 40
_NAMED_OF_MANY = 3
_OTHER: dict[str, Any] = {"color": "#a0a0a0", "linewidth": 0.5, "marker": ".", "markersize": 2, "zorder": 1.8}


def degradation_pictures(study: Study) -> list[Picture]:
    if "drift" not in study.values:
        said = [phrase("Each unit's measurements, and the limit at which a unit has failed.")]
    else:
        said = [phrase("Each unit's measurements, their mean drift, and the limit at which a unit has failed.")]
    if study.values.get("projections"):
        ahead = phrase(
            "From its last measurement, a unit's true value is projected within one-sided {confidence:percent} limits. "
            "A diamond marks the lower bound of its {gamma:percent} residual life."
        )
        said.append(ahead(confidence=study["confidence"], gamma=study["gamma"]))
    if len(study["paths"]) > _MOST_PATHS:
        nearest = phrase("Shown are the {shown} paths nearest to the limit, of {count}.")
        said.append(nearest(shown=_MOST_PATHS, count=len(study["paths"])))
    return [Picture("degradation", style.caption(*said), partial(_draw, study))]


def _draw(study: Study, ax: "Axes") -> None:
    limit, paths = study["limit"], study["paths"]
    projections = {each["unit"]: each for each in study.values.get("projections", ())}
    named = _named(study, list(projections))
    shown = sorted(paths, key=lambda path: (path["unit"] not in named, _to_go(study, path)))[:_MOST_PATHS]
    looks = {name: style.look(index, marked=True) for index, name in enumerate(named)}
    others = [path for path in shown if path["unit"] not in named]
    for path in (path for path in paths if path["unit"] in named):
        _draw_path(ax, path, style.like(looks[path["unit"]], linewidth=0.9, label=style.words(path["unit"], 24)))
    for path in others:
        _draw_path(ax, path, _OTHER | ({"label": style.words(phrase("other units"))} if path is others[0] else {}))
    ends = [max(path["time"][-1] for path in paths)]
    if "drift" in study.values:
        ends.append(_draw_drift(ax, study, ends[0]))
    ax.axhline(limit, **style.LIMIT | {"linewidth": 2}, label=style.words(phrase("limit")), gid="limit")
    if projections:
        # The far corners of the bands would squeeze the measurements.
        ax.set_ylim(*_with_margin(np.concatenate([[limit, study["start"]], *(path["value"] for path in shown)])))
        _draw_projections(ax, study, looks, {path["unit"] for path in others})
        ends += [each["time"][-1] for each in projections.values()]
    ax.set_xlim(0, 1.05 * max(ends) or 1)
    style.numbered(ax.xaxis)
    style.numbered(ax.yaxis)
    style.finish(ax, style.age_in(study["unit"]), phrase("measured value"))


def _named(study: Study, projected: list[str]) -> list[str]:
    """The units that get a look of their own: all of a few, or the worst of many."""
    paths = study["paths"]
    names = list(dict.fromkeys([*(path["unit"] for path in paths), *projected]))
    if len(names) <= style.MOST_LOOKS:
        return names
    return projected[:_NAMED_OF_MANY] or [min(paths, key=partial(_to_go, study))["unit"]]


def _to_go(study: Study, path: dict[str, Any]) -> float:
    left = study["limit"] - path["value"][-1]
    return float(abs(left) if study["start"] is None else left * np.sign(study["limit"] - study["start"]))


def _with_margin(values: Floats) -> tuple[float, float]:
    low, high = values.min(), values.max()
    return low - 0.1 * (high - low), high + 0.1 * (high - low)


def _draw_path(ax: "Axes", path: dict[str, Any], look: dict[str, Any]) -> None:
    kept = np.linspace(0, len(path["time"]) - 1, min(len(path["time"]), _MOST_POINTS)).round().astype(int)
    unmarked: dict[str, Any] = {"marker": ""} if len(kept) > _MOST_MARKS else {}
    ax.plot(np.take(path["time"], kept), np.take(path["value"], kept), **look | unmarked)


def _draw_drift(ax: "Axes", study: Study, oldest: float) -> float:
    reach = (study["limit"] - study["start"]) / study["drift"]
    # A limit that is far off would leave the measurements in a corner.
    end = min(reach, 3 * oldest) if reach > 0 else oldest
    line, label = np.array([0, 1.05 * end]), style.words(phrase("mean drift"))
    ax.plot(line, study["start"] + study["drift"] * line, color="black", lw=1.6, zorder=1.9, label=label, gid="drift")
    return float(end)


def _draw_projections(ax: "Axes", study: Study, looks: dict[str, dict[str, Any]], others: set[str]) -> None:
    limit, rows = study["limit"], {row["unit"]: row for row in study["residual"] if not row["reached"]}
    drawn = [each for each in study["projections"] if each["unit"] in looks]
    # A unit in service that was never measured has no path to carry its name.
    measured = {path["unit"] for path in study["paths"]}
    for each in drawn:
        name, is_first = each["unit"], each is drawn[0]
        colour, row = looks[name]["color"], rows[name]
        label = style.words(phrase("projection")) if is_first else ""
        band = {"color": colour, "alpha": 0.25 if is_first else 0.1, "linewidth": 0}
        ax.fill_between(each["time"], each["lower"], each["upper"], **band, label=label, gid="band")
        label = "" if name in measured else style.words(name, 24)
        ax.plot(
            each["time"],
            each["value"],
            **style.like(looks[name], marker="", linewidth=0.7),
            label=label,
            gid="projection",
        )
        if life := proved(row):
            label = style.words(phrase("{gamma:percent} life, lower", gamma=study["gamma"])) if is_first else ""
            look = style.like(style.BOUND, color=colour, markeredgecolor="black", markeredgewidth=0.5)
            ax.plot(each["time"][0] + row["since"] + life, limit, **look, label=label, gid="bound")
    for row in (row for name, row in rows.items() if name in others and row["mean_life"]):
        ages = np.array([0, row["since"] + row["mean_life"]])
        ax.plot(row["time"] + ages, row["level"] + row["rate"] * ages, **style.like(_OTHER, marker="", linestyle=":"))
