"""A group's bounds from one assessment to the next, against its requirement."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dstu.core.protocols import Side
from dstu.drawing import style
from dstu.drawing.picture import Picture
from dstu.drawing.style import caption
from dstu.messages.notes import phrase
from dstu.options.requirement import Requirement, is_about
from dstu.results.assessment import Assessment
from dstu.results.conclusion import Conclusion
from dstu.results.figures import Indicator
from dstu.results.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Dated(NamedTuple):
    as_of: str
    result: Assessment | Study
    confidence: float | None
    withdrawn: bool = False
    what_if: bool = False


class _Point(NamedTuple):
    bound: float | None
    estimate: float | None
    filed: float | None = None


class _Series(NamedTuple):
    """One figure through the assessments that have it."""

    lead: Conclusion
    points: list[tuple[Dated, _Point]]
    required: float | None


def history_picture(
    group: str, assessments: Sequence[Dated], requirement: Requirement | None, is_as_assessed: bool
) -> Picture:
    """Of the figure that is required now, else the latest lead. `assessments` are in the order of their making.

    `requirement` is the group's present one on life. `is_as_assessed` says that the latest was made under the present
    requirement, whatever the question.
    """
    if not assessments:
        nothing = phrase("The group has no assessments yet.")
        return Picture("history", nothing, lambda ax: style.say(ax, nothing))
    # One what-if for a far year would squeeze all the real assessments into a point.
    what_ifs, real = sum(each.what_if for each in assessments), [each for each in assessments if not each.what_if]
    assessments = real or assessments
    last = assessments[-1]
    if isinstance(last.result, Assessment):
        series = _of_lives(last.result, assessments, requirement)
        is_outdated = requirement is not None and series.required is None
    else:
        series, is_outdated = _of_studies(assessments, is_as_assessed), not is_as_assessed
    series.points.sort(key=lambda pair: pair[0].as_of)
    about = phrase("Group {group}: {label} at each assessment, with bounds one-sided at {confidence:percent}.")
    said = [about(group=group, label=series.lead.label, confidence=last.confidence)]
    if what_ifs:
        said.append(phrase("What-ifs are left out: {count}.", count=what_ifs) if real else phrase("All are what-ifs."))
    if others := len(assessments) - len(series.points):
        said.append(phrase("Assessments of another indicator, unit or confidence are left out: {count}.", count=others))
    if is_outdated:
        said.append(phrase("The requirement has changed, and is not drawn. Reassess the group."))
    return Picture("history", caption(*said), partial(_draw, group, series))


def _of_lives(last: Assessment, assessments: Sequence[Dated], requirement: Requirement | None) -> _Series:
    required = [each for each in last.indicators if requirement and is_about(requirement, each.name, each.arguments)]
    lead, points = required[0] if required else last.lead, []
    for each in assessments:
        if isinstance(result := each.result, Assessment):
            for index, own in enumerate(result.indicators):
                if _nature(result, own) == _nature(last, lead):
                    figure = result.judged()[1] if index == result.lead_index else result.decided(index)
                    estimate = figure.estimate if result.failures else None
                    filed = own.lower if result.is_standard and not result.in_service else None
                    points.append((each, _Point(figure.lower or 0, estimate, filed)))
    is_lead = _nature(last, lead) == _nature(last, last.lead)
    shown = Conclusion(
        last.judged()[0] if is_lead else lead.name_in_words,
        Side.LOWER,
        None,
        unit=lead.unit,
        is_probability=lead.is_probability,
    )
    return _Series(shown, points, requirement["least"] if requirement and required else None)


def _of_studies(assessments: Sequence[Dated], is_as_assessed: bool) -> _Series:
    found = [
        (each, Conclusion.from_dict(each.result["conclusion"]))
        for each in assessments
        if isinstance(each.result, Study)
    ]
    last, lead = found[-1]
    alike = [(each, own) for each, own in found if (own.nature, each.confidence) == (lead.nature, last.confidence)]
    points = [(each, _Point(own.bound, own.estimate)) for each, own in alike]
    return _Series(lead, points, lead.required if is_as_assessed else None)


def _nature(result: Assessment, indicator: Indicator) -> tuple[object, ...]:
    return indicator.name, indicator.arguments, result.unit, result.series or 1, result.confidence


def _draw(group: str, series: _Series, ax: "Axes") -> None:
    lead, alike, least = series
    days = np.array([style.day(each.as_of) for each, _ in alike])
    stands = np.array([not each.withdrawn for each, _ in alike])
    doubted = stands & [each.result.blocked for each, _ in alike]
    bound, estimate, filed = np.array([point for _, point in alike], float).T
    ring = style.like(style.HOLLOW, marker="s", markersize=11, markerfacecolor="none")
    for values, shown, name, look in [
        (bound, stands, phrase("deciding bound"), style.like(style.BOUND, linestyle="-", linewidth=1.4)),
        (
            filed,
            stands & np.any(filed != bound),
            phrase("the standard's bound, to file"),
            style.like(style.HOLLOW, marker="^", linestyle="-.", linewidth=0.8),
        ),
        (estimate, stands, phrase("estimate"), style.like(style.HOLLOW, color=style.GREY, linestyle=":", linewidth=1)),
        (bound, doubted, phrase("the law fits badly"), ring),
        (bound, ~stands, phrase("withdrawn"), style.like(style.FAILURE, color=style.GREY)),
    ]:
        if np.isfinite(values[shown]).any():
            ax.plot(days[shown], values[shown], **look, label=style.words(name))
    if least is not None:
        ax.axhline(least, **style.LIMIT, label=style.words(phrase("present requirement")), gid="requirement")
    ax.margins(y=0.1)
    bottom, top = ax.get_ylim()
    is_near_one = lead.is_probability and lead.side == Side.LOWER
    ax.set_ylim((max(bottom, -0.02), min(top, 1 + 0.04 * (1 - bottom))) if is_near_one else (0, 1.05 * top))
    style.dated(ax, days.tolist())
    style.numbered(ax.yaxis)
    style.finish(ax, phrase("as-of date"), lead.heading, group)
