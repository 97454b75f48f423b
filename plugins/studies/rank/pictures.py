"""The Pareto plot of a ranking, and its rates with their bounds."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Floats, Note, Picture, Study, phrase, style, styled

from .options import MEASURES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST = 15
_AXES = {
    "cost": phrase("share of the cost"),
    "failures": phrase("share of the failures"),
    "downtime": phrase("share of the downtime"),
}


def rank_pictures(study: Study) -> list[Picture]:
    rows, measure, pictures = study["rows"], study["measure"], []
    if shared := [row for row in rows if row["share"] is not None]:
        said = [phrase("Each row's share of the total, and that of all rows down to it.")]
        missing = study["totals"].get(f"missing_{measure}s")
        said += [phrase("Some amounts are not on record ({count}), so their rows are too low.", count=missing)] * bool(
            missing
        )
        said += [phrase("Groups overlap, and the line counts each event once.")] * study.has_warning("groups-overlap")
        pictures.append(
            Picture("pareto", style.caption(*said, *_cut(shared)), partial(_draw_pareto, study, shared[:_MOST]))
        )
    timed = [row for row in rows if row["rate"] is not None]
    if alike := [row for row in timed if row["clock"] == timed[0]["clock"]]:
        said = [
            phrase(
                "Each rate of failure, with bounds that are one-sided at {confidence:percent}.",
                confidence=study["confidence"],
            )
        ]
        said += [phrase("Rows on another clock than the first are not shown.")] * (len(alike) < len(timed))
        pictures.append(Picture("rates", style.caption(*said, *_cut(alike)), partial(_draw_rates, alike[:_MOST])))
    return pictures


def _cut(rows: list[dict[str, Any]]) -> list[Note]:
    return [phrase("It shows the first {most} rows of {count}.", most=_MOST, count=len(rows))] * (len(rows) > _MOST)


def _column(rows: list[dict[str, Any]], key: str) -> Floats:
    return np.array([row[key] for row in rows], float)


def _draw_pareto(study: Study, rows: list[dict[str, Any]], ax: "Axes") -> None:
    places, shares, so_far = np.arange(len(rows)), 100 * _column(rows, "share"), 100 * _column(rows, "cumulative")
    # The legend looks among the bars themselves, so the first has the label.
    labels = [style.words(MEASURES[study["measure"]]), *[""] * (len(rows) - 1)]
    ax.barh(places, shares, 0.7, **style.BAND, label=labels, gid="bars")
    ax.plot(
        so_far, places, **style.DATA, marker="o", markersize=3.5, label=style.words(phrase("cumulative")), gid="line"
    )
    rising = np.array([row["trend"] == "rising" for row in rows])
    if rising.any():
        look = style.like(style.BOUND, marker="^", color=style.LIMIT["color"], markersize=6)
        ax.plot(shares[rising] / 2, places[rising], **look, label=style.words(phrase("getting worse")), gid="rising")
    ax.set_xlim(min(0, shares.min()), 1.03 * max(100, so_far.max()))
    style.numbered(ax.xaxis)
    style.named_rows(ax, [styled(row["label"]) for row in rows])
    style.finish(ax, Note("", "{name}, %")(name=_AXES[study["measure"]]), None)


def _draw_rates(rows: list[dict[str, Any]], ax: "Axes") -> None:
    places, rates, upper = np.arange(len(rows)), _column(rows, "rate"), _column(rows, "rate_upper")
    ax.hlines(places, _column(rows, "rate_lower"), upper, color=style.BLUE, linewidth=1.3, gid="bounds")
    differs = np.array([row["differs"] in ("higher", "lower") for row in rows])
    marks = [
        (differs, style.BOUND, phrase("differs from the rest")),
        (~differs, style.HOLLOW, phrase("not shown to differ")),
    ]
    for chosen, look, words in marks:
        if chosen.any():
            ax.plot(rates[chosen], places[chosen], **look, label=style.words(words), clip_on=False)
    ax.set_xlim(0, 1.04 * upper.max())
    style.numbered(ax.xaxis)
    style.named_rows(ax, [styled(row["label"]) for row in rows])
    style.finish(ax, phrase("failures per {unit}", unit=rows[0]["unit"]), None)
