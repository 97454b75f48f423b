"""Each unit's share of failures, and the unavailability against the test interval."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Picture, Study, phrase, style

from .options import ON_DEMAND

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def standby_pictures(study: Study) -> list[Picture]:
    pictures = [_by_interval(study)] if study["unavailability"] else []
    return [*pictures, _by_unit(study)] if study["leads"] else []


def _by_unit(study: Study) -> Picture:
    key = "demands" if study["leads"] == ON_DEMAND else "tests"
    rows = [row for row in study[key] if row[key]]
    said = [
        phrase(
            "Each unit's share of failures, with its exact bounds. Each end is one-sided at {confidence:percent}.",
            confidence=study["confidence"],
        )
    ]
    if len(rows) > style.MOST_LABELS:
        highest = phrase("Shown are the {shown} units with the highest shares, of {count}.")
        said.append(highest(shown=style.MOST_LABELS, count=len(rows)))
    return Picture("standby", style.caption(*said), partial(_draw_units, rows, key))


def _draw_units(rows: list[dict[str, Any]], key: str, ax: "Axes") -> None:
    pooled = sum(row["failures"] for row in rows) / sum(row[key] for row in rows)
    rows = rows[: style.MOST_LABELS]
    estimate, lower, upper = (np.array([row[name] for row in rows]) for name in ("estimate", "lower", "upper"))
    places, thick = np.arange(len(rows)), min(8, 110 / len(rows))
    said = style.words(phrase("bounds"))
    ax.hlines(places, lower, upper, color=style.BAND["facecolor"], linewidth=thick, label=said, gid="bounds")
    ax.plot(estimate, places, **style.BOUND, label=style.words(phrase("estimate")), gid="estimate", clip_on=False)
    ax.axvline(pooled, **style.DATA, label=style.words(phrase("all units")), gid="pooled")
    ax.set_xlim(0, 1.05 * upper.max())
    style.numbered(ax.xaxis)
    style.named_rows(ax, [row["unit"] for row in rows])
    share = (
        phrase("share of demands that failed") if key == "demands" else phrase("share of tests that found a failure")
    )
    style.finish(ax, share, None)


def _by_interval(study: Study) -> Picture:
    said = [phrase("The share of time for which a unit is down, were it tested at another interval.")]
    if worst := study["unavailability"]["worst"]:
        said.append(phrase("The units differ, so this is for the worst, {name}.", name=worst["unit"]))
    return Picture("test-interval", style.caption(*said), partial(_draw_intervals, study))


def _draw_intervals(study: Study, ax: "Axes") -> None:
    interval, estimate, upper = (
        np.array([row[name] for row in study["by_interval"]]) for name in ("interval", "estimate", "upper")
    )
    figures, kept = study["unavailability"], study["longest_interval"]
    bound = phrase("{confidence:percent} upper bound", confidence=study["confidence"])
    ax.plot(interval, upper, **style.LAW, label=style.words(bound), gid="upper")
    ax.plot(
        interval, estimate, **style.like(style.LAW, linewidth=1, linestyle="--"), label=style.words(phrase("estimate"))
    )
    seen = figures["as_tested"]["interval"]
    ax.axvline(seen, **style.DATA, label=style.words(phrase("as tested")), gid="seen")
    if figures["interval"] != seen:
        look = style.like(style.DATA, linestyle=":")
        ax.axvline(figures["interval"], **look, label=style.words(phrase("interval tried")), gid="tried")
    if required := study["conclusion"]["required"]:
        ax.axhline(required, **style.LIMIT, label=style.words(phrase("requirement")), gid="required")
    if kept and kept["interval"]:
        ax.plot(
            kept["interval"], kept["most"], **style.BOUND, label=style.words(phrase("longest interval")), gid="keep"
        )
    ax.set(xlim=(0, interval[-1]), ylim=(0, 1.05 * max(upper[-1], required or 0)))
    style.numbered(ax.xaxis)
    style.numbered(ax.yaxis)
    style.finish(ax, phrase("test interval, {unit}", unit=study["unit"]), phrase("unavailability"))
