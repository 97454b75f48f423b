"""How to read a table: the options that settle what a file leaves open, given one by one or saved as a mapping."""

import codecs
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from importlib import resources
from pathlib import Path
from typing import Any

from dstu.messages.errors import InputError, unknown_key, words
from dstu.messages.notes import Note
from dstu.tables import vocabulary

IGNORE = "ignore"
"""The role of any number of columns that have none."""
FIRST_TO_LAST = "first-to-last"
FORMS = ("lives", "objects", "events")
_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " ", "bar": "|"}
_CHOICES = {
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first", "year-first"),
    "times": ("cumulative", "gaps"),
    "other_kinds": ("stop", "leave-out"),
    "watch": (FIRST_TO_LAST,),
}
_SWITCHES = ("skip_bad_rows", "one_a_day", "padded_tags")


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    column: Mapping[str, Any] = field(default_factory=dict)
    """For a role: a heading; a list, of which any may be there; {"join": headings}; or "" for none."""
    leave_out: Sequence[Mapping[str, Any]] = ()
    skip_bad_rows: bool = False
    failed: str | None = None
    times: str | None = None
    kind: str | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)
    other_kinds: str | None = None
    one_a_day: bool = False
    padded_tags: bool = False
    observed_from: str | None = None
    type: str | None = None
    watch: str | None = None

    @classmethod
    def of(cls, mapping: str | os.PathLike[str] | Mapping[str, Any] | None = None, **given: Any) -> "ReadOptions":
        """The options given, over those of the mapping."""
        saved, place = _load(mapping)
        options = cls(**_merged(_checked(saved, place), _checked(given, "")))
        if options.watch and options.observed_from:
            raise InputError("--watch and --observed-from both say when the objects of a log began. Give one.")
        return options

    def to_dict(self) -> dict[str, Any]:
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name))}

    def ignores(self, heading: str) -> bool:
        return vocabulary.fold(heading) in map(vocabulary.fold, headings_in(self.column.get(IGNORE, [])))

    def named_headings(self) -> set[str]:
        return {vocabulary.bare(name) for named in self.column.values() for name in headings_in(named)} - {""}


NAMES = ("mapping", *(each.name for each in fields(ReadOptions)))


def dismissals(options: Mapping[str, Any]) -> dict[str, Any]:
    """Of `--column`, the columns to ignore and the roles that none has. They also hold for a study's second table."""
    named = ReadOptions.of(column=options.get("column")).column
    return {role: each for role, each in named.items() if each == "" or role == IGNORE}


def option(role: str, heading: str = "") -> Note:
    """As it is typed in a shell."""
    named = f"{role}={heading}"
    return words(
        "--column {named}", named=named if all(each.isalnum() or each in "=_-" for each in named) else f'"{named}"'
    )


def headings_in(named: Any) -> list[str]:
    return [named] if isinstance(named, str) else list(named["join"] if isinstance(named, Mapping) else named)


def shipped_mappings() -> dict[str, str]:
    files = resources.files(__package__).joinpath("mappings").iterdir()
    return {each.name.removesuffix(".toml"): each.read_text(encoding="utf-8") for each in sorted(files, key=str)}


def _load(mapping: Any) -> tuple[Mapping[str, Any], str]:
    if mapping is None or isinstance(mapping, Mapping):
        return mapping or {}, "In the mapping, "
    try:
        text = shipped_mappings().get(str(mapping)) or Path(mapping).read_text(encoding="utf-8-sig")
        return tomllib.loads(text), f"In {mapping}, "
    except OSError as error:
        names = " or ".join(shipped_mappings())
        raise InputError(
            "Cannot read the mapping {mapping}: {cause}. Give a file, or {names}.",
            mapping=mapping,
            cause=error.strerror,
            names=names,
        ) from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError("The mapping {mapping} is not TOML in UTF-8: {error}.", mapping=mapping, error=error) from None


