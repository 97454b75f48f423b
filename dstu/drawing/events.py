"""One object's events, by date."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from dstu.drawing import style
from dstu.drawing.picture import Picture
from dstu.messages.notes import phrase

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESTORED = style.BOUND | {"marker": "^"}
_SEEN = style.MARK | {"marker": "|", "color": "black", "markersize": 8}
_KINDS = {
    "failure": (phrase("failure"), style.FAILURE),
    "found-failed": (phrase("found failed"), style.FAILURE),
    "condition-removal": (phrase("removal on condition"), style.HOLLOW),
    "removal": (phrase("removal"), style.HOLLOW),
    "replacement": (phrase("replacement"), _RESTORED),
    "repair": (phrase("repair"), _RESTORED),
    "minimal-repair": (phrase("minimal repair"), _RESTORED),
    "overhaul": (phrase("overhaul"), _RESTORED),
    "failed-demand": (phrase("failed demand"), style.FAILURE),
    "demand": (phrase("demand"), _SEEN),
    "defect": (phrase("defect"), style.HOLLOW),
    "inspection": (phrase("inspection"), _SEEN),
    "measurement": (phrase("measurement"), _SEEN),
    "outage-start": (phrase("start of outage"), style.HOLLOW | {"marker": ">"}),
    "outage-end": (phrase("end of outage"), style.HOLLOW | {"marker": "<"}),
    "unwatched-start": (phrase("start of gap"), style.HOLLOW | {"marker": ">"}),
    "unwatched-end": (phrase("end of gap"), style.HOLLOW | {"marker": "<"}),
    "reading": (phrase("meter reading"), _SEEN),
    "meter-change": (phrase("change of meter"), style.HOLLOW),
}


def timeline_picture(events_rows: Sequence[Mapping[str, Any]], title: str) -> Picture:
    """For the rows of `record.events(tag)`, with a line for each kind of event."""
    events = [(row["kind"], row["date"]) for row in events_rows if not row.get("void")]
    return Picture("events", phrase("The events of {name}, by date.", name=title), partial(_draw, events, title))


def _draw(events: Sequence[tuple[str, str]], title: str, ax: "Axes") -> None:
    if not events:
        style.say(ax, phrase("There are no events."))
        return
    days: dict[str, list[float]] = {kind: [] for kind in _KINDS}
    for kind, date in events:
        days.setdefault(kind, []).append(style.day(date))
    names: list[str] = []
    for kind in filter(days.get, days):
        name, look = _KINDS.get(kind, (kind, style.HOLLOW))
        ax.plot(days[kind], [len(names)] * len(days[kind]), **look, gid=kind)
        names.append(style.words(name))
    style.named_rows(ax, names)
    style.dated(ax, [day for own in days.values() for day in own])
    style.finish(ax, None, None, style.words(title, 70))
