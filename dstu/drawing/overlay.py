"""The fitted laws of several groups on one axis, each with a look and a label of its own."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dstu.drawing import hazard, paper, style
from dstu.drawing.band import Band
from dstu.drawing.law import Law
from dstu.drawing.picture import Picture
from dstu.drawing.scene import Scene
from dstu.messages.errors import InputError
from dstu.messages.notes import Note, phrase
from dstu.numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FLATTENED = 10
"""Beside a rate so many times as high, a curve can be read only on a logarithmic axis."""


class Curve(NamedTuple):
    place: int
    name: str
    scene: Scene
    law: Law

    @property
    def label(self) -> str:
        """It says why a curve is no estimate to rely on, since a plot may travel without its caption."""
        name, result = style.words(self.name, 40), self.scene.result
        if result.law_is_rejected:
            return style.words(phrase("{name} (law rejected)", name=name))
        return name if result.failures else style.words(phrase("{name} (no failure)", name=name))

    def line(self, ax: "Axes", x: Floats, y: Floats, marked: bool = False) -> None:
        look = style.like(style.look(self.place, marked), linewidth=1.6, markevery=[])
        ax.plot(x, y, **look, label=self.label, gid=f"law-{self.place}")

    @property
    def mark(self) -> style.Look:
        return style.like(style.look(self.place, marked=True), linestyle="none", zorder=4)


def overlay_picture(kind: str, scenes: Mapping[str, Scene], by: str, left_out: Sequence[Note] = ()) -> Picture:
    """`scenes` are no more than `style.MOST_LOOKS`. `left_out` says what else there was."""
    laws = {name: scene.law for name, scene in scenes.items()}
    curves = [Curve(place, name, scenes[name], law) for place, (name, law) in enumerate(laws.items()) if law]
    if not curves:
        model = next(iter(scenes.values())).result.model
        raise InputError("These data give the law {model} no parameters to draw. Hold some with --fix.", model=model)
    said, draw = OVERLAID[kind](curves, by)
    if any(not curve.scene.result.failures for curve in curves):
        said.append(phrase("With no failure, a curve is only a convention, or the law at its lower bound."))
    if rejected := [curve.name for curve in curves if curve.scene.result.law_is_rejected]:
        said.append(phrase("The law fits badly for {names}, so do not rely on it there.", names=rejected))
    if any((curve.scene.result.series or 1) > 1 for curve in curves):
        said.append(phrase("The plot is for one unit, not for the units in series."))
    lawless = style.not_drawn([name for name, law in laws.items() if law is None])
    return Picture(kind, style.caption(*said, *lawless, *left_out), partial(draw, curves, by))


Drawing = tuple[list[Note], Callable[[list[Curve], str, "Axes"], None]]


def _survival(curves: list[Curve], by: str) -> Drawing:
    result = curves[0].scene.result
    said = [
        phrase("P(t) by the {model} law, for each value of {by}.", model=result.model, by=by),
        phrase("Thin steps are the data with no law, and marks are the deciding lower bounds."),
    ]
    if len(curves) <= style.MOST_BANDS:
        said.append(style.EACH_BAND(confidence=result.confidence))
    if any(curve.scene.steps and curve.scene.steps.start for curve in curves):
        said.append(phrase("Where no unit was watched from new, the data start from the law's value."))
    return said, _draw_survival


def _draw_survival(curves: list[Curve], by: str, ax: "Axes") -> None:
    lowest = [1.0]
    for curve in curves:
        scene, ages = curve.scene, np.append(0, curve.scene.ages)
        curve.line(ax, ages, chances := curve.law.survival(ages), marked=True)
        lowest.append(chances[-1])
        if len(curves) <= style.MOST_BANDS and (band := scene.band):
            edges = np.append(0, band.ages), np.append(1, band.lower), np.append(1, band.upper)
            ax.fill_between(*edges, **style.tint(curve.place), gid=f"band-{curve.place}")
            lowest.append(band.lower.min())
        if points := scene.points:
            ax.plot(*np.transpose(points), **style.like(curve.mark, markersize=5), gid=f"stated-{curve.place}")
            lowest += [chance for _, chance in points]
        if steps := scene.steps:
            look = style.like(style.look(curve.place), linestyle="-", linewidth=0.6)
            ax.plot(steps.line[0], steps.line[1] * scene.reached, **look, gid=f"steps-{curve.place}")
            lowest.append(steps.lowest * scene.reached)
    style.chance_axes(ax, _end(curves), min(lowest))
    style.finish(ax, style.age_in(curves[0].scene.result.unit), phrase("P(t)"), by)


def _paper(curves: list[Curve], by: str) -> Drawing:
    ruled = _most_failures(curves)
    said = phrase(
        "Probability paper for the {model} law at the shape of {name}, with the failures and the law for each value "
        "of {by}. Lines of one shape are parallel. There are no bounds."
    )
    return [said(model=ruled.scene.result.model, name=ruled.name, by=by)], _draw_paper


def _draw_paper(curves: list[Curve], by: str, ax: "Axes") -> None:
    shares, firsts = [], []
    for curve in curves:
        ages = curve.scene.ages
        curve.line(ax, ages, line := -np.expm1(-curve.law.model.cumulative_hazard(ages, *curve.law.theta)), marked=True)
        at, failed = paper.failures_seen(curve.scene)
        ax.plot(at, failed, **style.like(curve.mark, markerfacecolor="none"), gid=f"failures-{curve.place}")
        shares += [min(line[-1], 0.99), *failed.tolist()]
        firsts += [ages[np.argmax(line >= min(0.01, line[-1]))], *at[:1]]
    style.log_ages(ax, min(firsts) / 1.3, _end(curves))
    paper.rule(ax, _most_failures(curves).law, max(min(0.01, *shares), 1e-9), max(shares))
    style.finish(ax, style.age_in(curves[0].scene.result.unit), phrase("share failed"), by)


def _hazard(curves: list[Curve], by: str) -> Drawing:
    result = curves[0].scene.result
    said = [phrase("The failure rate by the {model} law, for each value of {by}.", model=result.model, by=by)]
    if any(_rate_bands(curves)):
        said.append(style.EACH_BAND(confidence=result.confidence))
    return said, _draw_hazard


def _rate_bands(curves: list[Curve]) -> list[Band | None]:
    return [curve.scene.rate_band if len(curves) <= style.MOST_BANDS else None for curve in curves]


def _draw_hazard(curves: list[Curve], by: str, ax: "Axes") -> None:
    rates = [hazard.rates_of(curve.scene, curve.law) for curve in curves]
    bands = _rate_bands(curves)
    scale = hazard.Scale.on(ax, max(map(hazard.reach, (each.highest for each in rates), bands)))
    for curve, (ages, values, _), band in zip(curves, rates, bands, strict=True):
        curve.line(ax, ages, values * scale.power)
        if band:
            ax.fill_between(*scale.edges(band), **style.tint(curve.place), gid=f"band-{curve.place}")
    scale.finish(ax, _end(curves), curves[0].scene.result.unit, by)
    if 0 < (least := min(each.highest for each in rates)) < max(each.highest for each in rates) / _FLATTENED:
        ax.set_yscale("log")
        ax.set_ylim(least * scale.power / 30, 1.3 * scale.highest * scale.power)
        style.numbered(ax.yaxis)


def _end(curves: list[Curve]) -> float:
    """Each curve stops a little beyond its own data."""
    return float(max(curve.scene.ages[-1] for curve in curves))


def _most_failures(curves: list[Curve]) -> Curve:
    return max(curves, key=lambda curve: curve.scene.result.failures)


OVERLAID = {"survival": _survival, "paper": _paper, "hazard": _hazard}
