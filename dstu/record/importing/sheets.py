"""A table read as a register or as events: checked columns in the form in which the record keeps them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dstu.messages.errors import InputError, words
from dstu.messages.notes import Note
from dstu.numerics.arrays import Bools, Ints
from dstu.record.facts.kinds import FAILURES, GAPS, REMOVALS, WHOLE_PLANT
from dstu.record.importing import columns as read
from dstu.record.importing.added_columns import AddedColumns, EarlierFiles, added_columns
from dstu.record.importing.sorting import sort_rows
from dstu.record.importing.stints import OPEN, Contradiction, Stint, contradictions_among, without_contradictions
from dstu.record.journal.projection import ADDED_IN_FORMAT_2
from dstu.record.values import NAME_LENGTH, storable
from dstu.tables.cells import Objects, objects
from dstu.tables.roles import UNUSED, candidates, in_form
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, meanings, section
from dstu.tables.word_lists import Sorting

Row: TypeAlias = tuple[Any, ...]

REQUIRED = {"objects": ("tag", "type", "commissioned"), "events": ("tag", "date", "kind")}
_DETAILS = ("reading", "mode", "note", "value", "count", "cost")

STILL_RUNNING = Note(
    "stints-go-on",
    "Stints that reach the file's last moment, {last}, with no event count as going on, up to the as-of date "
    "({count}).",
)


@dataclass(frozen=True)
class Sheet:
    table: Table
    holds: str
    """`objects` or `events`."""
    columns: Mapping[str, Objects]
    """None stands for an empty cell."""
    implied: Bools
    """The events that have no row of their own: those that end the failures, or the stints, of other rows."""
    other_columns: Sequence[str] = ()
    """The keys of those that have no role, and of which no warning has told."""
    attributes: Collection[str] = ()
    contradictions: Sequence[Contradiction] = ()
    sortings: Mapping[str, Sorting] = field(default_factory=dict)
    """What the mapping's words made of the notes, under `components` and `modes`."""

    def rows(self, indices: Ints, names: Sequence[str]) -> list[Row]:
        return list(zip(*(self.columns[name][indices].tolist() for name in names), strict=True))

    @property
    def lists_stints(self) -> bool:
        return "stint_start" in self.table

    @property
    def of_whole_plant(self) -> Bools:
        """The events that begin or end a gap in the log of every object."""
        chosen: Bools = self.columns["tag"] == WHOLE_PLANT
        chosen[chosen] = np.isin(self.columns["kind"][chosen], GAPS)
        return chosen

    def with_implied_events(self) -> "Sheet":
        """With one more event for each row that also says when the unit came back, or when its stint ended."""
        own = np.flatnonzero(pd.notna(self.columns.get("then_date", np.array([]))))
        if not len(own) and not self.lists_stints:
            return self
        rows, count = np.append(np.arange(len(self.table)), own), len(self.table)
        columns = {name: cells[rows] for name, cells in self.columns.items()}
        columns["date"][count:], columns["kind"][count:] = columns["then_date"][count:], columns["then"][count:]
        suffix = "end" if self.lists_stints else "restored"
        columns["id"][count:] = [each and f"{each}/{suffix}" for each in columns["id"][count:]]
        # A stint's row describes how it ended, and a failure's row the failure.
        for name in _DETAILS if self.lists_stints else (*_DETAILS, "serial"):
            columns[name][slice(count) if self.lists_stints else slice(count, None)] = None
        return replace(self, table=self.table.take(rows), columns=columns, implied=np.arange(len(rows)) >= count)


