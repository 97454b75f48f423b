"""The columns of a register or a log, each checked and put in the form in which the record keeps it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from dstu.messages.errors import InputError, unknown_key, words
from dstu.messages.notes import Note, phrase
from dstu.numerics.arrays import Floats
from dstu.record.facts.kinds import DEMANDS, FAILURES, KINDS, RESTORATIONS
from dstu.record.values import MOST_DEMANDS, NAME_LENGTH, some, storable
from dstu.tables.cells import Cells, Objects, objects
from dstu.tables.dates import Moments, time_of_day
from dstu.tables.options import ReadOptions
from dstu.tables.spreadsheets.sheet import is_unusable
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, fold, is_listed, meanings

LEAVE_OUT = "leave-out"
_YEAR = re.compile(r"((?:19|20)[0-9]{2})(?:\.0)?(?: ?(?:р|г)\.?)?")
_NAMING = ("plant", "tag", "type", "id", "mode", "serial")
"""These decide what is counted. In a note or an attribute, a spreadsheet's error stays as text."""

FALLBACK = Note("date-from-fallback", "Events with no date of their own take that of {column}. Rows ({count}): {rows}.")
YEAR_ALONE = Note(
    "year-alone",
    "Where {column} gives only a year, 1 July of that year was taken, so an age may be wrong by up to half a year. "
    "Give the day where it is known, above all for an object with events in that year. Rows ({count}): {rows}.",
    severity="limits",
)
COUNT_IGNORED = Note(
    "count-ignored",
    "Only a demand or a failed-demand has a count. Any other row is one event, whatever stands under {column}. "
    "Rows ({count}): {rows}.",
)


def texts(table: Table, column: str, required: bool = False) -> Objects:
    cells = table.cells(column)
    if not storable("".join(cells.texts.tolist())):
        table.reject(~cells.where(storable), column, "{cell} holds a character that is not text")
    if column in _NAMING:
        table.reject_unusable(column)
    if column in ("tag", "id", "serial") and max(map(len, cells.texts.tolist())) > NAME_LENGTH:
        long = cells.where(lambda text: len(text) > NAME_LENGTH)
        table.reject(long, column, phrase("{cell} has over {most} characters. Shorten it", most=NAME_LENGTH))
    if required:
        table.reject(cells.blank, column, "the cell is empty. Fill it in")
    return np.where(cells.texts == "", np.array(None), cells.texts)[cells.codes]


def as_moments(dates: Moments) -> Objects:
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


def as_numbers(values: Floats) -> Objects:
    cells, given = np.full(len(values), None, object), ~np.isnan(values)
    # Adding 0 turns -0.0, which SQLite does not keep, into 0.0.
    cells[given] = (values[given] + 0.0).tolist()
    return cells


def serials(table: Table) -> Objects:
    """A word that stands for no number would make one unit of many."""
    found, cells = texts(table, "serial"), table.cells("serial")
    found[cells.where(lambda text: not bare(text) or is_listed(text, "other", "no_serial"))] = None
    return found


def counts(table: Table, kinds: Objects) -> Objects:
    """Only demands are counted, so nothing that stands in another row is a fault."""
    found = np.full(len(table), None, object)
    if "count" not in table:
        return found
    is_demand, written = np.isin(kinds, DEMANDS), table.text("count")
    if len(ignored := table.rows[~is_demand & ~np.isin(written, ["", "1", "1.0"])]):
        table.log.warn(COUNT_IGNORED(column=table.headings["count"], count=len(ignored), rows=some(ignored.tolist())))
    table.columns["count"], whole = Cells.of(np.where(is_demand, written, "")), table.columns["count"]
    given = table.numbers("count", np.nan, whole=True)
    is_sound = (given >= 0) & (given <= MOST_DEMANDS) & (given == np.round(given))
    cause = phrase("{cell} is no whole number from 0 to {most}. Correct it", most=MOST_DEMANDS)
    table.reject(~is_sound & ~np.isnan(given), "count", cause)
    table.columns["count"], found[is_sound] = whole, given[is_sound].astype(np.int64).tolist()
    return found


def event_dates(table: Table, notes: Objects) -> Moments:
    dates = timed(table, "date", "time_of_day", optional="fallback_date" in table)
    if "fallback_date" in table and (absent := np.isnat(dates)).any():
        heading, dates = table.headings["fallback_date"], np.where(absent, table.dates("fallback_date", True), dates)
        table.reject(np.isnat(dates), "date", "the date is empty. Fill it in")
        notes[absent] = [" ".join(filter(None, [note, f"(date from {heading})"])) for note in notes[absent]]
        table.log.warn(FALLBACK(column=heading, count=int(absent.sum()), rows=some(table.rows[absent].tolist())))
    return dates


