"""Each measured unit's residual life as a row, and those rows as a table."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from dstu.plugin import Note, listing, phrase

from .asked import Asked
from .paths import WearPath

Row = dict[str, Any]
Ends = Sequence[float | None]
"""An estimate, its lower bound and its upper bound."""


def row_of(path: WearPath, limit: float, reached: bool, figures: Mapping[str, Ends]) -> Row:
    """Its lives count from its last measurement."""
    time, value = path.time.item(-1), path.value.item(-1)
    span, gap = time - path.time.item(0), limit - value
    drift = (value - path.value.item(0)) / span if span else None
    row = {"unit": path.unit, "time": time, "value": value, "reached": reached}
    for name, ends in figures.items():
        estimate, lower, upper = _keys_of(name)
        row[estimate], row[lower], row[upper] = (0.0, 0.0, 0.0) if reached else ends
    own = gap / drift if drift and gap * drift > 0 else None
    row["drift"], row["at_own_drift"] = drift, 0.0 if reached else own
    return row


@cache
def _keys_of(name: str) -> tuple[str, str, str]:
    return name, f"{name}_lower", f"{name}_upper"


def proved(row: Row, name: str = "gamma_life") -> float:
    """A figure's lower bound, no higher than the cross-check's."""
    lower: float = row[f"{name}_lower"] or 0.0
    return min(lower, row.get(f"{name}_checked", lower))


def counted_from_now(row: Row, path: WearPath) -> Row:
    """Wear goes on unseen, so the time since the last measurement is taken from each life, and proves nothing."""
    left = {key: max(row[key] - path.since, 0.0) for key in _lives_among(*row) if row[key] is not None}
    unread = {} if path.is_measured else {"time": None, "value": None}
    return {**row, **left, **unread, "since": path.since}


@cache
def _lives_among(*keys: str) -> list[str]:
    return [key for key in keys if key.startswith(("gamma_life", "mean_life", "at_own_drift", "annex_b"))]


def residual_listing(rows: Sequence[Row], asked: Asked, unit: str, as_of: str | None) -> dict[str, Any]:
    lower = phrase("lower")
    columns: dict[str, tuple[Note, str]] = {
        "unit": (phrase("unit"), ""),
        "time": (phrase("age"), ""),
        "value": (phrase("value"), ""),
    }

    def add(name: str, heading: Note, estimate: str, bound: str) -> None:
        columns.update({name: (heading, estimate), f"{name}_lower": (lower, bound)})
        if rows and f"{name}_checked" in rows[0]:
            columns[f"{name}_checked"] = phrase("{bounds} lower", bounds="calibrated"), bound

    add("gamma_life", phrase("{gamma:percent} life", gamma=asked.gamma), "rough", "lower")
    if rows and "annex_b_lower" in rows[0]:
        columns["annex_b_lower"] = phrase("annex Б lower"), "lower"
    # Both would not fit a screen.
    if asked.horizon is None or asked.figure == "mean_life":
        add("mean_life", phrase("mean life"), "rough", "lower")
    if asked.horizon is not None:
        add("reliability", phrase("P({time:given} {unit})", time=asked.horizon, unit=unit), "chance", "lower-chance")
    if rows and "next_date" in rows[0]:
        columns["next_date"] = phrase("measure by"), "date"
    elif rows and "next_in" in rows[0]:
        columns["next_in"] = phrase("measure within"), "lower"
    if as_of is None:
        return listing("residual", phrase("Residual life from the last measurement, {unit}", unit=unit), **columns)
    return listing("residual", phrase("Residual life from {as_of}, {unit}", as_of=as_of, unit=unit), **columns)
