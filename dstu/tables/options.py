"""How to read a table: the options that settle what a file leaves open, given one by one or saved as a mapping."""

import codecs
import json
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from dstu.core.question import Shared
from dstu.messages.errors import InputError, sentences, unknown_key, worded, words
from dstu.messages.notes import Note, phrase
from dstu.options.option import PATH, Option
from dstu.options.options import Options
from dstu.tables import vocabulary
from dstu.tables.word_lists import WordLists, read_word_lists

IGNORE = "ignore"
"""The role of any number of columns that have none."""
FIRST_TO_LAST = "first-to-last"
FORMS = ("lives", "objects", "events")
_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " ", "bar": "|"}


def option(role: str, heading: str = "") -> Note:
    """As it is typed in a shell."""
    named = f"{role}={heading}"
    return words(
        "--column {named}", named=named if all(each.isalnum() or each in "=_-" for each in named) else f'"{named}"'
    )


def headings_in(named: Any) -> list[str]:
    return [named] if isinstance(named, str) else list(named["join"] if isinstance(named, Mapping) else named)


def shipped_mappings() -> dict[str, str]:
    from importlib import resources

    files = resources.files(__package__).joinpath("mappings").iterdir()
    return {each.name.removesuffix(".toml"): each.read_text(encoding="utf-8") for each in sorted(files, key=str)}


def _from_json(value: Any) -> Any:
    """A list or a mapping is typed as JSON. Anything else stays as it is."""
    if isinstance(value, str) and value.startswith(('["', '{"')):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    return value


