"""Marks, words and scales that all plots share. Colour never carries a meaning alone, so grey print loses nothing."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.messages import numbers
from dstu.messages.language import language
from dstu.messages.notes import Note, phrase
from dstu.messages.translation import current_language, local_date

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

BLUE, RED, GREY, PALE = "#1f5fa8", "#b3261e", "#707070", "#d3e1f2"

Look = dict[str, Any]
LAW: Look = {"color": BLUE, "linewidth": 1.8}
BAND: Look = {"facecolor": PALE, "edgecolor": BLUE, "linewidth": 0.4}
DATA: Look = {"color": "black", "linewidth": 0.9, "zorder": 3}
LIMIT: Look = {"color": RED, "linewidth": 1.3, "linestyle": "--"}
MARK: Look = {"linestyle": "none", "markersize": 5, "zorder": 4}
FAILURE: Look = {**MARK, "marker": "x", "color": RED, "markeredgewidth": 1.5}
HOLLOW: Look = {**MARK, "marker": "o", "color": "black", "markerfacecolor": "white"}
BOUND: Look = {**MARK, "marker": "D", "color": BLUE}

_COLOURS = (BLUE, RED, "#1b7837", "#8c510a", "#762a83", "#01665e", "#c51b7d", GREY)
_DASHES = ((), (5, 2), (1, 1.3), (6, 1.5, 1, 1.5), (10, 2), (2.5, 2.5), (5, 1, 1, 1, 1, 1), (1, 3))
_MARKERS = "os^vDP*X"
MOST_LOOKS = len(_COLOURS)
MOST_BANDS = 3
"""More bands than this would hide each other."""
EACH_BAND = phrase("At each age, each edge of a band is one-sided at {confidence:percent}.")
MOST_LABELS = 22
LONGEST_TAG = 24


def like(base: Look, /, **changes: Any) -> Look:
    return base | changes


def look(index: int, marked: bool = False) -> Look:
    """One of several curves."""
    index %= MOST_LOOKS
    line: Look = {"color": _COLOURS[index], "linestyle": (0, _DASHES[index]) if index else "-", "linewidth": 1.3}
    return line | ({"marker": _MARKERS[index], "markersize": 3.5} if marked else {})


def tint(index: int) -> Look:
    """The band of one of several curves. Its edges have the curve's dashes."""
    line = look(index)
    return {"facecolor": (line["color"], 0.1), "edgecolor": line["color"], "linestyle": line["linestyle"], "lw": 0.4}


def most_telling(failures: Mapping[str, int]) -> tuple[list[str], list[str]]:
    """The names of as many curves as can be told apart, which are those with the most failures, and of the rest."""
    shown = set(sorted(failures, key=lambda name: -failures[name])[:MOST_LOOKS])
    return [name for name in failures if name in shown], [name for name in failures if name not in shown]


@cache
def _letters() -> frozenset[int]:
    from matplotlib import get_data_path
    from matplotlib.font_manager import get_font

    return frozenset(get_font(f"{get_data_path()}/fonts/ttf/DejaVuSans.ttf").get_charmap())


def words(text: Note | str, most: int = 90) -> str:
    """One line that the font can draw. It is cut in the middle, since tags often differ only at their ends."""
    line = text.message if isinstance(text, Note) else text
    line = "".join(each if ord(each) in _letters() else " " if each.isspace() else "\ufffd" for each in line)
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - (most + 1) // 2 :]}"


def age_in(unit: str) -> Note:
    return phrase("age, {unit}", unit=unit)


def is_label(text: str) -> bool:
    return bool(text) and not text.startswith(("_child", "_nolegend_"))


def finish(ax: "Axes", x: Note | None, y: Note | None, title: Note | str | None = None) -> None:
    """Name the axes, and put the legend above them, where it can hide nothing."""
    ax.set_xlabel(words(x or ""), parse_math=False)
    ax.set_ylabel(words(y or "", 48), parse_math=False)
    ax.grid(color="#e4e4e4", linewidth=0.5)
    ax.set_axisbelow(True)
    # Matplotlib's own choice would drop a tag that starts with an underscore.
    drawn = [each for each in ax.get_children() if each in {*ax.lines, *ax.collections, *ax.patches}]
    handles = [each for each in drawn if is_label(str(each.get_label() or ""))]
    labels = [str(each.get_label()) for each in handles]
    if not labels:
        ax.set_title(words(title or ""), loc="left", parse_math=False)
        return
    legend = ax.legend(
        handles,
        ["-"] * len(labels),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=_columns(ax, labels),
        frameon=False,
        borderaxespad=0.3,
        borderpad=0.1,
        labelspacing=0.3,
        columnspacing=1.4,
        handlelength=2.4,
        alignment="left",
        title=title and words(title, 70),
        title_fontproperties={"weight": "bold"},
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    legend.get_title().set_parse_math(False)


def _columns(ax: "Axes", labels: Sequence[str]) -> int:
    """As many as fit over the axes, by the widths of the words in points."""
    from matplotlib.textpath import text_to_path

    font = ax.xaxis.label.get_fontproperties()

    def width(text: str) -> float:
        return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])

    assert ax.figure is not None
    ticks = max((width(line) for each in ax.get_yticklabels() for line in each.get_text().splitlines()), default=0)
    # The layout has yet to widen the axes, by as much as their tick labels allow.
    room = 1.2 * ax.bbox.width * 72 / ax.figure.dpi - ticks
    lengths = np.array([width(label) + 4.6 * font.get_size_in_points() for label in labels])
    fitting = (n for n in range(len(labels), 1, -1) if sum(map(max, np.array_split(lengths, n))) <= room)
    return next(fitting, 1)


