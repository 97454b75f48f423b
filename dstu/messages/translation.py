"""The language in which results are shown. JSON and the record are always in English."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import NamedTuple


class _Habits(NamedTuple):
    marks: dict[int, str]
    date: str


LANGUAGES = {"en": _Habits({}, r"\1-\2-\3"), "uk": _Habits({ord(","): "\xa0", ord("."): ","}, r"\3.\2.\1")}

_current: ContextVar[str] = ContextVar("language", default="en")


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = _current.set(code)
    try:
        yield
    finally:
        _current.reset(token)


def current_language() -> str:
    return _current.get()


def translated(template: str) -> str:
    """A template with no translation, such as an outside plugin's, stays as it is."""
    code = _current.get()
    return template if code == "en" else catalogue(code).get(template, template)


def word(context: str, text: str) -> str:
    """One of dstu's own words of some sort, such as a unit. Any other text, which may be a user's, stays as it is."""
    code = _current.get()
    return text if code == "en" else catalogue(code).get(f"{context}\x04{text}", text)


@cache
def catalogue(code: str) -> dict[str, str]:
    from importlib import resources

    from babel.messages.pofile import read_po

    found: dict[str, str] = {}
    for file in sorted(resources.files("dstu").joinpath("locale", code).iterdir(), key=str):
        with file.open("rb") as stream:
            for each in read_po(stream):
                if each.id and each.string:
                    found[f"{each.context}\x04{each.id}" if each.context else str(each.id)] = str(each.string)
    return found


def local_number(text: str) -> str:
    return text.translate(LANGUAGES[_current.get()].marks)


def local_date(moment: str) -> str:
    return re.sub(r"^(\d{4})-(\d\d)-(\d\d)", LANGUAGES[_current.get()].date, moment)
