"""A table read as a register or as events: checked columns in the form in which the record keeps them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dstu.messages.errors import InputError, unknown_key, words
from dstu.messages.notes import Note
from dstu.numerics.arrays import Bools, Floats, Ints
from dstu.record.facts.kinds import DEMANDS, FAILURES, GAPS, KINDS, RESTORATIONS, WHOLE_PLANT
from dstu.record.values import MOST_DEMANDS, NAME_LENGTH, some, storable
from dstu.tables.cells import Objects, objects
from dstu.tables.dates import Moments, time_of_day
from dstu.tables.roles import candidates, in_form
from dstu.tables.spreadsheets.sheet import is_unusable
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, fold, meanings, section

Row: TypeAlias = tuple[Any, ...]

REQUIRED = {"objects": ("tag", "type", "commissioned"), "events": ("tag", "date", "kind")}
LEAVE_OUT = "leave-out"
_NAMING = ("plant", "tag", "type", "id", "mode", "serial")
"""These decide what is counted. In a note or an attribute, a spreadsheet's error stays as text."""

FALLBACK = Note("date-from-fallback", "Events with no date of their own take that of {column}. Rows ({count}): {rows}.")


@dataclass(frozen=True)
class Sheet:
    table: Table
    holds: str
    """`objects` or `events`."""
    columns: Mapping[str, Objects]
    """None stands for an empty cell."""
    implied: Bools
    """The events that have no row of their own: the repairs that end the failures of other rows."""

    def rows(self, indices: Ints, names: Sequence[str]) -> list[Row]:
        return list(zip(*(self.columns[name][indices].tolist() for name in names), strict=True))

    @property
    def other_columns(self) -> list[str]:
        return _other_columns(self.table, self.holds)

    @property
    def of_whole_plant(self) -> Bools:
        """The events that begin or end a gap in the log of every object."""
        chosen: Bools = self.columns["tag"] == WHOLE_PLANT
        chosen[chosen] = np.isin(self.columns["kind"][chosen], GAPS)
        return chosen

    def with_restorations(self) -> "Sheet":
        """With one more event for each row that also says when the unit came back."""
        own = np.flatnonzero(pd.notna(self.columns.get("restored", np.array([]))))
        if not len(own):
            return self
        rows, count = np.append(np.arange(len(self.table)), own), len(self.table)
        columns = {name: cells[rows] for name, cells in self.columns.items()}
        columns["date"][count:], columns["kind"][count:] = columns["restored"][count:], columns["then"][count:]
        columns["id"][count:] = [each and f"{each}/restored" for each in columns["id"][count:]]
        for name in ("reading", "mode", "note", "value", "serial", "count", "cost"):
            columns[name][count:] = None
        return Sheet(self.table.take(rows), self.holds, columns, np.arange(len(rows)) >= count)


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
            "{name} has no column {listed}. A register needs tag, type and commissioned; events need tag, date "
            "and kind. Its columns are: {headings}. Name one with --column {lacking}=HEADING{constant}.",
            name=table.name,
            listed=" or ".join(map(repr, lacking)),
            headings=", ".join(table.headings.values()),
            lacking=lacking[0],
            constant=constant,
        )
    return nearest


def read_sheet(table: Table, holds: str) -> Sheet:
    """Faults are noted in the sheet's table and not yet raised, so that the caller can add its own."""
    table = in_form(table, holds)
    table.begin()
    if holds == "events":
        table = _without_other_kinds(_without_false_times(table))
    columns = {"plant": _text(table, "plant", "plant" in table), "tag": _text(table, "tag", True)}
    columns |= _object_columns(table) if holds == "objects" else _event_columns(table)
    return Sheet(table, holds, columns, np.zeros(len(table), bool))


def _other_columns(table: Table, holds: str) -> list[str]:
    return [name for name in table.headings if name not in section("headings", holds)]