def commissioning_dates(table: Table) -> Moments:
    """Old registers often give only the year."""
    cells = table.cells("commissioned")
    years = [_YEAR.fullmatch(text) for text in cells.texts]
    if not any(years):
        return table.dates("commissioned")
    days = objects([f"{year[1]}-07-01" if year else cell for year, cell in zip(years, cells.values, strict=True)])
    rows = table.rows[np.array([year is not None for year in years])[cells.codes]].tolist()
    if rows:
        table.log.warn(YEAR_ALONE(column=table.headings["commissioned"], count=len(rows), rows=some(rows)))
    table.columns["commissioned"], written = Cells.of(days[cells.codes]), table.columns["commissioned"]
    dates = table.dates("commissioned")
    table.columns["commissioned"] = written
    return dates


def timed(table: Table, column: str, clock: str, optional: bool) -> Moments:
    dates = table.dates(column, optional)
    if clock not in table:
        return dates
    cells = table.cells(clock)
    seconds = np.array([time_of_day(each) for each in cells.values])[cells.codes]
    table.reject(np.isnan(seconds), clock, "{cell} is no time of day. Write it like 14:30")
    timed = dates.astype("datetime64[D]") + np.nan_to_num(seconds).astype("timedelta64[s]")
    return np.where(cells.blank, dates, timed)


def without_false_times(table: Table) -> Table:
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


def check_meanings(options: ReadOptions) -> None:
    for kind in filter(None, [*options.kinds.values(), options.kind]):
        first, plus, then = kind.partition("+")
        if kind != LEAVE_OUT and (first not in KINDS or (plus and then not in RESTORATIONS)):
            raise unknown_key("kind of event", kind, KINDS)


def _meanings(table: Table) -> list[str | None]:
    """What each distinct cell of the column `kind` stands for."""
    options, known = table.options, meanings("kinds")
    # A stint that ends with no event ends with the unit's removal.
    mapped = {"": "removal"} if "stint_start" in table else {}
    mapped |= {fold(word): kind for word, kind in options.kinds.items()}
    if options.kind and "kind" in table:
        raise InputError(
            "{name} has a column of kinds. Leave out --kind, or set it aside with --column kind=", name=table.name
        )
    check_meanings(options)
    otherwise = LEAVE_OUT if options.other_kinds == LEAVE_OUT else None
    return [
        options.kind or mapped.get(fold(text)) or known.get(bare(text), None if is_unusable(text) else otherwise)
        for text in table.cells("kind").texts
    ]


def unknown_kinds(table: Table) -> list[str]:
    """The words under `kind` that nothing explains."""
    cells = table.cells("kind")
    unknown = cells.texts[np.array([kind is None for kind in _meanings(table)], bool)]
    present = set(cells.text.tolist())
    return [text for text in dict.fromkeys(unknown.tolist()) if text and text in present and not is_unusable(text)]


def without_other_kinds(table: Table) -> Table:
    cells, sound = table.cells("kind"), True if table.overflows is None else ~table.overflows
    dropped = [code for code, kind in enumerate(_meanings(table)) if kind == LEAVE_OUT]
    if not dropped:
        return table
    codes = cells.codes % len(cells.values)
    kept = table.without({f"kind {cells.texts[code][:40] or '(empty)'}": (codes == code) & sound for code in dropped})
    if len(kept):
        kept.begin()
    return kept


def kinds_of(table: Table) -> tuple[Objects, Objects]:
    """Each row's kind, and the kind of the restoration that it implies."""
    cells, said = table.cells("kind"), _meanings(table)

    def cause(index: int) -> Note:
        error = unknown_key("kind of event", cells.at(index)[:60], KINDS)
        return words("{error} A mapping's [kinds] can say what your own words mean", error=error)

    table.reject_unusable("kind")
    unknown = np.array([kind is None for kind in said])[cells.codes]
    table.reject(unknown, "kind", cause)
    pairs = [(kind or "").partition("+")[::2] for kind in said]
    then = [after or ("repair" if "restored" in table and first in FAILURES else None) for first, after in pairs]
    return objects([first for first, _ in pairs])[cells.codes], objects(then)[cells.codes]