def say(ax: "Axes", note: Note) -> None:
    """In place of a plot that has nothing to show."""
    ax.text(0.5, 0.5, words(note), transform=ax.transAxes, ha="center", parse_math=False)
    ax.set_axis_off()


def numbered(axis: "Axis", show: Callable[[float], str] = numbers.as_given) -> None:
    """Local numbers. A caller may render the figure later, so the language is fixed now."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

    code = current_language()

    def label(value: float, _position: int) -> str:
        low, high = axis.get_view_interval()
        with language(code):
            dust = axis.get_scale() == "linear" and abs(value) < 1e-9 * abs(high - low)
            return show(0 if dust else value).replace("-", "−")

    if axis.get_scale() == "linear":
        most = 4 if axis.axis_name == "x" and axis.get_view_interval()[1] >= 1e8 else 6  # type: ignore[attr-defined]
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_formatter(NullFormatter())


def log_ages(ax: "Axes", low: float, high: float) -> None:
    from matplotlib.ticker import MaxNLocator

    ax.set_xscale("log")
    decades = math.log10(high / low)
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = np.outer(
        powers[:: math.ceil(decades / (7 if high < 1e8 else 4))], [1, 2, 5] if decades < 2.4 else [1]
    ).ravel()
    if decades < 0.9:
        ticks = np.asarray(MaxNLocator(5).tick_values(low, high))
    ax.set_xticks(ticks[(ticks >= low) & (ticks <= high)])
    ax.set_xlim(low, high)
    numbered(ax.xaxis)


def named_rows(ax: "Axes", names: Sequence[str]) -> None:
    """The first is at the top."""
    shown = range(len(names) if len(names) <= MOST_LABELS and any(names) else 0)
    ax.set_yticks(shown, [words(names[row], LONGEST_TAG) for row in shown], parse_math=False)
    if len(shown) > 16:
        ax.tick_params(axis="y", labelsize=6.5)
    margin = max(0.7, len(names) / 50, (5 - len(names)) / 2)
    ax.set_ylim(len(names) - 1 + margin, -margin)


def day(moment: str) -> float:
    """A date as matplotlib counts it, so that a caller can add marks by date."""
    from matplotlib.dates import date2num

    return float(date2num(datetime.fromisoformat(moment)))  # type: ignore[no-untyped-call]


def dated(ax: "Axes", days: Sequence[float]) -> None:
    from matplotlib import dates

    margin = max((max(days) - min(days)) * 0.04, 2.5)
    low, high = max(min(days) - margin, day("0001-01-02")), min(max(days) + margin, day("9999-12-30"))
    dates_: Any = dates
    ticks = dates_.AutoDateLocator(minticks=3, maxticks=6).tick_values(dates_.num2date(low), dates_.num2date(high))
    ticks = [tick for tick in ticks if low <= tick <= high]
    texts = [dates_.num2date(tick).date().isoformat() for tick in ticks]
    yearly = all(text.endswith("-01-01") for text in texts)
    ax.set_xticks(ticks, [text[:4] if yearly else local_date(text) for text in texts])
    ax.set_xlim(low, high)


def caption(*sentences: Note) -> Note:
    """Several sentences as one caption."""
    return Note("caption", "{sentences:sentences}")(sentences=sentences)


def chance_axes(ax: "Axes", end: float, lowest: float) -> None:
    """P is shown down to its lowest value, so that a few failures among many units can still be seen."""
    fall = max(1 - lowest, 1e-9) if lowest < 1 else 1
    ax.set(xlim=(0, end), ylim=(max(1 - 1.06 * fall, -0.02), 1 + 0.04 * fall))
    numbered(ax.xaxis)
    numbered(ax.yaxis)


def not_drawn(names: Sequence[str]) -> list[Note]:
    """For a caption, if any curves are left out."""
    if len(names) > MOST_LABELS:
        return [phrase("Not drawn: {count} with fewer failures.", count=len(names))]
    return [phrase("Not drawn: {models}.", models=names)] if names else []
