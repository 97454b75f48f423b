"""Dates as people write them. The order of day and month is decided for a whole column, and never guessed."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dstu.tables.vocabulary import meanings

Moments = NDArray[np.datetime64]

ORDERS = ("day-first", "month-first", "year-first")
NO_DATE = re.compile(r"|0[0./-]{5,}( [0:]+)?")

_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?", re.ASCII)
_TIME = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|[-+]\d\d(?::?\d\d)?)?"
_WITH_TIME = re.compile(rf"(.*?)(?:(?:,?\s+|t){_TIME})?", re.ASCII | re.DOTALL)
_NUMERIC = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)
_DAY, _MONTH = r"(\d{1,2})(?:st|nd|rd|th)?", r"([^\W\d]{3,})"
_NAMED = re.compile(rf"(?:[a-z]{{3,9}}, )?(?:{_DAY}[ ./-]*{_MONTH}|{_MONTH}\.?[ -]{_DAY}(?=\D))[ .,/-]*(\d{{4}}|\d\d)")
# A smaller number is more likely a bare year than a day before 1927.
_SERIALS = 10_000, 80_000


class Readings(NamedTuple):
    """Each value under each of `ORDERS`; NaT where it is no date so."""

    by_order: Moments
    dotted: bool = False
    """Whether every value whose order matters has dots, which no one writes month first."""
    short_years: bool = False

    def best_orders(self) -> list[int]:
        valid = (~np.isnat(self.by_order)).sum(axis=1)
        return np.flatnonzero(valid == valid.max()).tolist()

    def ambiguous(self, orders: Sequence[int]) -> int | None:
        rows = self.by_order[list(orders)].view(np.int64)
        differs = np.flatnonzero((rows != rows[0]).any(axis=0))
        return int(differs[0]) if len(differs) else None


def readings(values: Sequence[Any], epoch: int = 1900) -> Readings:
    if all(type(each) is str and (not each or _ISO.fullmatch(each)) for each in values):
        try:
            return Readings(np.tile(np.array(values, "datetime64[s]"), (len(ORDERS), 1)))
        except ValueError:
            pass
    by_order = np.array([_moments(each, epoch) for each in values], "datetime64[s]").reshape(-1, len(ORDERS)).T
    texts = [
        found for each in values if isinstance(each, str) and (found := _NUMERIC.match(each)) and len(found[1]) < 3
    ]
    short = any(len(each[4]) == 2 for each in texts)
    return Readings(by_order, all(each[2] == "." for each in texts), short)


def _moments(cell: Any, epoch: int) -> list[datetime | None]:
    if isinstance(cell, datetime):
        # A workbook's time is a fraction of a day, and comes back a hair short of the second.
        whole = datetime(*cell.timetuple()[:6]) + timedelta(seconds=cell.microsecond >= 999_000 and cell.year < 9999)
        return [whole] * len(ORDERS)
    text = str(cell).casefold()[:80]
    if not isinstance(cell, date) and re.fullmatch(r"\d{5}([.,]\d+)?", text, re.ASCII):
        days, origin = float(text.replace(",", ".")), datetime(1904, 1, 1) if epoch == 1904 else datetime(1899, 12, 30)
        return [origin + timedelta(seconds=round(days * 86_400)) if _SERIALS[0] <= days < _SERIALS[1] else None] * len(
            ORDERS
        )
    parts = _WITH_TIME.fullmatch(text)
    assert parts is not None
    clock = _clock(*parts.groups()[1:]) if parts[2] else timedelta()
    days_by_order = _days(re.sub(r"\s*(р|г|року|года)\.?$", "", parts[1]))
    return [None if day is None or clock is None else day + clock for day in days_by_order]


def _days(text: str) -> list[datetime | None]:
    if found := _NUMERIC.fullmatch(text):
        first, _, second, third = found.groups()
        if len(first) > 2:
            return [_day(first, second, third)] * len(ORDERS)
        return [_day(third, second, first), _day(third, first, second), _day(first, second, third)]
    if found := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0)?", text, re.ASCII):
        return [_day(*found.groups())] * len(ORDERS)
    if (found := _NAMED.fullmatch(text)) and (month := _month(found[2] or found[3])):
        return [_day(found[5], month, found[1] or found[4])] * len(ORDERS)
    return [None] * len(ORDERS)


@cache
def _month(word: str) -> str | None:
    months = {number for name, number in meanings("months").items() if name.startswith(word)}
    return months.pop() if len(months) == 1 else None


def _day(year: str, month: str, day: str) -> datetime | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    full = int(year)
    if len(year) == 2:
        full += 2000 if 2000 + full <= date.today().year + 1 else 1900
    try:
        return datetime(full, int(month), int(day)) if 1000 <= full < 9999 else None
    except ValueError:
        return None


def _clock(hour: str, minute: str, second: str | None, half: str | None) -> timedelta | None:
    hours = int(hour) % 12 + 12 * (half == "p") if half and int(hour) <= 12 else int(hour)
    clock = timedelta(hours=hours, minutes=int(minute), seconds=int(second or 0))
    return clock if int(minute) < 60 and int(second or 0) < 60 and clock <= timedelta(days=1) else None


def time_of_day(cell: Any) -> float:
    """In seconds; NaN if it is none. SAP writes the end of a day as 24:00:00."""
    if isinstance(cell, time | timedelta):
        cell = "24:00" if cell == timedelta(days=1) else str(cell)
    found = re.fullmatch(_TIME, str(cell).casefold(), re.ASCII)
    clock = _clock(*found.groups()) if found else None
    return 0.0 if cell == "" else np.nan if clock is None else clock.total_seconds()