def _object_columns(table: Table) -> dict[str, Objects]:
    others = {name: _text(table, name).tolist() for name in _other_columns(table, "objects")}
    if not all(map(storable, others)):
        raise InputError(
            "A heading of {name} holds a character that is not text. Save it as 'CSV UTF-8'.", name=table.name
        )
    if long := [name for name in others if len(name) > NAME_LENGTH]:
        raise InputError(
            "{name}: the heading {long!r}… has over {name_length} characters. Shorten it.",
            name=table.name,
            long=long[0][:60],
            name_length=NAME_LENGTH,
        )
    return {
        "type": _text(table, "type", True) if "type" in table else np.full(len(table), table.options.type, object),
        "commissioned": _moments(table.dates("commissioned")),
        "observed_from": _moments(table.dates("observed_from", optional=True)),
        "serial": _text(table, "serial"),
        "retired": _moments(table.dates("retired", optional=True)),
        "attributes": objects(
            [{name: cells[index] for name, cells in others.items() if cells[index]} for index in range(len(table))]
        ),
    }


def _event_columns(table: Table) -> dict[str, Objects]:
    kinds, then = _kinds(table)
    reading, value = table.numbers("reading", np.nan), table.numbers("value", np.nan)
    table.reject(reading < 0, "reading", "{cell} is below 0, which no meter shows. Correct it")
    unread = ((kinds == "reading") | (kinds == "meter-change")) & np.isnan(reading)
    table.reject(unread, "reading", "a reading or a meter-change needs the meter's reading. Fill it in")
    table.reject((kinds == "measurement") & np.isnan(value), "value", "a measurement needs its value. Fill it in")
    columns = {name: _text(table, name) for name in ("id", "mode", "note", "serial")}
    columns |= {"count": _counts(table, kinds), "cost": _numbers(table.numbers("cost", np.nan))}
    dates = _dates(table, columns["note"])
    if pd.notna(then).any():
        restored = _timed(table, "restored", "restored_time", optional=True) if "restored" in table else dates
        # A bare date is midnight, and says only that the unit came back on the day of its failure.
        restored = np.where(restored == dates.astype("datetime64[D]"), dates, restored)
        table.reject(
            (restored < dates) & pd.notna(then), "restored", "{cell} is before the failure. Correct one of them"
        )
        columns |= {"restored": np.where(pd.notna(then), _moments(restored), np.array(None)), "then": then}
    return columns | {"date": _moments(dates), "kind": kinds, "reading": _numbers(reading), "value": _numbers(value)}


def _counts(table: Table, kinds: Objects) -> Objects:
    """Only demands are counted."""
    counts, is_demand = np.full(len(table), None, object), np.isin(kinds, DEMANDS)
    if "count" in table and is_demand.any():
        given = table.numbers("count", np.nan, whole=True)
        is_sound = (given >= 0) & (given <= MOST_DEMANDS) & (given == np.round(given))
        cause = f"{{cell}} is no whole number from 0 to {MOST_DEMANDS:,}. Correct it"
        table.reject(is_demand & ~is_sound & ~np.isnan(given), "count", cause)
        counts[is_demand & is_sound] = given[is_demand & is_sound].astype(np.int64).tolist()
    return counts


def _dates(table: Table, notes: Objects) -> Moments:
    dates = _timed(table, "date", "time_of_day", optional="fallback_date" in table)
    if "fallback_date" in table and (absent := np.isnat(dates)).any():
        heading, dates = table.headings["fallback_date"], np.where(absent, table.dates("fallback_date", True), dates)
        table.reject(np.isnat(dates), "date", "the date is empty. Fill it in")
        notes[absent] = [" ".join(filter(None, [note, f"(date from {heading})"])) for note in notes[absent]]
        table.log.warn(FALLBACK(column=heading, count=int(absent.sum()), rows=some(table.rows[absent].tolist())))
    return dates


def _timed(table: Table, column: str, clock: str, optional: bool) -> Moments:
    dates = table.dates(column, optional)
    if clock not in table:
        return dates
    cells = table.cells(clock)
    seconds = np.array([time_of_day(each) for each in cells.values])[cells.codes]
    table.reject(np.isnan(seconds), clock, "{cell} is no time of day. Write it like 14:30")
    timed = dates.astype("datetime64[D]") + np.nan_to_num(seconds).astype("timedelta64[s]")
    return np.where(cells.blank, dates, timed)


def _without_false_times(table: Table) -> Table:
    """A column headed `time` may hold hours run. It is a time of day only if it looks like one."""
    if "time_of_day" in table.options.column or "time_of_day" not in table:
        return table
    if any(each != "" and not np.isnan(time_of_day(each)) for each in table.cells("time_of_day").values):
        return table
    key = fold(table.headings["time_of_day"])
    columns, headings = (
        {key if name == "time_of_day" else name: each for name, each in held.items()}
        for held in (table.columns, table.headings)
    )
    changed = replace(table, columns=columns, headings=headings)  # type: ignore[arg-type]
    changed.begin()
    return changed


