"""Ranks the entries of a file, a group or the whole record."""

from collections.abc import Sequence

from dstu.plugin import Context, GroupData, InputError, Shared, Study

from . import wording
from .entries import MODE, Entry, Sums
from .of_file import of_file
from .of_record import of_every_group, of_group
from .options import RankOptions
from .outlook import Outlook, outlook_of
from .rows import Row, distinct_items, in_order, resting_on_single_failures, rows_of, totals_of

_OF_THE_LAW = (*(name for name in Shared.LAW if name != "unit"), "seed")


def rank(context: Context, options: RankOptions) -> Study:
    if (options.by or "").casefold() == MODE and options.with_planned:
        raise InputError("Planned work has no mode of failure. Leave out --with-planned, or rank by another column.")
    entries = _entries(context, options)
    if not entries:
        raise InputError("There is no failure, and so no mode to rank. Rank by another column.")
    return ranked(context, options, entries, looks_ahead=bool(options.horizon or options.until))


def ranked(context: Context, options: RankOptions, entries: Sequence[Entry], looks_ahead: bool) -> Study:
    by_mode, planned = (options.by or "").casefold() == MODE, options.with_planned
    context.ignore(*() if looks_ahead else _OF_THE_LAW)
    totals, items = totals_of(entries, planned), distinct_items(entries)
    known = {name for name in ("cost", "downtime") if any(getattr(item, name) is not None for item in items)}
    sort = _sort(options, entries, totals, known)
    outlooks = [outlook_of(entry, options.service_level) for entry in entries]
    rows = rows_of(entries, outlooks, planned, context.settings.confidence)
    for row, entry, outlook in zip(rows, entries, outlooks, strict=True):
        row |= _ahead(entry, outlook) if looks_ahead else {}
        row |= {"planned_cost": None} if by_mode else {}
        row |= _unknown(known)
    wording.doubt(context.log, rows, outlooks, items, totals, known, sort)
    wording.doubt_differences(context.log, resting_on_single_failures(rows, entries, outlooks))
    keeping_age = [row for row, outlook in zip(rows, outlooks, strict=True) if outlook.keeps_age]
    measure = "failures" if sort == "rate" else sort
    rows = in_order(rows, entries, sort, measure, planned)
    units = {row["unit"] for row in rows} - {None}
    figures = {
        "by": options.by
        or ("group" if context.data is None else "tag" if isinstance(context.data, GroupData) else "unit"),
        "sort": sort,
        "measure": measure,
        "with_planned": planned,
        "confidence": context.settings.confidence,
        "unit": units.pop() if len(units) == 1 else None,
        "service_level": options.service_level if looks_ahead else None,
        "totals": totals._asdict() | _unknown(known) | ({"planned_cost": None} if by_mode else {}),
        "rows": [row | wording.cells(row) for row in rows],
    }
    wording.explain(context.log, figures, items, keeping_age)
    return context.result(wording.answer(figures), wording.layout(figures), **figures)


def _entries(context: Context, options: RankOptions) -> list[Entry]:
    if context.data is None:
        return of_every_group(context, options)
    return (of_group if isinstance(context.data, GroupData) else of_file)(context, options)


def _unknown(known: set[str]) -> Row:
    """Where no amount is on record at all, a row with no failure is not known to have cost nothing."""
    columns = {"cost": ("cost", "planned_cost"), "downtime": ("downtime",)}
    return {key: None for name, keys in columns.items() if name not in known for key in keys}


def _sort(options: RankOptions, entries: Sequence[Entry], totals: Sums, known: set[str]) -> str:
    sort = options.sort or ("cost" if totals.cost else "failures")
    if sort == "cost" and ("cost" not in known or totals.cost is None):
        raise InputError("No failure has a cost, so there is none to sort by. Give a column cost, or --sort failures.")
    if sort == "downtime" and "downtime" not in known:
        raise InputError(
            "No failure has a known downtime. It needs a column downtime, or on the record a repair that is dated "
            "after its failure. Give that, or --sort failures."
        )
    if sort == "rate" and len({entry.clock for entry in entries if entry.exposure}) > 1:
        raise InputError("Rates on different clocks cannot be put in order. Name one group, or give --sort failures.")
    return sort


def _ahead(entry: Entry, outlook: Outlook) -> Row:
    found = outlook.ahead or {}
    return {
        "horizon": entry.horizon,
        "in_service": outlook.in_service,
        "expected": found.get("expected"),
        "expected_lower": found.get("lower"),
        "expected_upper": found.get("upper"),
        "spares": found.get("spares"),
        "doubts": sorted({note.code for note in outlook.doubts}) if outlook.in_service else [],
        "blocked": bool(outlook.in_service) and any(note.severity == "blocks" for note in outlook.doubts),
    }
