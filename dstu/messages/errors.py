"""Errors that a user can act on. Each is a note that names the place, the cause and the fix."""

import re
import string
from collections.abc import Callable, Iterable
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, TypeVar

from dstu.messages.notes import Note, Worded
from dstu.messages.translation import LANGUAGES, current_language, speaking, translated

T = TypeVar("T")
R = TypeVar("R")

_PLACEHOLDER, _WORD = re.compile(r"\{[^{}]*\}|--[a-z-]+"), re.compile("[A-Za-z]{2}")


def words(template: str, /, **values: Any) -> Note:
    """An error's words, or a part of them. Unlike a warning's, its values show as `str.format` would show them."""
    if isinstance(template, Worded):
        return template.note
    if not values:
        return Note("", template.replace("{", "{{").replace("}", "}}"))
    shown = {}
    for _, name, style, conversion in string.Formatter().parse(template):
        if name is not None:
            value = values[name].note if isinstance(values[name], DstuError | Worded) else values[name]
            kept = isinstance(value, Note | list) or style == "option"
            shown[name] = repr(value) if conversion else value if kept else format(value, style or "")
    return Note("", template)(**shown)


def worded(template: str, /, **values: Any) -> str:
    """`words` where a string is needed, as in an objection. It reads as English, and a message translates it.

    Example:
        >>> from dstu.plugin import worded
        >>> worded("it is for the exponential law, not {key}", key="dm")
        'it is for the exponential law, not dm'
    """
    return words(template, **values).worded


class DstuError(Exception):
    """The base of every error that dstu raises on purpose. `str(error)` names options as the front end in use does.

    Args:
        why: A `Note`, or a template that refers to options as a note does. With no values, braces in it are text.
        **values: What the template's placeholders stand for. A user's text belongs here.

    Example:
        >>> error = dstu.InputError("--nu must be above 0, not {value}.", value=-1)
        >>> str(error), error.note.options
        ('`nu` must be above 0, not -1.', ['nu'])
    """

    note: Note

    def __init__(self, why: object = "", /, *more: object, **values: Any) -> None:
        self.note = why if isinstance(why, Note) else words(why if isinstance(why, str) else str(why), **values)
        super().__init__(self.note.english, *more)

    def __str__(self) -> str:
        # An error that has no translation is wholly English, so that no number or word in it is in another language.
        template = self.note.template
        is_translated = translated(template) != template or not _WORD.search(_PLACEHOLDER.sub("", template))
        with speaking(current_language() if is_translated else "en"):
            return self.note.message

    def __reduce__(self) -> tuple[Any, ...]:
        # A subclass may take other arguments, so the copy is made without them.
        return type(self).__new__, (type(self), *self.args), vars(self)


class InputError(DstuError, ValueError):
    """The data or the options cannot be used as they are."""


class PluginError(DstuError):
    """A plugin cannot be loaded, clashes with another or broke its protocol."""


class RecordError(DstuError):
    """The record cannot be opened, read or written."""


def attempt(step: Callable[[T], R], given: T | DstuError) -> R | DstuError:
    """One step for one of many, whose error must not stop the others. An earlier step's error is passed on."""
    try:
        return given if isinstance(given, DstuError) else step(given)
    except (InputError, PluginError) as error:
        # Its frames would keep all the others in memory.
        error.__cause__ = error.__context__ = None
        return error.with_traceback(None)


def in_each_language(lay_out: Callable[[], str]) -> Note:
    """Text that no template can hold, such as a table whose columns line up."""
    texts = {}
    for code in LANGUAGES:
        with speaking(code):
            texts[code] = lay_out()
    return Note("", "{texts:language}", {"texts": texts})


def sentences(*parts: Note | DstuError | str) -> Note:
    return words("{parts:sentences}", parts=[each.note if isinstance(each, DstuError) else each for each in parts])


def unknown_key(what: str | Note, key: str, known: Iterable[str]) -> InputError:
    """An error for a mistyped key, with the nearest ones.

    Example:
        >>> from dstu.plugin import unknown_key
        >>> str(unknown_key("law", "wiebull", ["dm", "weibull"]))
        "There is no law 'wiebull'. Did you mean weibull? Choose from: dm, weibull."
    """
    by_folded = {name.casefold(): name for name in sorted(known)}
    said = [words("There is no {what} {key!r}.", what=what if isinstance(what, Note) else words(what), key=key)]
    if nearest := [by_folded[name] for name in get_close_matches(key.casefold(), by_folded, n=3)]:
        said.append(words("Did you mean {nearest:or}?", nearest=nearest))
    if 0 < len(by_folded) <= 24:
        said.append(words("Choose from: {known}.", known=list(by_folded.values())))
    return InputError(sentences(*said))


def as_clause(error: DstuError) -> Note:
    """Its message without the full stop, to end another sentence."""
    return replace(error.note, template=error.note.template.removesuffix("."))
