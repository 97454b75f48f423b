"""Each trial's forecast range, against the failures that followed."""

from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Picture, Study, phrase, style, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def backtest_picture(study: Study) -> Picture:
    said = phrase(
        "Each bar is the range of failures that was forecast from earlier data alone. Each end is one-sided at "
        "{confidence:percent}."
    )
    left_out = [note for note in study.warnings if note.code == "backtest-skipped"]
    caption = style.caption(said(confidence=study["confidence"]), *study.answer[:2], *left_out)
    return Picture("backtest", caption, partial(_draw, study))


def _draw(study: Study, ax: "Axes") -> None:
    rows = study["trials"]
    lower, upper, expected, seen = (
        np.array([row[key] for row in rows], float) for key in ("lower", "upper", "expected", "seen")
    )
    # Several plants' trials of one date would hide each other on a calendar.
    dated = "date" in rows[0] and "group" not in rows[0]
    when = [row["date"][:10] if "date" in row else styled(row["at"], "given") for row in rows]
    named = phrase("date of the forecast") if "date" in rows[0] else style.age_in(study["unit"])
    across = not dated and len(rows) <= style.MOST_LABELS
    places = np.array([style.day(row["date"]) for row in rows]) if dated else np.arange(len(rows), dtype=float)
    size = 5 if len(rows) <= 60 else 3

    def marks(chosen: Any, counts: Any, look: dict[str, Any], label: str, gid: str) -> None:
        if len(where := places[chosen]):
            x, y = (counts[chosen], where) if across else (where, counts[chosen])
            ax.plot(x, y, **style.like(look, markersize=size), label=label, gid=gid)

    # A line has a width in points, so a range shows however close the dates are.
    thick = min(10, (120 if across else 200) / len(rows))
    bars: Any = ax.hlines if across else ax.vlines
    said = style.words(phrase("forecast range"))
    bars(places, lower, upper, color=style.BAND["facecolor"], linewidth=thick, label=said, gid="range")
    cap = style.like(style.BOUND, marker="|" if across else "_", markersize=max(thick, 2), markeredgewidth=1.5)
    said = style.words(phrase("{confidence:percent} upper limit", confidence=study["confidence"]))
    ax.plot(*((upper, places) if across else (places, upper)), **cap, label=said, gid="upper")
    over = seen > upper
    marks(slice(None), expected, style.like(style.BOUND, marker="."), style.words(phrase("expected")), "expected")
    marks(~over, seen, style.HOLLOW, style.words(phrase("seen")), "seen")
    marks(over, seen, style.FAILURE, style.words(phrase("seen, above the limit")), "over")

    # An early trial's range can be so wide that it would flatten the rest, so it runs off the plot.
    top = max(min(upper.max(), 4 * max(seen.max(), np.median(upper))), seen.max(), 1)
    (ax.set_xlim if across else ax.set_ylim)(-0.04 * top, 1.06 * top)
    counted = ax.xaxis if across else ax.yaxis
    style.numbered(counted)
    if top < 15:
        counted.set_ticks(range(0, int(top) + 1, 1 if top < 8 else 2))
    failures = phrase("failures in {horizon} {unit}", horizon=study["horizon"], unit=study["unit"])
    title = phrase("The upper limit held in {kept} of {count} trials", kept=int((~over).sum()), count=len(rows))
    if dated:
        style.dated(ax, places.tolist())
        style.finish(ax, named, failures, title)
    elif across:
        style.named_rows(ax, [" · ".join(filter(None, [at, row["group"]])) for at, row in zip(when, rows, strict=True)])
        style.finish(ax, failures, named, title)
    else:
        _name_ages(ax, when)
        style.finish(ax, named, failures, title)


def _name_ages(ax: "Axes", ages: list[str]) -> None:
    """The trials of one age stand side by side, over one label."""
    runs = [list(own) for _, own in groupby(range(len(ages)), key=ages.__getitem__)]
    named = runs[:: 1 + len(runs) // 8]
    ax.set_xticks([(run[0] + run[-1]) / 2 for run in named], [ages[run[0]] for run in named])
    for run in runs[1:] if named == runs else ():
        ax.axvline(run[0] - 0.5, color="black", linewidth=0.5)
