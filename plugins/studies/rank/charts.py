"""The small charts of the report on the plant."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dstu.plugin import Picture, phrase, style, styled

from .entries import Item
from .rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_YEARS = 20


def _height(rows: int) -> float:
    """In centimetres."""
    return 1.7 + 0.36 * max(rows, 3)


def _rows(ax: "Axes", names: Sequence[str]) -> None:
    ax.set_yticks(range(len(names)), [style.words(name, 40) for name in names], parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)


def offenders_chart(rows: Sequence[Row], names: Sequence[str], by_cost: bool) -> Picture:
    said = phrase("The cost of each group's failures.") if by_cost else phrase("The number of each group's failures.")
    draw = partial(_draw_offenders, rows, names, by_cost)
    return Picture("offenders", said, draw, height=_height(len(rows)) - 0.4)


def _draw_offenders(rows: Sequence[Row], names: Sequence[str], by_cost: bool, ax: "Axes") -> None:
    amounts = [row["cost" if by_cost else "failures"] for row in rows]
    bars = ax.barh(range(len(rows)), [each or 0 for each in amounts], 0.7, **style.BAND)
    ax.bar_label(
        bars,
        [style.words(phrase("not on record")) if each is None else styled(each, ",.0f") for each in amounts],
        padding=3,
    )
    ax.set_xlim(right=1.25 * max(each or 0 for each in amounts))
    ax.set_xticks([])
    _rows(ax, names)
    style.finish(ax, phrase("cost") if by_cost else phrase("failures"), None)
    # Its lines would strike through the figures.
    ax.grid(visible=False)


def years_chart(items: Sequence[Item], first: str, last: str) -> Picture | None:
    """`first` and `last` are the dates between which anything was watched."""
    counts = Counter(int(item.date[:4]) for item in items if item.kind == "failure")
    if not counts:
        return None
    # A log that is complete up to New Year holds nothing of the new year.
    end = max(int(last[:4]) - (last[4:] == "-01-01"), *counts)
    years = range(max(min(int(first[:4]), *counts), end + 1 - _MOST_YEARS), end + 1)
    is_part = [first > f"{year}-01-01" or last < f"{year}-12-31" for year in years]
    said = phrase(
        "The failures of all groups in each year, up to {last}. The number of objects under watch may differ from year "
        "to year, so this is no test of trend."
    )
    draw = partial(_draw_years, years, [counts[year] for year in years], is_part)
    return Picture("years", said(last=last), draw, height=4.0)


def _draw_years(years: range, counts: list[int], is_part: list[bool], ax: "Axes") -> None:
    bars = ax.bar(years, counts, 0.7, **style.BAND)
    ax.bar_label(bars, list(map(styled, counts)), padding=1, fontsize=7)
    for place, bar in enumerate(bar for bar, part in zip(bars, is_part, strict=True) if part):
        bar.set(hatch="////", facecolor="white", label="" if place else style.words(phrase("part of a year")))
    shown = years[:: 1 + len(years) // 13]
    ax.set_xticks(shown, map(str, shown))
    ax.set_ylim(0, 1.25 * max(*counts, 1))
    ax.set_yticks([])
    style.finish(ax, None, phrase("failures"))
    ax.grid(visible=False)


def ahead_chart(rows: Sequence[Row], names: Sequence[str]) -> Picture:
    said = phrase("The failures that are expected in a year, with their range, and the spares to hold.")
    return Picture("ahead", said, partial(_draw_ahead, rows, names), height=_height(len(rows)))


def _draw_ahead(rows: Sequence[Row], names: Sequence[str], ax: "Axes") -> None:
    keys = ("expected", "expected_lower", "expected_upper", "spares")
    expected, lower, upper, spares = (np.array([row[key] for row in rows], float) for key in keys)
    places = np.arange(len(rows))
    ax.plot(expected, places, **style.BOUND, label=style.words(phrase("expected")), clip_on=False)
    ax.hlines(places, lower, upper, color=style.BLUE, linewidth=1.3, label=style.words(phrase("range")))
    ax.plot(spares, places, **style.HOLLOW, label=style.words(phrase("spares")), clip_on=False)
    ax.set_xlim(0, 1.05 * max(np.nanmax([upper, spares]), 5))
    style.numbered(ax.xaxis)
    ax.locator_params("x", integer=True)
    _rows(ax, names)
    style.finish(ax, None, None)
