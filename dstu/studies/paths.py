"""Measured paths of degradation, read from a table or a group."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dstu.api.assessing import table_from, with_unit
from dstu.core.lives import Lives, Observed
from dstu.inference.settings import Settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note
from dstu.numerics.arrays import Floats, Ints
from dstu.studies.group_data import GroupData
from dstu.tables.roles import in_form
from dstu.tables.table import Table
from dstu.tables.vocabulary import unit_of

REPEATED = Note("repeated-measurements", "Values of one unit at one time were averaged ({count} repeats).")
ONE_UNIT = Note("one-path", "The table has no unit column, so all rows were taken as one unit's.")


class Steps(NamedTuple):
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
class Path:
    unit: str
    time: Floats
    value: Floats
    in_service: bool = True

    def from_new(self, start: float) -> "Path":
        if self.time[0] == 0:
            return self
        return replace(self, time=np.append(0, self.time), value=np.append(start, self.value))


def steps_of(paths: list[Path]) -> Steps:
    return Steps(
        np.repeat(np.arange(len(paths)), [len(path.time) - 1 for path in paths]),
        np.concatenate([(path.time[1:] + path.time[:-1]) / 2 for path in paths]),
        np.concatenate([np.diff(path.time) for path in paths]),
        np.concatenate([np.diff(path.value) for path in paths]),
    )


def read_paths(data: Any, about: dict[str, Any], settings: Settings, log: Log) -> tuple[list[Path], Settings]:
    """The paths, and the settings with the table's unit of time."""
    if isinstance(data, GroupData):
        frame = data.measurements(log)
        names, time, value, running = (frame[key].to_numpy() for key in ("unit", "time", "value", "in_service"))
        return _paths(names, time.astype(float), value.astype(float), running, log), settings
    if data is None or isinstance(data, Lives | Observed):
        raise InputError("Give a table with the columns unit, time and value, or a group with measurements.")
    table, time, value = table_from(data, about).settled(lambda each: _columns(in_form(each, "lives")))
    settings = with_unit(settings, table)
    log.warnings += [*table.warnings, *([] if "unit" in table else [ONE_UNIT])]
    names = table.text("unit") if "unit" in table else np.full(len(table), "1")
    return _paths(names, time, value, np.ones(len(table), bool), log), settings


def _columns(table: Table) -> tuple[Table, Floats, Floats]:
    for role in ("time", "value"):
        if role not in table:
            raise InputError(
                "{name} has no column {role!r}; paths need unit, time and value. Its headings are {listed}. Name it "
                "with --column {role}=HEADING.",
                name=table.name,
                role=role,
                listed=", ".join(map(repr, list(table.headings.values())[:12])),
            )
    table.begin()
    time, value = table.numbers("time"), table.numbers("value")
    table.reject(time < 0, "time", "{cell} is negative. Give the unit's age at the measurement")
    if "unit" in table:
        table.reject(table.cells("unit").blank, "unit", "the cell is empty. Name the unit that was measured")
    table.raise_faults()
    if unit := unit_of(table.headings["time"]):
        table.form.setdefault("unit", unit)
    return table, time, value


def _paths(names: Any, time: Floats, value: Floats, running: Any, log: Log) -> list[Path]:
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(str(name), []).append(row)
    paths = []
    for name, own in rows.items():
        times, which, counts = np.unique(time[own], return_inverse=True, return_counts=True)
        paths.append(Path(name, times, np.bincount(which, value[own]) / counts, bool(running[own].all())))
    if repeats := len(time) - sum(len(path.time) for path in paths):
        log.warn(REPEATED(count=repeats))
    return paths
