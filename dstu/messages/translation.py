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

_LINES = r'((?:".*"\s*)+)'
_ENTRY = re.compile(rf"^(?:msgctxt {_LINES})?msgid {_LINES}msgstr {_LINES}", re.MULTILINE)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}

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
    """Read here and not by Babel, which would add a noticeable pause to every command."""
    from importlib import resources

    found: dict[str, str] = {}
    for file in sorted(resources.files("dstu").joinpath("locale", code).iterdir(), key=str):
        for entry in _ENTRY.findall(file.read_text(encoding="utf-8")):
            context, text, translation = map(_unquoted, entry)
            if text and translation:
                found[f"{context}\x04{text}" if context else text] = translation
    # A sentence that ends another one has lost its full stop.
    clauses = {text[:-1]: translation.removesuffix(".") for text, translation in found.items() if text.endswith(".")}
    return clauses | found


def _unquoted(lines: str) -> str:
    text = "".join(line.strip()[1:-1] for line in lines.split("\n"))
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), text) if "\\" in text else text


def local_number(text: str) -> str:
    return text if (code := _current.get()) == "en" else text.translate(LANGUAGES[code].marks)


def local_date(moment: str) -> str:
    return re.sub(r"^(\d{4})-(\d\d)-(\d\d)", LANGUAGES[_current.get()].date, moment)
