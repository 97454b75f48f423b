"""The residual life of the units in service."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Note, Picture, Study, phrase, style, styled, thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def forecast_pictures(study: Study) -> list[Picture]:
    said = phrase(
        "The time that each unit in service has a {gamma:percent} chance of lasting. "
        "The lower bound is one-sided at {confidence:percent}."
    )
    notes = [said(gamma=study["gamma"], confidence=study["confidence"])]
    if any(row["gamma_residual_life_lower"] is None for row in study["units"]):
        notes.append(phrase("Where there is no mark, too few units ever fail under this law for that time to end."))
    notes += [phrase("The law fits these data badly, so do not rely on it.")] * study.blocked
    return [Picture("forecast", style.caption(*notes), partial(_draw, study))]


def _name(row: dict[str, Any]) -> str:
    age = styled(row["age"], "rough4")
    units = age if row["count"] == 1 else f"{styled(row['count'])} × {age}"
    return row["tag"] or " · ".join(filter(None, [row.get("group"), units]))


def _draw(study: Study, ax: "Axes") -> None:
    rows, few = study["units"], len(study["units"]) <= style.MOST_LABELS
    if not few:
        worst = min(rows, key=lambda row: row["gamma_residual_life_lower"] or 0)
        rows = sorted(rows, key=lambda row: row["age"])
        rows = sorted([worst, *(rows[place] for place in thinned(len(rows), 400))], key=lambda row: row["age"])
    age, estimate, lower = (
        np.array([row[key] for row in rows], float)
        for key in ("age", "gamma_residual_life", "gamma_residual_life_lower")
    )
    life = phrase("{gamma:percent} residual life, {unit}", gamma=study["gamma"], unit=study["unit"])
    bound = style.words(phrase("{confidence:percent} lower bound", confidence=study["confidence"]))
    unproved = study.has_warning("conventional-estimate")
    middle = style.words(phrase("estimate, by convention") if unproved else phrase("estimate"))
    names: tuple[Note, Note | None]
    if few:
        places = np.arange(len(rows))
        ax.barh(places, lower, 0.55, **style.BAND, label="_nolegend_")
        ax.plot(lower, places, **style.BOUND, label=bound, gid="lower")
        if np.isfinite(estimate).any():
            ax.plot(estimate, places, **style.HOLLOW, label=middle)
        style.named_rows(ax, list(map(_name, rows)))
        names = life, None if rows[0]["tag"] else style.age_in(study["unit"])
    else:
        # Units of different plants lie on no one curve.
        apart = "group" in rows[0]
        marks = {"markersize": 3 if apart or len(rows) < 80 or not np.ptp(age) else 0, "linewidth": 0 if apart else 1.5}
        ax.plot(age, lower, **style.like(style.BOUND, **marks, linestyle="-"), label=bound, gid="lower")
        if np.isfinite(estimate).any():
            ax.plot(age, estimate, **style.like(style.HOLLOW, **marks, linestyle=":"), label=middle)
        style.numbered(ax.yaxis)
        names = style.age_in(study["unit"]), life
    if study["horizon"]:
        (ax.axvline if few else ax.axhline)(study["horizon"], **style.LIMIT, label=style.words(phrase("period ahead")))
    (ax.set_xlim if few else ax.set_ylim)(0, 1.06 * np.nanmax([*lower, *estimate, study["horizon"] or 1e-300]))
    style.numbered(ax.xaxis)
    style.finish(ax, *names, _title(study))


def _title(study: Study) -> Note | None:
    if study.blocked:
        return phrase("The law fits these data badly")
    if failures := study["failures"]:
        return phrase("Failures in the period: about {expected:rough2}, from {lower} to {upper}", **failures)
    return None
