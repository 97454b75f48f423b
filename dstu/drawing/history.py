"""A group's bounds from one assessment to the next, against its requirement."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dstu.drawing import style
from dstu.drawing.picture import Picture
from dstu.drawing.style import caption
from dstu.messages.notes import phrase
from dstu.options.requirement import Requirement, is_about
from dstu.results.assessment import Assessment
from dstu.results.figures import Indicator

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Dated(NamedTuple):
    as_of: str
    result: Assessment
    withdrawn: bool = False
    what_if: bool = False


def history_picture(group: str, assessments: Sequence[Dated], requirement: Requirement | None) -> Picture:
    """Of the indicator that is required now, else the latest lead. `assessments` are in the order of their making."""
    if not assessments:
        nothing = phrase("The group has no assessments yet.")
        return Picture("history", nothing, lambda ax: style.say(ax, nothing))
    # One what-if for a far year would squeeze all the real assessments into a point.
    what_ifs, real = sum(each.what_if for each in assessments), [each for each in assessments if not each.what_if]
    assessments = real or assessments
    last = assessments[-1].result
    required = [each for each in last.indicators if requirement and is_about(requirement, each.name, each.arguments)]
    lead = required[0] if required else last.lead
    alike = [
        (each, index)
        for each in assessments
        for index, own in enumerate(each.result.indicators)
        if _nature(each.result, own) == _nature(last, lead)
    ]
    alike.sort(key=lambda pair: pair[0].as_of)
    about = phrase("Group {group}: {label} at each assessment, with bounds one-sided at {confidence:percent}.")
    said = [about(group=group, label=lead.name_in_words, confidence=last.confidence)]
    if what_ifs:
        said.append(phrase("What-ifs are left out: {count}.", count=what_ifs) if real else phrase("All are what-ifs."))
    if others := len(assessments) - len(alike):
        said.append(phrase("Assessments of another indicator, unit or confidence are left out: {count}.", count=others))
    if requirement and not required:
        said.append(phrase("The requirement is now about another indicator. Reassess the group."))
    least = requirement["least"] if requirement and required else None
    return Picture("history", caption(*said), partial(_draw, group, alike, lead, least))


def _nature(result: Assessment, indicator: Indicator) -> tuple[object, ...]:
    return indicator.name, indicator.arguments, result.unit, result.series or 1, result.confidence


def _draw(group: str, alike: Sequence[tuple[Dated, int]], lead: Indicator, least: float | None, ax: "Axes") -> None:
    days = np.array([style.day(each.as_of) for each, _ in alike])
    stands = np.array([not each.withdrawn for each, _ in alike])
    doubted = stands & [each.result.blocked for each, _ in alike]
    lower = np.array([each.result.decided(index).lower or 0 for each, index in alike], float)
    filed = np.array([e.result.indicators[i].lower if e.result.is_standard else None for e, i in alike], float)
    estimate = np.array([e.result.indicators[i].estimate if e.result.failures else None for e, i in alike], float)
    ring = style.like(style.HOLLOW, marker="s", markersize=11, markerfacecolor="none")
    for values, shown, name, look in [
        (lower, stands, phrase("deciding bound"), style.like(style.BOUND, linestyle="-", linewidth=1.4)),
        (
            filed,
            stands & np.any(filed != lower),
            phrase("the standard's bound, to file"),
            style.like(style.HOLLOW, marker="^", linestyle="-.", linewidth=0.8),
        ),
        (estimate, stands, phrase("estimate"), style.like(style.HOLLOW, color=style.GREY, linestyle=":", linewidth=1)),
        (lower, doubted, phrase("the law fits badly"), ring),
        (lower, ~stands, phrase("withdrawn"), style.like(style.FAILURE, color=style.GREY)),
    ]:
        if np.isfinite(values[shown]).any():
            ax.plot(days[shown], values[shown], **look, label=style.words(name))
    if least is not None:
        ax.axhline(least, **style.LIMIT, label=style.words(phrase("present requirement")), gid="requirement")
    ax.margins(y=0.1)
    bottom, top = ax.get_ylim()
    ax.set_ylim((max(bottom, -0.02), min(top, 1 + 0.04 * (1 - bottom))) if lead.is_probability else (0, 1.05 * top))
    style.dated(ax, days.tolist())
    style.numbered(ax.yaxis)
    style.finish(ax, phrase("as-of date"), lead.heading, group)