def holds_of(table: Table) -> str:
    given = {"kind": table.options.kind, "type": table.options.type}
    found = {holds: candidates(table, holds) for holds in REQUIRED}
    missing = {
        holds: [name for name in names if name not in found[holds] and not given.get(name)]
        for holds, names in REQUIRED.items()
    }
    if not any(missing.values()):
        raise InputError(
            "{name} has the columns of both a register and a log of events. Give --column commissioned= if it "
            "holds events, or --column date= if it is a register.",
            name=table.name,
        )
    nearest = min(missing, key=lambda holds: (len(missing[holds]), holds == "objects"))
    if lacking := missing[nearest]:
        constant = words(", or give every row one with {name:option}", name=lacking[0]) if lacking[0] in given else ""
        raise InputError(
            "{name} has no column {listed:or}. A register needs tag, type and commissioned; events need tag, date "
            "and kind. Its columns are: {headings}. Name one with --column {lacking}=HEADING{constant}.",
            name=table.name,
            listed=list(map(repr, lacking)),
            headings=", ".join(table.headings.values()),
            lacking=lacking[0],
            constant=constant,
        )
    return nearest


def read_sheet(table: Table, holds: str, earlier: Collection[EarlierFiles] = ()) -> Sheet:
    """Faults are noted in the sheet's table and not yet raised, so that the caller can add its own."""
    added = added_columns(table, holds, earlier)
    whole, table = table, in_form(table, holds, without=added.unread)
    table.begin()
    if holds == "objects":
        attributes = _attributes(table, whole, added)
        columns = _names(table) | _object_columns(table, attributes)
        return Sheet(table, holds, columns, np.zeros(len(table), bool), _others(table, holds, added), list(attributes))
    table, found = read.without_other_kinds(read.without_false_times(table)), list[Contradiction]()
    if "stint_start" in table:
        table, columns, found = _stint_columns(table)
    else:
        columns = _names(table) | _event_columns(table)
    sortings = sort_rows(table, columns)
    return Sheet(table, holds, columns, np.zeros(len(table), bool), _others(table, holds, added), (), found, sortings)


def _names(table: Table) -> dict[str, Objects]:
    plants, tags = read.texts(table, "plant", "plant" in table), read.texts(table, "tag", True)
    return {"plant": plants, "tag": tags, "serial": read.serials(table)}


def _others(table: Table, holds: str, added: AddedColumns) -> list[str]:
    told = {key for keys in added.unread.values() for key in keys}
    return [
        key for key in table.headings if key not in section("headings", holds) and key.removesuffix(UNUSED) not in told
    ]


def _attributes(table: Table, whole: Table, added: AddedColumns) -> dict[str, list[str | None]]:
    """A column headed `serial` or `retired` that is not read as such keeps its name, as in release 1."""
    names = {role + UNUSED: role for role in ADDED_IN_FORMAT_2["objects"]}
    others = [key for key in table.headings if key not in section("headings", "objects")]
    found = {names.get(key, key): read.texts(table, key).tolist() for key in others}
    found |= {key: whole.text(key).tolist() for key in added.also_attributes}
    if not all(map(storable, found)):
        raise InputError(
            "A heading of {name} holds a character that is not text. Save it as 'CSV UTF-8'.", name=table.name
        )
    if long := [name for name in found if len(name) > NAME_LENGTH]:
        raise InputError(
            "{name}: the heading {long!r}… has over {name_length} characters. Shorten it.",
            name=table.name,
            long=long[0][:60],
            name_length=NAME_LENGTH,
        )
    return found


def _object_columns(table: Table, others: Mapping[str, Sequence[str | None]]) -> dict[str, Objects]:
    commissioned, retired = read.commissioning_dates(table), table.dates("retired", optional=True)
    is_early = (retired < commissioned) & (retired != commissioned.astype("datetime64[D]"))
    table.reject(is_early, "retired", "{cell} is before the commissioning. Correct one of them")
    return {
        "type": read.texts(table, "type", True) if "type" in table else np.full(len(table), table.options.type, object),
        "commissioned": read.as_moments(commissioned),
        "observed_from": read.as_moments(table.dates("observed_from", optional=True)),
        "retired": read.as_moments(retired),
        "attributes": objects(
            [{name: cells[index] for name, cells in others.items() if cells[index]} for index in range(len(table))]
        ),
    }


