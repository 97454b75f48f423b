"""Steps of a calculation and warnings, kept as data and turned into text when shown."""

import math
import re
import string
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal, cast

from dstu.messages import numbers
from dstu.messages.naming import as_flag, keyword_of, names_flags, naming_options, option_name, reworded
from dstu.messages.release_1 import severity_in_release_1
from dstu.messages.translation import current_language, local_date, local_number, speaking, translated, word

_ROUNDING: dict[str, numbers.Rounding] = {"rough": "nearest", "lower": "down", "upper": "up"}
_ROUNDED = {
    f"{word}{digits}": (int(digits or 3), rounding)
    for word, rounding in _ROUNDING.items()
    for digits in ("", *"0123456789")
}

_JOINTS = {
    "cases": "; ",
    "codes": ", ",
    "sentences": " ",
    "or": " or ",
    "and": " and ",
    "lines": "\n",
    "indented": "\n  ",
}
_FORMAT_OF_A_NUMBER = re.compile(r",|,?(\.\d+)?[fg%]")
_AS_THEY_ARE = frozenset({str, int, bool, type(None)})


class Worded(str):
    """English text that remembers its note, and so is shown in the reader's language when it is a value of another."""

    note: "Note"


def plain(value: Any) -> Any:
    """`value` as strict JSON holds it: built-in types, and None for a number that is not finite."""
    kind = type(value)
    if kind in _AS_THEY_ARE:
        return value
    if isinstance(value, Note):
        return {"template": value.template, "values": dict(value.values)}
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if kind is dict:
        # The usual values are spared a call.
        return {
            str(key): item
            if (own := type(item)) in _AS_THEY_ARE or (own is float and item - item == 0)
            else plain(item)
            for key, item in value.items()
        }
    if kind is list:
        return list(map(plain, value))
    if hasattr(value, "tolist"):
        value = value.tolist()
        if type(value) is list and all(type(each) is float and each - each == 0 for each in value):
            return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


# Values under these names may be dstu's own words, each looked up only among those of its sort, or dates.
# All other text is a user's, and stays as it is.
_WORDS = {name: name for name in ("unit", "title", "source", "bounds", "kind", "side", "field", "omission", "fault")}
_WORDS |= {"check": "bounds", "methods": "bounds", "cause": "fault", "target": "quantity", "names": "quantity"}
_WORDS |= {"model": "law", "law": "law", "laws": "law", "estimator": "estimator"}
SORTS = ("law", "estimator", "bounds", "equipment", "process", "parameter")
"""Styles that say what a key is the key of, where its name does not. A translation may add one."""
_DATES = ("as_of", "date", "time", "then", "now", "last", "since", "through", "commissioned")


# A flag inside a whole command, such as `dstu verify --head`, is typed in a shell whatever the front end.
_OPTION = re.compile(r"`[^`]*`|(?<=: )dstu .*|(?<![\w-])--([a-z]+(?:-[a-z]+)*)")


@lru_cache(maxsize=4096)
def _pieces(template: str) -> list[tuple[str, str | None, str]]:
    """Each stretch of text, with the name and the style of what follows it. An option's style is `--`."""
    marked = _OPTION.sub(lambda found: f"{{{keyword_of(found[1])}:--}}" if found[1] else found[0], template)
    return [(text, name, style or "") for text, name, style, _ in string.Formatter().parse(marked)]


def _filled(template: str, values: Mapping[str, Any]) -> str:
    """A placeholder is only a name, so a stored template can reach nothing but its own values."""
    parts, is_english = [], current_language() == "en"
    for text, name, style in _pieces(reworded(translated(template))):
        parts.append(text)
        if name is None:
            continue
        if style == "--":
            parts.append(option_name(name))
        elif (kind := type(value := values[name])) is float:
            parts.append(_number(value, style) if style else numbers.significant(value, 6))
        elif kind is int:
            parts.append(styled(value, style) if style else local_number(f"{value:,}"))
        elif is_english and kind is str and not style:
            parts.append(value)
        else:
            parts.append(styled(value if is_english else _local(name, value, style), style))
    return "".join(parts)


def _local(name: str, value: Any, style: str) -> Any:
    sort = style if style in SORTS else _WORDS.get(name)
    if sort and isinstance(value, list):
        return [_local(name, each, style) for each in value]
    if sort and isinstance(value, dict) and not value["values"]:
        return {**value, "template": word(sort, value["template"])}
    if not isinstance(value, str) or isinstance(value, Worded):
        return value
    return word(sort, value) if sort else local_date(value) if name in _DATES else value


