"""Measured paths of degradation, read from a table or a group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dstu.plugin import Context, Floats, GroupData, InputError, Ints, Lives, Log, Note, Table

from .options import DegradationOptions

REPEATED = Note("repeated-measurements", "Values of one unit at one time were averaged ({count} repeats).")
ONE_UNIT = Note("one-path", "The table has no unit column, so all rows were taken as one unit's.")


class Increments(NamedTuple):
    """From each measurement to the next of the same unit."""

    owner: Ints
    middle: Floats
    duration: Floats
    change: Floats

    @property
    def drift(self) -> float:
        return float(self.change.sum() / self.duration.sum())

    @property
    def scatter(self) -> float:
        """The sum of squares about the drift. Each step's variance is proportional to its duration."""
        return float(np.sum((self.change - self.drift * self.duration) ** 2 / self.duration))


@dataclass(frozen=True)
class WearPath:
    unit: str
    time: Floats
    value: Floats
    in_service: bool = True
    since: float = 0.0
    """How long it has run from its last reading to a group's as-of date."""
    is_measured: bool = True
    """If not, its one reading is the value of a new unit."""

    def from_new(self, start: float | None) -> "WearPath":
        if start is None or self.time[0] == 0:
            return self
        return replace(self, time=np.append(0, self.time), value=np.append(start, self.value))


def joined(paths: Sequence[WearPath]) -> tuple[Ints, Floats, Floats]:
    """Every reading's place among the paths, its age and its value."""
    times = [path.time for path in paths]
    owner = np.repeat(np.arange(len(paths)), list(map(len, times)))
    return owner, np.concatenate(times), np.concatenate([path.value for path in paths])


def steps_of(paths: Sequence[WearPath]) -> Increments:
    owner, time, value = joined(paths)
    own = owner[1:] == owner[:-1]
    return Increments(owner[1:][own], (time[1:] + time[:-1])[own] / 2, np.diff(time)[own], np.diff(value)[own])


def read_paths(context: Context, options: DegradationOptions) -> list[WearPath]:
    """Every reading, in order of age."""
    data, log = context.data, context.log
    if isinstance(data, GroupData):
        frame, now = data.measurements(log), _ages_now(context)
        names, time, value, running = (frame[key].to_numpy() for key in ("unit", "time", "value", "in_service"))
        return _paths(names, time.astype(float), value.astype(float), running, now)
    if data is None or isinstance(data, Lives):
        raise InputError("Give a table with the columns unit, time and value, or a group with measurements.")
    if options.lives is not None:
        # Either table may be the one that is text.
        context.given = [name for name in context.given if name not in ("encoding", "separator")]
    names, time, value = context.read(_columns, "time", "value", like="lives")
    if names is None:
        log.warn(ONE_UNIT)
    return _paths(np.full(len(time), "1") if names is None else names, time, value, np.ones(len(time), bool), {})


def unmeasured(context: Context, paths: Sequence[WearPath], start: float) -> list[WearPath]:
    """A group's units in service that have no reading. They wear too."""
    known = {path.unit for path in paths}
    return [
        WearPath(name, np.zeros(1), np.array([start]), since=age, is_measured=False)
        for name, age in _ages_now(context).items()
        if name not in known
    ]


def _ages_now(context: Context) -> dict[str, float]:
    """Version 1 of the method counted from the last reading."""
    data = context.data
    return data.ages_on_paths() if isinstance(data, GroupData) and context.method_version > 1 else {}


def averaged(readings: Sequence[WearPath], log: Log) -> list[WearPath]:
    """With one value for each age."""
    paths, steps = list(readings), steps_of(readings)
    repeated = steps.owner[steps.duration == 0].tolist()
    for place in set(repeated):
        times, which, counts = np.unique(paths[place].time, return_inverse=True, return_counts=True)
        paths[place] = replace(paths[place], time=times, value=np.bincount(which, paths[place].value) / counts)
    if repeated:
        log.warn(REPEATED(count=len(repeated)))
    return paths


def has_true_repeats(readings: Sequence[WearPath]) -> bool:
    """Whether two readings at one age differ. If none do, they may be copies, and would prove the gauge perfect."""
    steps = steps_of(readings)
    return bool(steps.change[steps.duration == 0].any())


def listed(paths: Sequence[WearPath]) -> list[dict[str, Any]]:
    return [{"unit": path.unit, "time": path.time, "value": path.value} for path in paths]


def _columns(table: Table) -> tuple[Any, Floats, Floats]:
    time, value = table.numbers("time"), table.numbers("value")
    table.reject(time < 0, "time", "{cell} is negative. Give the unit's age at the measurement")
    if "unit" not in table:
        return None, time, value
    table.reject(table.text("unit") == "", "unit", "the cell is empty. Name the unit that was measured")
    return table.text("unit"), time, value


def _paths(names: Any, time: Floats, value: Floats, running: Any, now: Mapping[str, float]) -> list[WearPath]:
    places: dict[str, int] = {}
    owner = np.array([places.setdefault(str(name), len(places)) for name in names.tolist()], int)
    order, ends = np.lexsort((time, owner)), np.cumsum(np.bincount(owner)).tolist()
    time, value, stopped = time[order], value[order], np.bincount(owner, ~running.astype(bool)).tolist()
    return [
        WearPath(name, time[start:end], value[start:end], not out, max(now.get(name, 0.0) - time.item(end - 1), 0.0))
        for name, start, end, out in zip(places, [0, *ends], ends, stopped, strict=False)
    ]