def _merged(saved: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    if given.keys() & {"watch", "observed_from"}:
        saved = {name: value for name, value in saved.items() if name not in ("watch", "observed_from")}
    return saved | given | {"column": saved.get("column", {}) | given.get("column", {})}


def _checked(given: Mapping[str, Any], place: str) -> dict[str, Any]:
    checked = {}
    for written, value in given.items():
        name = {"columns": "column"}.get(written, written.replace("-", "_"))
        try:
            if name not in NAMES[1:]:
                raise unknown_key("option", written, NAMES[1:])
            if value is not None:
                checked[name] = _READERS.get(name, _word)(value, name)
        except InputError as error:
            raise InputError("{place}{error}", place=place, error=error) from None
    return checked


def _word(value: Any, name: str) -> Any:
    flag = f"--{name.replace('_', '-')}"
    if name in _SWITCHES:
        if not isinstance(value, bool):
            raise InputError("{name} must be true or false.", name=name)
        return value
    if not isinstance(value, str | int | float | date) or value == "":
        raise InputError("{flag} needs one word, not {value!r}.", flag=flag, value=value)
    word = {".": "point", ",": "comma"}.get(str(value), str(value)) if name == "decimal" else str(value)
    if name in _CHOICES and word not in _CHOICES[name]:
        raise InputError(
            "{flag} is {listed}, not {value!r}.", flag=flag, listed=" or ".join(map(repr, _CHOICES[name])), value=value
        )
    return word


def _separator(value: Any, name: str) -> str:
    separator = _SEPARATORS.get(str(value), str(value))
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError("--separator needs one character, or a name such as tab, not {value!r}.", value=value)
    return separator


def _encoding(value: Any, name: str) -> str:
    try:
        "".encode(codecs.lookup(str(value)).name)
    except (LookupError, ValueError):
        raise InputError("--encoding {value} is not known. Try utf-8, utf-16, cp1251 or cp1252.", value=value) from None
    return str(value)


def _texts(value: Any) -> bool:
    return isinstance(value, str) or (
        isinstance(value, list) and bool(value) and all(isinstance(each, str) for each in value)
    )


def _columns(value: Any, name: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        pairs = [str(each).partition("=") for each in (value if isinstance(value, list | tuple) else [value])]
        if not all(equals for _, equals, _ in pairs):
            raise InputError("--column needs the form ROLE=HEADING, such as time=Hours.")
        ignored = [heading.strip() for role, _, heading in pairs if role.strip() == IGNORE]
        value = {role.strip(): heading.strip() for role, _, heading in pairs} | ({IGNORE: ignored} if ignored else {})
    roles = {IGNORE, *(role for form in FORMS for role in vocabulary.section("headings", form))}
    for role, named in value.items():
        if role not in roles:
            raise unknown_key("role of a column called", role, roles)
        if not _texts(
            named.get("join") if isinstance(named, Mapping) and isinstance(named.get("join"), list) else named
        ):
            raise InputError(
                "the column {role} needs a heading, a list of headings, or {{join = [headings]}}.", role=role
            )
    return dict(value)


def _kinds(value: Any, name: str) -> dict[str, str]:
    if not isinstance(value, Mapping) or not all(isinstance(kind, str) for kind in value.values()):
        raise InputError('[kinds] needs lines such as M2 = "failure".')
    return dict(value)


def _rules(value: Any, name: str) -> list[dict[str, Any]]:
    def sound(rule: Any) -> bool:
        keys = ({"column", "reason", test} for test in ("equals", "contains"))
        return isinstance(rule, Mapping) and set(rule) in keys and all(map(_texts, rule.values()))

    if not isinstance(value, list | tuple) or not all(map(sound, value)):
        raise InputError("each [[leave_out]] needs a column, a reason, and either equals or contains, all as text.")
    return [dict(rule) for rule in value]


_READERS: dict[str, Any] = {
    "separator": _separator,
    "encoding": _encoding,
    "column": _columns,
    "kinds": _kinds,
    "leave_out": _rules,
}
