"""Life against a stress, and life at each level of a category, from the `curves` that a result keeps."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Floats, Note, Picture, Study, phrase, style

from .terms import Term

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curve = Mapping[str, Any]

_AGAINST = phrase("Life against {column}, with the fitted median and 90% life. These are estimates, not bounds.")
_ARRHENIUS = phrase("The temperatures are spaced as 1/T, so Arrhenius's relation is a straight line.")
_CARRIED = phrase("Each age is carried to {conditions:cases}.")
_CONDITION = Note("", "{column} = {value}")
_AT_MOST = 7


def life_pictures(study: Study, of_stress: str, of_levels: str = "") -> list[Picture]:
    """One for each covariate, of one kind or the other. A result of release 1 has none."""
    curves: Sequence[Curve] = study.values.get("curves", ())
    pictures = []
    for curve in curves:
        others = [_CONDITION(column=each["column"], value=each["stated"]) for each in curves if each is not curve]
        said = [_AGAINST(column=curve["column"]), *[_ARRHENIUS] * bool(curve["degrees"])]
        said += [_CARRIED(conditions=others)] if others else []
        if curve["is_thinned"]:
            said.append(phrase("Only some of the lives are marked."))
        kind, draw = (of_levels, _by_level) if curve["levels"] else (of_stress, _against_stress)
        pictures.append(Picture(kind, style.caption(*said), partial(draw, curve, study["unit"])))
    return pictures


def _pairs(curve: Curve, kind: str) -> Floats:
    return np.array([curve[kind]["values"], curve[kind]["ages"]], float)


def _lives(curve: Curve) -> Floats:
    return np.array([curve["median"], curve["gamma_life"]], float)


def _span(curve: Curve) -> tuple[float, float]:
    ages = np.concatenate([_pairs(curve, "failures")[1], _pairs(curve, "survivors")[1], _lives(curve).ravel()])
    ages = ages[np.isfinite(ages) & (ages > 0)]
    return (ages.min() / 1.3, ages.max() * 1.3) if len(ages) else (1.0, 10.0)


def _mark(ax: "Axes", kind: str, x: Floats, y: Floats) -> None:
    look, name = (
        (style.FAILURE, phrase("failed lives")) if kind == "failures" else (style.HOLLOW, phrase("censored lives"))
    )
    if len(x):
        small = style.like(look, markersize=3, markeredgewidth=0.6) if len(x) > 50 else look
        ax.plot(x, y, **small, label=style.words(name), gid=kind)


def _against_stress(curve: Curve, unit: str, ax: "Axes") -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator

    term, values = Term(curve["column"], curve["form"], curve["degrees"]), np.array(curve["values"])
    for lives, look, name in zip(_lives(curve), (style.LAW, style.look(2)), ("median", "gamma_life"), strict=True):
        if np.isfinite(lives).any():
            label = phrase("median life") if name == "median" else phrase("90% life")
            ax.plot(values, lives, **style.like(look, zorder=5), label=style.words(label), gid=name)
    for kind in ("failures", "survivors"):
        _mark(ax, kind, *_pairs(curve, kind))
    if curve["is_asked"]:
        ax.axvline(curve["stated"], color=style.GREY, linestyle="--", label=style.words(phrase("stated conditions")))

    if term.degrees:
        ax.set_xscale("function", functions=(lambda t: -1 / (t - term.zero), lambda x: term.zero - 1 / x))
    elif term.form != "number":
        ax.set_xscale("log")
    ax.margins(x=0.04)
    low, high = ax.get_xlim()
    if ax.get_xscale() != "linear" and (term.degrees or high < 20 * low):
        ax.xaxis.set_major_locator(MaxNLocator(_AT_MOST, steps=[1, 2, 5, 10]))
    ax.set(yscale="log", ylim=_span(curve))
    decades = np.log10(np.divide(*_span(curve)[::-1]))
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.4 else (1,), numticks=_AT_MOST + 2))
    if decades < 0.9:
        ax.yaxis.set_major_locator(MaxNLocator(_AT_MOST, steps=[1, 2, 5, 10]))
    style.numbered(ax.xaxis)
    style.numbered(ax.yaxis)
    heading = Note("", "{column}, {degrees}" if term.degrees else "{column}")
    style.finish(ax, heading(column=term.column, degrees=term.symbol), style.age_in(unit))


def _by_level(curve: Curve, unit: str, ax: "Axes") -> None:
    # Each level's row has its failures above, its survivors below and the fitted lives between.
    for kind, shift in (("failures", -0.2), ("survivors", 0.2)):
        places, ages = _pairs(curve, kind)
        _mark(ax, kind, ages, places + shift)
    median, gamma_life = _lives(curve)
    ax.hlines(curve["values"], gamma_life, median, color=style.BLUE, linewidth=1)
    ax.plot(gamma_life, curve["values"], **style.BOUND, label=style.words(phrase("90% life")), gid="gamma_life")
    square = style.like(style.BOUND, marker="s", markerfacecolor="white")
    ax.plot(median, curve["values"], **square, label=style.words(phrase("median life")), gid="median")
    style.log_ages(ax, *_span(curve))
    style.named_rows(ax, curve["levels"])
    style.finish(ax, style.age_in(unit), Note("", "{column}")(column=curve["column"]))
