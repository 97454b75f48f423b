"""Each mode's P(t) beside the whole unit's, and the modes' shares by age. Nothing is fitted again."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.plugin import Law, Lives, Picture, Steps, Study, phrase, style

from .answer import IN_SERIES
from .series import Member, Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Drawn = list[tuple[dict[str, Any], Member]]

_MARGIN = 1.25
_LONGEST_NAME = 30
_WHOLE = style.like(style.LAW, color="black", linewidth=2.2)


def mode_pictures(study: Study, lives: Lives | None = None) -> list[Picture]:
    seen = [(row, Law.of(row["model"], row["parameters"])) for row in study["modes"] if row["failures"]]
    drawn = [(row, Member(law.model, law.theta)) for row, law in seen if law]
    if not drawn or len(drawn) < len(seen):
        return []
    curves = [phrase("P(t) if each mode were the only one, and their product, which is the whole unit's.")]
    shares = [phrase("Each mode's share of the failures expected from new up to each age, with no mode cured.")]
    if left_out := [row["mode"] for row in study["modes"] if not row["failures"]]:
        curves.append(phrase("Modes with no failure have no estimate, and are not drawn: {modes}.", modes=left_out))
    if study["series"] > 1:
        # The lives are those of single units.
        lives = None
        for said in (curves, shares):
            said.append(IN_SERIES(count=study["series"]))
    if len(drawn) > style.MOST_LOOKS:
        for said in (curves, shares):
            said.append(phrase("Only the {count} most frequent modes have curves.", count=style.MOST_LOOKS))
    return [
        Picture("modes", style.caption(*curves), partial(_curves, study, drawn, Steps.of(lives) if lives else None)),
        Picture("mode-shares", style.caption(*shares), partial(_shares, study, drawn)),
    ]


def _lead(study: Study) -> tuple[float, float] | None:
    """The leading lower bound as a point of P(t), if it is one."""
    lead = study["indicators"][study["lead"]]
    if not lead["lower"] or lead["name"] not in ("gamma_life", "reliability"):
        return None
    return (lead["lower"], lead["gamma"]) if "gamma" in lead else (lead["time"], lead["lower"])


def _name_unseen(study: Study, ax: "Axes") -> None:
    """In the legend, since they have no curve."""
    if unseen := [row["mode"] for row in study["modes"] if not row["failures"]]:
        label = style.words(phrase("no failure yet: {modes}", modes=unseen), 2 * _LONGEST_NAME)
        ax.plot([], [], linestyle="none", label=label)


def _curves(study: Study, drawn: Drawn, steps: Steps | None, ax: "Axes") -> None:
    end = _MARGIN * max(study["oldest"], (_lead(study) or (0.0,))[0])
    ages = np.linspace(0, end, 400)[1:]

    def survival(members: list[Member], at: Any = ages) -> Any:
        return np.exp(-Series(members, end, study["series"]).hazard(0.0, at))

    for index, (row, member) in enumerate(drawn[: style.MOST_LOOKS]):
        label = style.words(row["mode"], _LONGEST_NAME)
        ax.plot(ages, survival([member]), **style.look(index), label=label, gid=f"mode-{index}")
    members = [member for _, member in drawn]
    ax.plot(ages, survival(members), **_WHOLE, label=style.words(phrase("the whole unit")), gid="whole")
    lowest = [float(survival(members)[-1])]
    if study["without"] and (left := [member for row, member in drawn if not row["cured"]]):
        label = style.words(phrase("with {modes} cured", modes=study["without"]), 2 * _LONGEST_NAME)
        ax.plot(ages, survival(left), **_WHOLE, linestyle=(0, (3, 1.5)), label=label, gid="cured")
    if steps:
        steps.draw(ax, reached := float(survival(members, steps.start)) if steps.start else 1.0)
        lowest.append(steps.lowest * reached)
    if point := _lead(study):
        name = phrase("lower bound, cured") if study["without"] else phrase("lower bound")
        ax.plot(*point, **style.like(style.BOUND, color="black"), label=style.words(name), gid="lower")
        lowest.append(point[1])
    _name_unseen(study, ax)
    style.chance_axes(ax, end, min(lowest))
    style.finish(ax, style.age_in(study["unit"]), phrase("P(t)"))


def _shares(study: Study, drawn: Drawn, ax: "Axes") -> None:
    end = _MARGIN * study["oldest"]
    # The ages crowd towards 0, where a falling hazard changes fast.
    ages = end * np.linspace(0, 1, 801)[1:] ** 3
    failed = Series([member for _, member in drawn], end, study["series"]).failed_by_mode(0.0, ages)
    total = failed.sum(axis=0)
    # Where hardly a failure is expected, shares come only of the laws' far tails.
    shown = total > 1e-3 * total[-1]
    for index, (row, _) in enumerate(drawn[: style.MOST_LOOKS]):
        label, share = style.words(row["mode"], _LONGEST_NAME), 100 * failed[index, shown] / total[shown]
        ax.plot(ages[shown], share, **style.look(index), label=label, gid=f"mode-{index}")
    ax.axvspan(study["oldest"], end, color="#ededed", zorder=0, label=style.words(phrase("beyond the ages seen")))
    _name_unseen(study, ax)
    ax.set(xlim=(0, end), ylim=(-2, 102))
    style.numbered(ax.xaxis)
    style.finish(ax, style.age_in(study["unit"]), phrase("share of failures so far, %"))
