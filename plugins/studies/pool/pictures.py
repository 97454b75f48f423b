"""Each plant's leading figure, with its bounds."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Indicator, Picture, Study, phrase, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def pool_picture(study: Study) -> Picture:
    rows = sorted(study["groups"], key=lambda row: row["lower"] or 0)
    about = phrase(
        "Each plant under its own scale and the shared shape, the lowest bound first. Each end is one-sided at "
        "{confidence:percent}. A plant with no failure has only a lower bound."
    )
    said = [about(confidence=study["confidence"])]
    if len(rows) > style.MOST_LABELS:
        lowest = phrase("Shown are the {shown} plants with the lowest bounds, of {count}.")
        said.append(lowest(shown=style.MOST_LABELS, count=len(rows)))
    return Picture("pool", style.caption(*said), partial(_draw, study, rows[: style.MOST_LABELS]))


def _draw(study: Study, rows: list[dict[str, Any]], ax: "Axes") -> None:
    stored = rows[0]["indicators"][study["lead_index"]]
    arguments = {name: stored[name] for name in ("gamma", "time", "duration") if name in stored}
    lead = Indicator(None, None, None, stored["name"], arguments, unit=study["unit"])
    estimate, lower, upper = (np.array([row[key] for row in rows], float) for key in ("estimate", "lower", "upper"))
    lower, places = np.nan_to_num(lower), np.arange(len(rows))
    left, right = (
        0.0,
        1.15 * np.nanmax([*lower, *estimate, *np.fmin(upper, 2 * np.fmax(estimate, lower.max())), 1e-300]),
    )
    if lead.is_probability:
        left, right = max(lower.min() - 0.1 * (1 - lower.min()) - 1e-9, 0), 1.0
    band = {"color": style.BAND["facecolor"], "linewidth": min(8, 110 / len(rows))}
    ax.hlines(places, lower, np.fmin(upper, right), **band, label=style.words(phrase("bounds")), gid="bounds")
    bound = style.words(phrase("{confidence:percent} lower bound", confidence=study["confidence"]))
    ax.plot(lower, places, **style.BOUND, label=bound, gid="lower", clip_on=False)
    if np.isfinite(estimate).any():
        ax.plot(estimate, places, **style.HOLLOW, label=style.words(phrase("estimate")), gid="estimate", clip_on=False)
    ax.set_xlim(left, right)
    style.numbered(ax.xaxis)
    style.named_rows(ax, [row["group"] for row in rows])
    title = phrase("The data contradict this model") if study.blocked else None
    style.finish(ax, lead.heading, None, title)
