"""The cumulative failures, the rate by age, and the cost against the interval between overhauls."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Floats, Note, Picture, Study, phrase, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 120
_TITLES = {
    "rising": phrase("Failures come faster with age"),
    "falling": phrase("Failures come more slowly with age"),
    "not-established": phrase("No trend is established"),
}


def trend_pictures(study: Study) -> list[Picture]:
    band = phrase("Each edge of the band is one-sided at {confidence:percent}.", confidence=study["confidence"])
    notes = [band]
    notes += [phrase("The ages and the band are for q at its estimate.")] * (study["repair"] == "partial")
    doubt = [phrase("The law fits these data badly, so do not rely on it.")] * study.blocked
    failures = phrase("A unit's failures up to each age. A curve that bends upwards shows ageing.")
    rate = phrase("A unit's rate of failure at each age.")
    pictures = [
        Picture("trend", style.caption(failures, *notes, *doubt), partial(_draw_failures, study)),
        Picture("rate", style.caption(rate, *notes, *doubt), partial(_draw_rate, study)),
    ]
    if study["overhaul"] and study["overhaul"]["curve"]:
        cost = phrase("A unit's cost of failures and overhauls in the long run, for the best fit.")
        pictures.append(Picture("overhaul", style.caption(cost, *doubt), partial(_draw_costs, study)))
    return pictures


def _column(rows: list[dict[str, Any]], key: str) -> Floats:
    return np.array([row[key] for row in rows], float)


def _age_in(study: Study) -> Note:
    if study["repair"] == "minimal":
        return style.age_in(study["unit"])
    if study["repair"] == "partial":
        return phrase("virtual age, {unit}", unit=study["unit"])
    return phrase("age since the last renewal, {unit}", unit=study["unit"])


def _draw_fit(study: Study, name: str, ax: "Axes") -> float:
    """Gives the greatest height worth showing. Between its nodes a curve is taken as a power of the age."""
    first, last = study["ages"]
    nodes = _column(study["fitted"], "age") - first
    ages = np.linspace(nodes[0], nodes[-1], _POINTS)

    def curve(key: str) -> Floats:
        logs = np.log(np.maximum(_column(study["fitted"], key), 1e-300))
        return np.asarray(np.exp(np.interp(np.log(ages), np.log(nodes), logs)))

    estimate, lower, upper = curve(name), np.nan_to_num(curve(f"{name}_lower")), curve(f"{name}_upper")
    top = float(np.nanmax([*estimate, *lower, np.nanmin([upper[-1], 3 * np.nanmax([estimate[-1], upper[-1] / 3])])]))
    top = max(top, float(np.nan_to_num(upper[_POINTS // 3])))
    bounds = phrase("{confidence:percent} bounds", confidence=study["confidence"])
    ax.fill_between(first + ages, lower, np.nan_to_num(upper, nan=2 * top), **style.BAND, label=style.words(bounds))
    if np.isfinite(estimate).any():
        ax.plot(first + ages, estimate, **style.LAW, label=style.words(study["model"]), gid="fit")
    ax.set_xlim(first, last + 0.02 * (last - first))
    return top


def _finish(study: Study, ax: "Axes", top: float, name: Note) -> None:
    ax.set_ylim(0, 1.06 * top or 1)
    style.numbered(ax.xaxis)
    style.numbered(ax.yaxis)
    title = phrase("The law fits these data badly") if study.blocked else _TITLES[study["trend"]]
    style.finish(ax, _age_in(study), name, title)


def _draw_failures(study: Study, ax: "Axes") -> None:
    top, (first, last) = _draw_fit(study, "failures", ax), study["ages"]
    failures = np.append(0, _column(study["observed"], "failures"))
    ages = [first, *_column(study["observed"], "age"), last]
    seen = style.words(phrase("failures seen"))
    ax.step(ages, np.append(failures, failures[-1]), where="post", **style.DATA, label=seen, gid="data")
    _finish(study, ax, max(top, failures[-1]), phrase("failures of one unit"))


def _draw_rate(study: Study, ax: "Axes") -> None:
    top = _draw_fit(study, "rate", ax)
    ages, rates = _column(study["units"], "age"), _column(study["units"], "rate")
    if np.isfinite(rates).any():
        ax.plot(ages, rates, **style.HOLLOW, label=style.words(phrase("units now")), gid="units", clip_on=False)
        top = max(top, rates.max())
        ax.set_xlim(min(ax.get_xlim()[0], ages.min()), max(ax.get_xlim()[1], ages.max()))
    _finish(study, ax, top, phrase("failures per {unit}", unit=study["unit"]))


def _draw_costs(study: Study, ax: "Axes") -> None:
    overhaul, unit = study["overhaul"], study["unit"]
    intervals, costs = _column(overhaul["curve"], "interval"), _column(overhaul["curve"], "cost")
    best, least = overhaul["interval"], overhaul["cost"]
    ax.plot(intervals, costs, **style.LAW, label=style.words(phrase("cost")), gid="cost")
    title = phrase("No overhaul interval pays")
    if best:
        ax.plot([best], [least], **style.BOUND, label=style.words(phrase("lowest")), gid="best")
        title = phrase("Lowest cost at {interval:rough} {unit}", interval=best, unit=unit)
        if not overhaul["established"]:
            title = phrase("It is not established that the rate rises")
    end = min(4 * (best or study["ages"][1]), np.nanmax(intervals))
    ax.set(xlim=(0, end), ylim=(0, 3 * (least or np.interp(end, intervals, costs))))
    style.numbered(ax.xaxis)
    style.numbered(ax.yaxis)
    names = phrase("interval between overhauls, {unit}", unit=unit), phrase("cost per {unit}, in overhauls", unit=unit)
    style.finish(ax, *names, title)
