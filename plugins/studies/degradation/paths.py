"""Measured paths of degradation, read from a table or a group."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dstu.plugin import Context, Floats, GroupData, InputError, Ints, Lives, Log, Note, Table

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

    def from_new(self, start: float) -> "WearPath":
        if self.time[0] == 0:
            return self
        return replace(self, time=np.append(0, self.time), value=np.append(start, self.value))


def steps_of(paths: list[WearPath]) -> Increments:
    return Increments(
        np.repeat(np.arange(len(paths)), [len(path.time) - 1 for path in paths]),
        np.concatenate([(path.time[1:] + path.time[:-1]) / 2 for path in paths]),
        np.concatenate([np.diff(path.time) for path in paths]),
        np.concatenate([np.diff(path.value) for path in paths]),
    )


def read_paths(context: Context) -> list[WearPath]:
    data, log = context.data, context.log
    if isinstance(data, GroupData):
        frame = data.measurements(log)
        names, time, value, running = (frame[key].to_numpy() for key in ("unit", "time", "value", "in_service"))
        return _paths(names, time.astype(float), value.astype(float), running, log)
    if data is None or isinstance(data, Lives):
        raise InputError("Give a table with the columns unit, time and value, or a group with measurements.")
    names, time, value = context.read(_columns, "time", "value", like="lives")
    if names is None:
        log.warn(ONE_UNIT)
    return _paths(np.full(len(time), "1") if names is None else names, time, value, np.ones(len(time), bool), log)


def _columns(table: Table) -> tuple[Any, Floats, Floats]:
    time, value = table.numbers("time"), table.numbers("value")
    table.reject(time < 0, "time", "{cell} is negative. Give the unit's age at the measurement")
    if "unit" not in table:
        return None, time, value
    table.reject(table.text("unit") == "", "unit", "the cell is empty. Name the unit that was measured")
    return table.text("unit"), time, value


def _paths(names: Any, time: Floats, value: Floats, running: Any, log: Log) -> list[WearPath]:
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(str(name), []).append(row)
    paths = []
    for name, own in rows.items():
        times, which, counts = np.unique(time[own], return_inverse=True, return_counts=True)
        paths.append(WearPath(name, times, np.bincount(which, value[own]) / counts, bool(running[own].all())))
    if repeats := len(time) - sum(len(path.time) for path in paths):
        log.warn(REPEATED(count=repeats))
    return paths
