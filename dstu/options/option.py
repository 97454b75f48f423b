"""One option, declared once. Its keyword, flag, form field, API schema, help and stored form all come from here."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Generic, Self, TypeVar, overload

from dstu.messages.errors import InputError, PluginError, unknown_key, words
from dstu.messages.naming import as_flag
from dstu.messages.notes import Note
from dstu.options import values
from dstu.options.content import Content
from dstu.provenance.trace import default, had_no_default, is_tracing, note_no_default

T = TypeVar("T", covariant=True)
V = TypeVar("V")
Reader = Callable[[Any, str], V]
"""From what was given, and the option's keyword, to the checked value."""

_NUMBER = float | str
_PAIR = tuple[_NUMBER, _NUMBER] | str
PATH = str | os.PathLike[str]


class Holder:
    """The base of `Options`."""

    _pinned_as = "study."
    """What stands before an option's name among a stored result's defaults."""


@dataclass(frozen=True, eq=False)
class Option(Generic[T]):
    """An option. Declare it in a subclass of `Options`, by one of the constructors below.

    Args:
        read: Checks a value, whether it was typed or passed from Python, and reads its own result back.
        metavar: What stands for the value in the help. None makes the option a switch.
        help: One sentence. Whether it repeats, and its default, are added to it.
        accepts: The type that Python's signature shows.

    Example:
        >>> from dstu.plugin import Option, Options
        >>> class Warranty(Options):
        ...     period = Option.positive("T", "How long the warranty lasts.").required()
        ...     share = Option.probability("P", "The share that is claimed.").defaults_to(0.8)
        >>> asked = Warranty.of(period="8760", share="95%")
        >>> asked.period, asked.share, Warranty.share.explanation
        (8760.0, 0.95, 'The share that is claimed. Default: 0.8.')
    """

    read: Reader[T]
    metavar: str | None
    help: str
    accepts: Any = str
    remote: Any = None
    """The type that a request to the server may pass. None if it may not, as for anything that names a path."""
    receive: Callable[[Any], Any] | None = None
    """From what a request passed to what `read` takes, where the two differ."""
    write: Callable[[Any], list[str]] = lambda value: [values.written(value)]
    """From the checked value to its text: one for each time that the option is given."""
    name: str = ""
    default: Any = None
    is_required: bool = False
    repeats: bool = False
    refuses_repeats: bool = False
    """Whether `read` gets every value of a repeated flag, to refuse them. Otherwise the last one counts."""
    arity: int = 1
    """How many words follow the flag."""
    is_numeric: bool = False
    """Whether its text may hold numbers, which a page reads in the way of its language."""
    is_table: bool = False
    has_flag: bool = True
    in_place_of: str = ""
    """Another option that says the same thing. To give either one takes away what a group keeps for the other."""
    label: Note | None = None
    hint: Note | str = ""
    is_advanced: bool = False
    choices: Mapping[str, Note] | str | None = None
    """A page's choices, or the kind of plugin or catalogue entry whose keys they are."""

    @staticmethod
    def number(metavar: str, help: str, read: Reader[float] = values.number) -> "Option[float | None]":
        """Any finite number."""
        return Option(read, metavar, help, _NUMBER, _NUMBER, is_numeric=True)

    @staticmethod
    def positive(metavar: str, help: str) -> "Option[float | None]":
        """A number above 0."""
        return Option.number(metavar, help, values.positive)

    @staticmethod
    def probability(metavar: str, help: str) -> "Option[float | None]":
        """Strictly between 0 and 1, written 0.9, 90 or 90%."""
        return Option.number(metavar, help, values.probability)

    @staticmethod
    def whole(metavar: str, help: str, least: int = 1) -> "Option[int | None]":
        """A whole number of at least `least`."""
        return Option(partial(values.whole, least=least), metavar, help, int | str, int | str, is_numeric=True)

    @staticmethod
    def pair(metavar: str, help: str) -> "Option[tuple[float, float] | None]":
        """Two numbers."""
        return Option(values.pair, metavar, help, _PAIR, _PAIR, arity=2, is_numeric=True)

    @staticmethod
    def text(metavar: str, help: str) -> "Option[str | None]":
        """A word or a name."""
        return Option(values.text, metavar, help, str, str)

    @staticmethod
    def choice(choices: Mapping[str, Note], help: str) -> "Option[str | None]":
        """One of some words, each with what a page calls it."""

        def read(value: Any, name: str) -> str:
            if not isinstance(value, str) or value not in choices:
                raise unknown_key(words("{option:option}", option=name), str(value), choices)
            return value

        return Option(read, "|".join(choices), help, str, str, choices=choices)

    @staticmethod
    def switch(help: str) -> "Option[bool]":
        """On or off."""
        return Option(values.switch, None, help, bool, bool, write=lambda on: [""] * on, default=False)

    @staticmethod
    def assignments(metavar: str, help: str, each: Reader[V], example: str) -> "Option[Mapping[str, V] | None]":
        """Values by name: a dict in Python, and otherwise `NAME=VALUE`, repeated."""

        def read(value: Any, name: str) -> dict[str, V]:
            return {key: each(item, name) for key, item in values.assignments(value, name, example).items()}

        def write(value: Mapping[str, Any]) -> list[str]:
            return [f"{key}={values.written(item)}" for key, item in value.items()]

        accepts = Mapping[str, _NUMBER | _PAIR] | Sequence[str] | str
        return Option(read, metavar, help, accepts, accepts, write=write, repeats=True, is_numeric=True)

    @staticmethod
    def table(metavar: str, help: str) -> "Option[Any]":
        """A path or a DataFrame. A request passes the table's text, and a stored result keeps all of it."""
        return Option(lambda value, _: value, metavar, help, PATH | Any, str, _as_content, is_table=True)

    def repeated(self: "Option[V | None]", distinct: bool = True) -> "Option[tuple[V, ...] | None]":
        """The same, given once or many times."""
        if self.is_table:
            raise PluginError("an option that is a table cannot be repeated; declare one for each table")

        def read(value: Any, name: str) -> Any:
            given = values.pairs(value, name) if self.arity == 2 else values.several(value)
            found = [self.read(each, name) for each in given]
            return tuple(dict.fromkeys(found) if distinct else found)

        def write(value: Any) -> list[str]:
            return [text for each in value for text in self.write(each)]

        accepts = self.accepts | Sequence[self.accepts]  # type: ignore[name-defined]
        return self.but(read=read, write=write, accepts=accepts, remote=self.remote and accepts, repeats=True)

    def defaults_to(self: "Option[V | None]", value: V) -> "Option[V]":
        """The same, with a default. A stored result pins it, so a later change does not alter a replay."""
        return self.but(default=value)

    def required(self: "Option[V | None]") -> "Option[V]":
        return self.but(is_required=True)

    def such_that(self, holds: Callable[[Any], bool], rule: str) -> Self:
        """The same, refused unless its checked value `holds`. `rule` ends the sentence "The option …"."""

        def read(value: Any, name: str) -> Any:
            if not holds(checked := self.read(value, name)):
                raise InputError(
                    "{option:option} {rule}, not {value}.", option=name, rule=words(rule), value=values.written(value)
                )
            return checked

        return replace(self, read=read)

    def labelled(self, label: Note, hint: Note | str = "", *, advanced: bool = False) -> Self:
        """The same, with its words for a page. Without them, a page shows the keyword and the help."""
        return replace(self, label=label, hint=hint, is_advanced=advanced)

    def but(self, **changes: Any) -> "Option[Any]":
        """The same, with other fields."""
        return replace(self, **changes)

    @cached_property
    def has_default(self) -> bool:
        """0 is a default. A switch that is off, or an empty list, is none."""
        return bool(self.default) or (isinstance(self.default, int | float) and self.default is not False)

    @property
    def explanation(self) -> str:
        """The help, with all that follows from the declaration."""
        said = [self.help, *["Repeatable."] * self.repeats, *["Required."] * self.is_required]
        return " ".join([*said, *([f"Default: {', '.join(self.write(self.default))}."] if self.has_default else [])])

    def as_flags(self, value: Any) -> str:
        """A checked value as it is typed in a shell."""
        given = (text.split(":") if self.arity == 2 else [text] * bool(self.metavar) for text in self.write(value))
        return " ".join(" ".join([as_flag(self.name), *map(quoted, each)]) for each in given)

    @overload
    def __get__(self, options: Holder, owner: type) -> T: ...
    @overload
    def __get__(self, options: object, owner: type) -> Self: ...
    def __get__(self, options: object, owner: type) -> Any:
        """Among checked values, one that was not given stands for its default."""
        if not isinstance(options, Holder):
            return self
        if not is_tracing():
            return self.default
        name = options._pinned_as + self.name
        if not self.has_default:
            note_no_default(name)
            return self.default
        if had_no_default(name):
            return None if self.metavar else False
        in_force = default(name, self.default)
        return in_force if in_force is self.default else self.read(in_force, self.name)


def _as_content(text: str) -> Content:
    return Content("table", text.encode("utf-8", "replace"))


def quoted(word: str) -> str:
    """Double quotes serve every shell, unless the word holds one of the few marks that act inside them."""
    if re.fullmatch(r"[\w=:%.,/+@-]+", word):
        return word
    return "'" + word.replace("'", "'\"'\"'") + "'" if re.search(r'["$`\\!]', word) else f'"{word}"'
