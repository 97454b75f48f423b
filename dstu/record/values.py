"""Dates and text in the one form in which the record keeps them."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import TypeAlias, TypeVar

from dstu.messages.errors import InputError, words
from dstu.messages.notes import Note, phrase
from dstu.tables.limits import CELL_LENGTH

Moment: TypeAlias = str
"""The plant's wall clock: `2024-06-01`, `2024-06-01 14:30` or `2024-06-01 14:30:05`. Such text sorts as time does."""

T = TypeVar("T")

DAY = 86_400
MOST_NAMED = 10
MOST_DEMANDS = 1_000_000_000
# PostgreSQL indexes some 2,700 bytes, and a key may hold two names of up to four bytes a character.
NAME_LENGTH = 300

_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")
_DOTTED = re.compile(r"^(\d\d?)\.(\d\d?)\.(\d{4})\b")
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_EPOCH, _SECOND = datetime(1970, 1, 1), timedelta(seconds=1)


def shortest(iso: str) -> Moment:
    """`2024-06-01T14:30:00` without the parts that are zero."""
    return iso.replace("T", " ").removesuffix(":00").removesuffix(" 00:00")


def year_first(text: str) -> str:
    """`15.03.2025`, as a Ukrainian page prints a date, in the record's order. With points, the day always leads."""
    return _DOTTED.sub(lambda found: f"{found[3]}-{found[2]:0>2}-{found[1]:0>2}", text)


def moment(given: str | date, option: str) -> Moment:
    text = str(given).strip()
    try:
        if _ISO_MOMENT.fullmatch(iso := year_first(text)):
            return shortest(datetime.fromisoformat(iso).isoformat())
    except ValueError:
        pass
    raise InputError(
        "{option}: {text!r} is not a date. Write it like 2024-06-01 or 2024-06-01 14:30, with no zone.",
        option=words(option),
        text=text,
    )


@lru_cache(maxsize=2**15)
def seconds(when: Moment) -> int:
    """Kept, since a fleet's events share their dates, and each is asked for several times."""
    return (datetime.fromisoformat(when) - _EPOCH) // _SECOND


def resolution(when: Moment) -> int:
    """The step, in seconds, in which a moment was written."""
    return (DAY, 60, 1)[when.count(":")]


def utc_text(time: datetime) -> str:
    """A journal's time, of fixed width so that it sorts. A time with no zone is taken as UTC."""
    utc = time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    return utc.isoformat(timespec="microseconds") + "Z"


def minute(time: str) -> str:
    """A journal's time, for people."""
    return time[:16].replace("T", " ")


def horizon(time: str | None = None) -> Moment:
    """The last moment that is not in the future at a journal's time, or now. A plant's clock may be a day ahead."""
    day = datetime.now(UTC).date() if time is None else date.fromisoformat(time[:10])
    return f"{day + timedelta(days=1)} 23:59:59"


def storable(text: str) -> bool:
    return not _UNSTORABLE.search(text)


def checked_text(given: object, what: str) -> str:
    text = str(given).strip()
    if not text:
        raise InputError("{what} is empty. Give some text.", what=words(what))
    if not storable(text):
        raise InputError("{what} holds a character that is not text. Type it again.", what=words(what))
    if len(text) > CELL_LENGTH:
        raise InputError(
            "{what} has {count:,} characters, and the most is {cell_length:,}. Shorten it.",
            what=words(what),
            count=len(text),
            cell_length=CELL_LENGTH,
        )
    return text


def checked_name(given: object, what: str) -> str:
    """Text by which the record finds things."""
    if len(text := checked_text(given, what)) > NAME_LENGTH:
        raise InputError(
            "{what} has {count:,} characters, and the most is {name_length}. Shorten it.",
            what=words(what),
            count=len(text),
            name_length=NAME_LENGTH,
        )
    return text


def some(names: Sequence[T], said: Callable[[T], Note | str] = str) -> Note:
    """The first few of a list that may be very long."""
    shown = [said(each) for each in names[:MOST_NAMED]]
    if len(names) > MOST_NAMED:
        return phrase("{some:cases} and {more} more", some=shown, more=len(names) - MOST_NAMED)
    return phrase("{some:cases}", some=shown)


def number_of(given: object, what: str, listing: str) -> int:
    if not (str(given).isascii() and str(given).isdecimal()) or len(str(given)) > 9:
        raise InputError(
            "{given!r} is no {what}. `{listing}` lists them.", given=given, what=words(what), listing=listing
        )
    return int(str(given))
