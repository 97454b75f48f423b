"""Probability paper for any law: the share failed is spaced as the logarithm of the law's own quantile."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.drawing import style
from dstu.drawing.law import Law
from dstu.drawing.picture import Picture
from dstu.drawing.scene import Scene
from dstu.drawing.style import caption
from dstu.messages import numbers
from dstu.messages.notes import phrase
from dstu.numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In order of preference, since not all have room.
_TICKS = (0.1, 0.5, 0.9, 0.01, 0.99, *10.0 ** -np.arange(3, 10), 0.999, 0.9999, 0.99999, 0.3, 0.7, 0.05, 0.2, 0.02)
_TICKS += tuple(np.outer(10.0 ** -np.arange(3, 9), [5, 2]).ravel())
_LAST_LOGIT = 30
_RULED = 0.9
"""Of the units that can fail, where some cannot."""


def paper_picture(scene: Scene, law: Law) -> Picture:
    said = phrase(
        "Probability paper for the {model} law at its stated shape. Failures that follow the law lie near the line.",
        model=scene.result.model,
    )
    notes = [said, *scene.about_band(), *scene.about_entry(), *scene.remarks()]
    return Picture("paper", caption(*notes), partial(_draw, scene, law))


def _draw(scene: Scene, law: Law, ax: "Axes") -> None:
    line = -np.expm1(-law.model.cumulative_hazard(scene.ages, *law.theta))
    seen = [max(line[0], 1e-3), min(line[-1], 0.99)]
    ax.plot(scene.ages, line, **style.LAW, linestyle=scene.law_dashes, label=style.words(scene.law_name), gid="law")
    if band := scene.band:
        name = scene.band_name
        if scene.is_one_sided:
            name = phrase("below the {confidence:percent} upper bound", confidence=scene.result.confidence)
        ax.fill_between(band.ages, 1 - band.upper, 1 - band.lower, **style.BAND, label=style.words(name), gid="band")
        seen.append(min(1 - band.lower[-1], 0.99))
    if (steps := scene.steps) and len(steps.right):
        ages, failed = failures_seen(scene)
        look = style.HOLLOW if len(ages) < 80 else {**style.MARK, "marker": ".", "markersize": 3, "color": "black"}
        label = style.words(phrase("failures, by {method}", method=steps.name))
        ax.plot(ages, failed, **look, label=label, gid="failures")
        seen += failed.tolist()
    # Start where the first line or point comes into view.
    firsts = [scene.ages[np.argmax(line >= min(seen))], *(steps.right[:1] if steps else ())]
    firsts += [band.ages[np.argmax(1 - band.lower >= min(seen))]] if band else []
    style.log_ages(ax, max(scene.ages[0], min(firsts) / 1.3), scene.ages[-1])
    rule(ax, law, max(min(seen), 1e-9), max(seen))
    style.finish(ax, style.age_in(scene.result.unit), phrase("share failed"), scene.alarm)


def failures_seen(scene: Scene) -> tuple[Floats, Floats]:
    """Their ages, and the share failed by each with no law."""
    if (steps := scene.steps) is None:
        return np.empty(0), np.empty(0)
    # Kaplan–Meier's step is met at its middle; Turnbull's value is known only at an interval's end.
    chances = np.where(steps.left < steps.right, steps.after, (steps.before + steps.after) / 2) * scene.reached
    shown = (chances > 1e-9) & (chances < 1 - 1e-9)
    return steps.right[shown], 1 - chances[shown]


def rule(ax: "Axes", law: Law, low: float, high: float) -> None:
    # A table, since some laws find a quantile by search and matplotlib asks often.
    logits = np.linspace(-36, _LAST_LOGIT, 1321)
    places = np.log(law.quantile(1 / (1 + np.exp(-logits))))
    logits, places = logits[np.isfinite(places)], places[np.isfinite(places)]
    if law.never_failing:
        # Its own spacing runs off to infinity, and a bound or a point may lie beyond that.
        ruled = 1 / (1 + np.exp(-logits)) <= _RULED * (1 - law.never_failing)
        logits, places = logits[ruled], places[ruled]
        onward = (places[-1] - places[-2]) / (logits[-1] - logits[-2]) * (_LAST_LOGIT - logits[-1])
        logits, places = np.append(logits, _LAST_LOGIT), np.append(places, places[-1] + onward)

    def place(shares: Any) -> Floats:
        inside = np.clip(shares, 1e-16, 1 - 1e-15)
        return np.asarray(np.interp(np.log(inside / (1 - inside)), logits, places))

    def share(at: Any) -> Floats:
        return np.asarray(1 / (1 + np.exp(-np.interp(at, places, logits))))

    ax.set_yscale("function", functions=(place, share))
    bottom, top = place([low, high])
    margin = max(0.05 * (top - bottom), 0.01)
    ticks: list[float] = []
    for tick in _TICKS:
        if bottom - margin <= place(tick) <= top + margin and all(abs(place(ticks) - place(tick)) > 1.4 * margin):
            ticks.append(tick)
    ax.set_yticks(sorted(ticks) or [float(f"{high:.2g}")])
    ax.set_ylim(*share([bottom - margin, top + margin]))
    style.numbered(ax.yaxis, numbers.percent)