def _as_json(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _load(mapping: Any) -> tuple[Mapping[str, Any], str]:
    import tomllib

    if (mapping := _from_json(mapping)) is None or isinstance(mapping, Mapping):
        return mapping or {}, worded("In the mapping, ")
    try:
        text = shipped_mappings().get(str(mapping)) or Path(mapping).read_text(encoding="utf-8-sig")
        return tomllib.loads(text), worded("In {mapping}, ", mapping=mapping)
    except OSError as error:
        names = list(shipped_mappings())
        raise InputError(
            "Cannot read the mapping {mapping}: {cause}. Give a file, or {names:or}.",
            mapping=mapping,
            cause=error.strerror,
            names=names,
        ) from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError("The mapping {mapping} is not TOML in UTF-8: {error}.", mapping=mapping, error=error) from None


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
        value = {role.strip(): _from_json(heading.strip()) for role, _, heading in pairs}
        value |= {IGNORE: ignored} if ignored else {}
    for role, named in value.items():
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


def _word(value: Any, name: str) -> str:
    if not isinstance(value, str | int | float | date) or value == "":
        raise InputError("{option:option} needs one word, not {value!r}.", option=name, value=value)
    return str(value)


def _named_word(metavar: str, help: str) -> Option[str | None]:
    """TOML gives a sheet's number, or a date, a type of its own."""
    return Option.text(metavar, help).but(read=_word)


def _word_lists(help: str) -> Option[WordLists]:
    accepts, in_json = Mapping[str, Sequence[str]], dict[str, list[str]] | list[tuple[str, list[str]]]
    return Option(read_word_lists, "WORDS", help, accepts, in_json, default=(), has_flag=False)


def _mapping(value: Any, name: str) -> dict[str, Any]:
    saved, place = _load(value)
    try:
        given = {{"columns": "column"}.get(key, key.replace("-", "_")): each for key, each in saved.items()}
        if name in given:
            raise unknown_key("option", name, ReadOptions.declared.keys() - {name})
        return ReadOptions.parsed(given)
    except InputError as error:
        raise InputError("{place}{error}", place=place, error=error) from None


def _written_columns(named: Mapping[str, Any]) -> list[str]:
    return [
        f"{role}={_as_json(heading)}"
        for role, each in named.items()
        for heading in (headings_in(each) if role == IGNORE else [each])
    ]


def _written_separator(separator: str) -> list[str]:
    """By its name where it is blank, since a form drops blanks."""
    return [{"\t": "tab", " ": "space"}.get(separator, separator)]


_DECIMAL = Option.choice(
    {"point": phrase("Point"), "comma": phrase("Comma")}, "The decimal mark, where 37,000 could be read both ways."
)
_COLUMNS = Mapping[str, str | list[str] | dict[str, list[str]]] | Sequence[str] | str


class ReadOptions(Options):
    """Those with no flag are written in a mapping."""

    column: Option[Mapping[str, Any]] = Option(
        _columns,
        "ROLE=HEADING",
        "Say which column is which, as in time=Hours.",
        _COLUMNS,
        _COLUMNS,
        write=_written_columns,
        default={},
        repeats=True,
    ).labelled(
        phrase("Other columns"),
        phrase("Such as count=Units; entry=Start. For a column that means nothing here, ignore=HEADING."),
    )
    """For a role: a heading; a list, of which any may be there; {"join": headings}; or "" for none."""
    mapping: Option[Mapping[str, Any] | None] = Option(
        _mapping,
        "FILE.toml",
        "A saved mapping, or sap or maximo.",
        PATH | Mapping[str, Any],
        Literal["sap", "maximo"],
        write=lambda saved: [_as_json(saved)],
    )
    sheet = _named_word("NAME", "A workbook's sheet, by its name or number.").labelled(
        phrase("Sheet"), phrase("A workbook's sheet, by its name or number.")
    )
    decimal: Option[str | None] = _DECIMAL.but(
        read=lambda value, name: _DECIMAL.read({".": "point", ",": "comma"}.get(str(value), value), name)
    ).labelled(phrase("Decimal mark"), phrase("Only if it is not found rightly."))
    separator: Option[str | None] = Option.text("CHAR", "What parts the cells. Default: found.").but(
        read=_separator, write=_written_separator
    )
    encoding: Option[str | None] = Option.text("NAME", "A text file's encoding. Default: found.").but(read=_encoding)
    skip_bad_rows = Option.switch("Leave out bad rows, and list them.").labelled(
        phrase("Leave out bad rows, and list them"), phrase("Otherwise a bad row stops the reading.")
    )
    leave_out: Option[Sequence[Mapping[str, Any]]] = Option(
        _rules,
        "RULES",
        "Rows to leave out: dicts with `column`, `reason`, and `equals` or `contains`.",
        Sequence[Mapping[str, Any]],
        default=(),
        has_flag=False,
    )
    failed = _named_word("VALUE", "The status that means a failure.").labelled(
        phrase("The status that means a failure"), phrase("As the table writes it, such as 1.")
    )
    times = Option.choice(
        {"cumulative": phrase("Cumulative"), "gaps": phrase("Between failures")}, "What a repaired unit's times are."
    ).labelled(
        phrase("A repaired unit's times"), phrase("Whether they count from the start, or from the last failure.")
    )
    dates = Option.choice(
        {"day-first": phrase("Day first"), "month-first": phrase("Month first"), "year-first": phrase("Year first")},
        "The order, where 03/04/2019 could be read both ways.",
    )
    kind = _named_word("KIND", "The kind of every event, for a log with no such column.")
    kinds: Option[Mapping[str, str]] = Option(
        _kinds,
        "KINDS",
        "What a log's own kinds of event mean.",
        Mapping[str, str],
        dict[str, str],
        default={},
        has_flag=False,
    )
    other_kinds: Option[str | None] = Option.choice(
        {"stop": phrase("Stop the import"), "leave-out": phrase("Leave these rows out")},
        "What to do with any other kind.",
    ).but(has_flag=False)
    one_a_day: Option[bool] = Option.switch("Keep one event of each kind for an object in a day.").but(has_flag=False)
    padded_tags: Option[bool] = Option.switch("Match a number that is padded with zeros to the register's tag.").but(
        has_flag=False
    )
    observed_from = _named_word("DATE", "Create the objects that the register lacks, as new on this date.")
    watch = Option.choice(
        {FIRST_TO_LAST: phrase("From their first event to their last")},
        "Create them instead as watched from their first event to their last.",
    )
    type = _named_word("TYPE", "The type of such objects, or of a register with no such column.")
    components = _word_lists("For each component of a machine, the words by which a row's note names it.")
    modes = _word_lists("For each mode of failure, the words by which a row's note names it.")
    gone_after_days: Option[float | None] = Option.positive(
        "DAYS", "Retire a machine of components whose last event is this long before the log's last."
    ).but(has_flag=False)

    @classmethod
    def of(cls, mapping: Any = None, roles: Collection[str] = (), /, **given: Any) -> Self:
        """The options given, over those of the mapping. `roles` are those that a study's own table has."""
        own = cls.parsed({"mapping": mapping} | given)
        saved = own.pop("mapping", {})
        if own.keys() & {"watch", "observed_from"}:
            saved = {name: value for name, value in saved.items() if name not in ("watch", "observed_from")}
        options = cls(**saved | own | {"column": saved.get("column", {}) | own.get("column", {})})
        if options.watch and options.observed_from:
            raise InputError("--watch and --observed-from both say when the objects of a log began. Give one.")
        for role in options.column:
            if role not in (
                known := {IGNORE, *roles, *(each for form in FORMS for each in vocabulary.section("headings", form))}
            ):
                usual = words(
                    "Those of a table of lives are {roles}.", roles=list(vocabulary.section("headings", "lives"))
                )
                raise InputError(sentences(unknown_key("role of a column called", role, known).note, usual))
        return options

    def ignores(self, heading: str) -> bool:
        return vocabulary.fold(heading) in map(vocabulary.fold, headings_in(self.column.get(IGNORE, [])))

    def named_headings(self) -> set[str]:
        return {vocabulary.bare(name) for named in self.column.values() for name in headings_in(named)} - {""}


OF_LOGS = tuple(name for name in ReadOptions.declared if name not in Shared.LIVES)
"""Those that only a register or a log of events has."""

_OF_WORDS = ("components", "modes", "gone_after_days")
_OF_EVENTS = ("kind", "kinds", "other_kinds", "one_a_day", "padded_tags", "observed_from", "watch", *_OF_WORDS)
_UNUSED = {"objects": ("failed", "times", *_OF_EVENTS), "events": ("failed", "times"), "lives": OF_LOGS}
_UNUSED["measurements"] = ("failed", "times", *OF_LOGS)


def unused_by(form: Mapping[str, Any], holds: str = "") -> tuple[str, ...]:
    """The options that mean nothing for a table in this `form`, or for one that `holds` such rows."""
    of_text = () if form["format"] == "text" else ("separator",) if "encoding" in form else ("separator", "encoding")
    return (*of_text, *["sheet"] * ("sheet" not in form), *_UNUSED.get(holds, ()))