def _number(value: float, style: str) -> str:
    if rounded := _ROUNDED.get(style):
        return numbers.significant(value, *rounded)
    if style.endswith("chance"):
        return numbers.probability(value, _ROUNDING.get(style.removesuffix("-chance"), "nearest"))
    match style:
        case "":
            return local_number(f"{value:,}") if isinstance(value, int) else numbers.significant(value, 6)
        case "signed":
            return ("+" if value > 0 else "") + numbers.significant(value, 4)
        case "given":
            return numbers.as_given(value)
        case "percent":
            return numbers.percent(value)
    return local_number(format(value, style))


def styled(value: Any, style: str = "") -> str:
    """One plain value as a note would show it."""
    if type(value) is float:
        return _number(value, style)
    if style == "language":
        return str(value[current_language()])
    if style == "capital":
        text = styled(value)
        return text[:1].upper() + text[1:]
    if isinstance(value, dict):
        return _filled(value["template"], value["values"])
    if isinstance(value, Worded):
        return value.note.message
    if isinstance(value, str) and style == "date":
        return local_date(value)
    if isinstance(value, str) and _FORMAT_OF_A_NUMBER.fullmatch(style):
        # An error keeps its numbers as text.
        return local_number(value)
    if isinstance(value, str | bool):
        return option_name(str(value)) if style == "option" else str(value)
    if isinstance(value, list):
        joint = word("joint", _JOINTS.get(style, ""))
        # Where the decimal mark is a comma, a comma cannot part numbers.
        parting = "; " if local_number(".") == "," and any(isinstance(item, float) for item in value) else ", "
        return (joint or parting).join([styled(item, "" if joint else style) for item in value])
    return numbers.ABSENT if value is None else _number(value, style)


def is_style(style: str) -> bool:
    """Whether it is one of dstu's own, or a format of Python's for a number."""
    own = r"(rough|lower|upper)\d?|((rough|lower|upper)-)?chance|signed|given|percent|option|date|capital"
    if style in _JOINTS or style in SORTS or re.fullmatch(own, style):
        return True
    try:
        format(1, style)
    except ValueError:
        return False
    return True


def slips(value: Any) -> Iterator[str]:
    """The missing values and unknown styles of every note within a plain value."""
    if isinstance(value, dict) and {"template", "values"} <= value.keys():
        for _, name, style in _pieces(value["template"]):
            if name is not None and style != "--":
                if name not in value["values"]:
                    yield f"the note {value['template']!r} has no value for {name!r}"
                elif not is_style(style):
                    yield f"the note {value['template']!r} has the unknown style {style!r}"
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from slips(each)


Severity = Literal["blocks", "limits", "notes"]
SEVERITIES: tuple[Severity, ...] = ("blocks", "limits", "notes")


class _Unrated(str):
    """The severity of a note that gave none. It reads as `notes`, and survives copies of the note."""


_UNRATED = cast(Severity, _Unrated("notes"))