def _details(table: Table, kinds: Objects) -> dict[str, Objects]:
    reading, value = table.numbers("reading", np.nan), table.numbers("value", np.nan)
    table.reject(reading < 0, "reading", "{cell} is below 0, which no meter shows. Correct it")
    unread = ((kinds == "reading") | (kinds == "meter-change")) & np.isnan(reading)
    table.reject(unread, "reading", "a reading or a meter-change needs the meter's reading. Fill it in")
    table.reject((kinds == "measurement") & np.isnan(value), "value", "a measurement needs its value. Fill it in")
    numbers = {"reading": reading, "value": value, "cost": table.numbers("cost", np.nan)}
    columns = {name: read.texts(table, name) for name in ("id", "mode", "note")} | {"count": read.counts(table, kinds)}
    return columns | {name: read.as_numbers(each) for name, each in numbers.items()}


def _event_columns(table: Table) -> dict[str, Objects]:
    kinds, then = read.kinds_of(table)
    columns = _details(table, kinds)
    dates = read.event_dates(table, columns["note"])
    if pd.notna(then).any():
        restored = read.timed(table, "restored", "restored_time", optional=True) if "restored" in table else dates
        # A bare date is midnight, and says only that the unit came back on the day of its failure.
        restored = np.where(restored == dates.astype("datetime64[D]"), dates, restored)
        table.reject(
            (restored < dates) & pd.notna(then), "restored", "{cell} is before the failure. Correct one of them"
        )
        columns |= {"then_date": np.where(pd.notna(then), read.as_moments(restored), np.array(None)), "then": then}
    return columns | {"date": read.as_moments(dates), "kind": kinds}


def _stint_columns(table: Table) -> tuple[Table, dict[str, Objects], list[Contradiction]]:
    """Each row is a replacement, and implies the event that ended it. The table comes back without contradictions."""
    kinds, then = read.kinds_of(table)
    is_ending = np.isin(kinds, (*FAILURES, *REMOVALS)) & pd.isna(then)
    table.reject(~is_ending, "kind", "{cell} cannot end a stint. Give a failure or a removal, or leave it empty")
    columns = _names(table) | _details(table, kinds)
    starts = read.as_moments(table.dates("stint_start", optional=True))
    ends = read.as_moments(read.timed(table, "date", "time_of_day", optional=True))
    is_plain = (kinds == "removal") & pd.notna(starts)
    table.reject(pd.isna(ends) & ~is_plain, "date", "the date is empty. Fill it in")
    gone = _is_gone(table)
    _raise_faults_by_unit(table, columns["serial"])
    if "unit_gone" in table:
        last = max(filter(None, [*starts, *ends]))
        if (goes_on := is_plain & ~gone & (ends == last)).any():
            ends[goes_on] = None
            table.log.warn(STILL_RUNNING(last=last, count=int(goes_on.sum())))
    cells = table.rows, columns["plant"], columns["tag"], columns["serial"], starts, np.where(pd.isna(ends), OPEN, ends)
    found = contradictions_among(
        list(map(Stint, *(each.tolist() for each in (*cells, np.isin(kinds, FAILURES), gone))))
    )
    kept = without_contradictions(table, found)
    kept.begin()
    columns |= {"date": starts, "kind": np.full(len(table), "replacement", object), "then_date": ends, "then": kinds}
    is_kept = np.isin(table.rows, kept.rows)
    return kept, {name: each[is_kept] for name, each in columns.items()}, found


def _is_gone(table: Table) -> Bools:
    cells, said = table.cells("unit_gone"), meanings("statuses")
    is_unclear = cells.where(lambda text: bool(text) and said.get(bare(text)) not in ("yes", "no"))
    table.reject(is_unclear, "unit_gone", "{cell} is neither yes nor no. Correct it")
    return cells.where(lambda text: said.get(bare(text)) == "yes")


def _raise_faults_by_unit(table: Table, serials: Objects) -> None:
    """Without one of its stints a unit would look younger, so its other rows are skipped with a bad one."""
    if table.options.skip_bad_rows and (faulty := table.faulty).any():
        of_those_units = pd.Series(serials).isin(set(serials[faulty]) - {None}).to_numpy()
        table.reject(of_those_units & ~faulty, "serial", "another row of {cell} is bad, so its age is unknown")
    table.raise_faults()