def _meanings(table: Table) -> list[str | None]:
    """What each distinct cell of the column `kind` stands for."""
    options, known = table.options, meanings("kinds")
    mapped = {fold(word): kind for word, kind in options.kinds.items()}
    if options.kind and "kind" in table:
        raise InputError(
            "{name} has a column of kinds. Leave out --kind, or set it aside with --column kind=", name=table.name
        )
    for kind in filter(None, [*mapped.values(), options.kind]):
        first, plus, then = kind.partition("+")
        if kind != LEAVE_OUT and (first not in KINDS or (plus and then not in RESTORATIONS)):
            raise unknown_key("kind of event", kind, KINDS)
    otherwise = LEAVE_OUT if options.other_kinds == LEAVE_OUT else None
    return [
        options.kind or mapped.get(fold(text)) or known.get(bare(text), None if is_unusable(text) else otherwise)
        for text in table.cells("kind").texts
    ]


def _without_other_kinds(table: Table) -> Table:
    cells, sound = table.cells("kind"), True if table.overflows is None else ~table.overflows
    dropped = [code for code, kind in enumerate(_meanings(table)) if kind == LEAVE_OUT]
    if not dropped:
        return table
    codes = cells.codes % len(cells.values)
    kept = table.without({f"kind {cells.texts[code][:40] or '(empty)'}": (codes == code) & sound for code in dropped})
    if len(kept):
        kept.begin()
    return kept


def _kinds(table: Table) -> tuple[Objects, Objects]:
    """Each row's kind, and the kind of the restoration that it implies."""
    cells, said = table.cells("kind"), _meanings(table)
    advice = " A mapping's [kinds] can say what your own words mean."
    table.reject_unusable("kind")
    unknown = np.array([kind is None for kind in said])[cells.codes]
    table.reject(unknown, "kind", lambda index: f"{unknown_key('kind of event', cells.at(index)[:60], KINDS)}{advice}")
    pairs = [(kind or "").partition("+")[::2] for kind in said]
    then = [after or ("repair" if "restored" in table and first in FAILURES else None) for first, after in pairs]
    return objects([first for first, _ in pairs])[cells.codes], objects(then)[cells.codes]


def _text(table: Table, column: str, required: bool = False) -> Objects:
    cells = table.cells(column)
    if not storable("".join(cells.texts.tolist())):
        table.reject(~cells.where(storable), column, "{cell} holds a character that is not text")
    if column in _NAMING:
        table.reject_unusable(column)
    if column in ("tag", "id", "serial") and max(map(len, cells.texts.tolist())) > NAME_LENGTH:
        long = cells.where(lambda text: len(text) > NAME_LENGTH)
        table.reject(long, column, f"{{cell}} has over {NAME_LENGTH} characters. Shorten it")
    if required:
        table.reject(cells.blank, column, "the cell is empty. Fill it in")
    return np.where(cells.texts == "", np.array(None), cells.texts)[cells.codes]


def _moments(dates: Moments) -> Objects:
    codes, distinct = pd.factorize(dates.view(np.int64))
    moments, texts = distinct.view("datetime64[s]"), np.full(len(distinct), None, object)
    # Each in its shortest form: a date, then minutes, then seconds.
    unwritten = ~np.isnat(moments)
    for unit in ("D", "m", "s"):
        coarse = moments.astype(f"datetime64[{unit}]")
        whole = unwritten & (coarse == moments)
        # NumPy's text takes over a hundred bytes a date, so it is made a piece at a time.
        for piece in np.array_split(np.flatnonzero(whole), len(moments) // 50_000 + 1):
            texts[piece] = [iso.replace("T", " ") for iso in np.datetime_as_string(coarse[piece]).tolist()]
        unwritten &= ~whole
    return texts[codes]


def _numbers(values: Floats) -> Objects:
    cells, given = np.full(len(values), None, object), ~np.isnan(values)
    # Adding 0 turns -0.0, which SQLite does not keep, into 0.0.
    cells[given] = (values[given] + 0.0).tolist()
    return cells