@dataclass(frozen=True, init=False)
class Note:
    """A step or a warning, kept as data and put into words when it is shown. Call it to fill in its values.

    A placeholder shows six digits, or takes a style: `rough`, `lower` (rounded down), `upper`, `chance`,
    `lower-chance`, `upper-chance`, `given` or `percent`; for a list, `cases` or `sentences`. Write an option as
    `--nu-range`, or give its keyword the style `option`, and each front end names it in its own way.

    Args:
        code: A name that stays the same, for programs to look for.
        template: Your own words. A user's text goes in the values, and never here.
        values: What the placeholders stand for.
        formula: The number of the standard's formula.
        severity: For a warning. `blocks`: the data contradict the model, so there is no verdict. `limits`: the answer
            stands, and must not be quoted without this. `notes`: good to know.

    Example:
        >>> from dstu.plugin import Note
        >>> YOUNG = Note("young", "No unit is older than {age:rough} h. Give --nu.", severity="limits")
        >>> YOUNG(age=1234.5).message
        'No unit is older than 1,230 h. Give `nu`.'
    """

    code: str
    template: str
    values: Mapping[str, Any] = field(default_factory=dict)
    formula: str | None = None
    severity: Severity = "notes"

    def __init__(
        self,
        code: str,
        template: str,
        values: Mapping[str, Any] | None = None,
        formula: str | None = None,
        severity: Severity = _UNRATED,
    ) -> None:
        if severity not in SEVERITIES:
            raise ValueError(f"a note's severity is blocks, limits or notes, not {severity!r}")
        # A frozen dataclass's own way is slower, and a fleet's results hold many thousands of notes.
        vars(self).update(code=code, template=template, values=values or {}, formula=formula, severity=severity)

    def __call__(self, /, **values: Any) -> "Note":
        """This note with its values filled in."""
        # The keywords are a fresh dictionary, and most values are plain already.
        for name, value in values.items():
            if not ((kind := type(value)) in _AS_THEY_ARE or (kind is float and value - value == 0)):
                values[name] = plain(value)
        return self._with("values", values)

    def citing(self, formula: str | None) -> "Note":
        return self._with("formula", formula)

    def _with(self, name: str, value: Any) -> "Note":
        note, fields = object.__new__(Note), vars(self).copy()
        fields[name] = value
        object.__setattr__(note, "__dict__", fields)
        return note

    def within(self, outer: "Note", /, **values: Any) -> "Note":
        """This note as the value `note` of another, with its own code and severity."""
        return Note(self.code, outer.template, plain({**values, "note": self}), None, self.severity)

    @property
    def formula_in_words(self) -> str:
        return translated(self.formula or "")

    @property
    def message(self) -> str:
        return _filled(self.template, self.values)

    @property
    def english(self) -> str:
        """The message as JSON and the record hold it, whatever the language and the front end."""
        if current_language() == "en" and (names_flags() or not _names_options(self.template, self.values)):
            return self.message
        with speaking("en"), naming_options(as_flag):
            return self.message

    @property
    def worded(self) -> Worded:
        """`english`, for text that JSON holds as a string and that may yet be shown in another language."""
        text = Worded(self.english)
        text.note = self
        return text

    @property
    def options(self) -> list[str]:
        """The keywords of the options that it refers to."""
        found: dict[str, str] = {}
        with naming_options(lambda name: found.setdefault(name, name)):
            _filled(self.template, self.values)
        return list(found)

    def to_dict(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "message": self.english,
            "severity": str(self.severity),
            "formula": self.formula,
            "values": dict(self.values),
            "template": self.template,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Note":
        severity = stored.get("severity") or severity_in_release_1(stored["code"], stored["values"])
        return cls(stored["code"], stored["template"], stored["values"], stored["formula"], severity)


def _names_options(template: str, values: Mapping[str, Any]) -> bool:
    """A quick look that errs towards yes."""
    is_marked = "--" in template or "`" in template or ":option" in template
    return is_marked or any(type(each) in (dict, list, Worded) for each in values.values())


def blocking(notes: Iterable[Note]) -> bool:
    """Whether any of these warnings rules out a verdict."""
    return any(note.severity == "blocks" for note in notes)


def by_severity(notes: Iterable[Note]) -> list[Note]:
    """The gravest first, each once."""
    ordered = sorted(notes, key=lambda note: SEVERITIES.index(note.severity))
    if len({note.code for note in ordered}) == len(ordered):
        return ordered
    return [note for place, note in enumerate(ordered) if note not in ordered[:place]]


def phrase(template: str, /, **values: Any) -> Note:
    """Words to be a value of another note. They stay a template, and so can be translated.

    Example:
        >>> from dstu.plugin import phrase
        >>> phrase("after {age} h", age=5000).message
        'after 5,000 h'
    """
    return _bare(template)(**values)


@lru_cache(maxsize=4096)
def _bare(template: str) -> Note:
    return Note("", template)


@dataclass
class Log:
    """Collects the steps and warnings of one calculation, each once."""

    steps: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)

    def step(self, note: Note) -> None:
        if note not in [each for each in self.steps if each.code == note.code]:
            self.steps.append(note)

    def warn(self, *notes: Note, note: Note | None = None) -> None:
        for each in notes if note is None else (*notes, note):
            if not isinstance(each, Note):
                raise TypeError(f"a warning must be a Note, not a {type(each).__name__}")
            # A plugin of release 1 could give no severity, and its `poor-fit` ruled out a verdict.
            unrated = isinstance(each.severity, _Unrated)
            if unrated and (graver := severity_in_release_1(each.code, each.values)) != "notes":
                each = replace(each, severity=graver)
            if each not in self.warnings:
                self.warnings.append(each)
