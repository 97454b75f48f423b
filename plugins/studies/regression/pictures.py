"""Each ratio of life, with its bounds."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Picture, Study, phrase, style, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE, _MOST_ON_TWO_LINES = 44, 10


def ratios_picture(study: Study) -> Picture:
    said = [
        phrase("Each ratio of life, with one-sided bounds at {confidence:percent}.", confidence=study["confidence"])
    ]
    if any(None in (row["times_lower"], row["times_upper"]) for row in study["effects"]):
        said.append(phrase("An arrow marks a side with no bound."))
    return Picture("regress", style.caption(*said), partial(_ratios, study))


def _ratios(study: Study, ax: "Axes") -> None:
    rows = study["effects"]
    estimate, lower, upper = (
        np.array([row[key] for row in rows], float) for key in ("times", "times_lower", "times_upper")
    )
    known = np.concatenate([[1.0], estimate, lower, upper])
    least, most = np.min(known[known > 0]) / 1.4, np.nanmax(known) * 1.4
    places, room = np.arange(len(rows)), (most / least) ** 0.02
    ax.hlines(places, np.fmax(lower, least), np.fmin(upper, most), color=style.BLUE, linewidth=1.5)
    bound = style.like(style.BOUND, marker="|", markersize=9, markeredgewidth=1.5)
    ax.plot([*lower, *upper], [*places, *places], **bound, label=style.words(phrase("bounds")), gid="bounds")
    for ends, edge, marker in ((lower, least, "<"), (upper, most, ">")):
        ax.plot(np.where(np.isnan(ends), edge, np.nan), places, **style.like(style.BOUND, marker=marker))
    if np.isfinite(estimate).any():
        ax.plot(estimate, places, **style.HOLLOW, label=style.words(phrase("estimate")), gid="estimate")
    ax.axvline(1, **style.LIMIT, label=style.words(phrase("no effect")))
    style.log_ages(ax, least / room, most * room)
    names = [styled(row["compared"]) for row in rows]
    style.named_rows(ax, names)
    if len(names) <= style.MOST_LABELS:
        ax.set_yticks(places, [_label(row, len(rows)) for row in rows], parse_math=False)
    style.finish(ax, phrase("ratio of life"), None)


def _label(row: dict[str, Any], rows: int) -> str:
    """A long name is cut by itself, since a cut through the whole would join two levels into one."""
    if len(whole := styled(row["compared"])) <= _LINE:
        return style.words(whole)
    has_room = rows <= _MOST_ON_TWO_LINES
    column = style.words(row["column"], 16)
    most = _LINE - 6 if has_room else 16
    level, against = (style.words(styled(row[key]), most) for key in ("level", "against"))
    second = style.words(phrase("against {level}", level=against))
    return ("\n" if has_room else " ").join([f"{column}: {level}", second])
