"""Steps of a calculation and warnings, kept as data and turned into text when shown."""

import math
import re
import string
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from dstu.messages import numbers
from dstu.messages.language import current_language, language, local_date, local_number, translated, word

_ROUNDING: dict[str, numbers.Rounding] = {"rough": "nearest", "lower": "down", "upper": "up"}

_AS_THEY_ARE = frozenset({str, int, bool, type(None)})


def plain(value: Any) -> Any:
    """`value` as strict JSON holds it: built-in types, and None for a number that is not finite."""
    kind = type(value)
    if kind in _AS_THEY_ARE:
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if kind is dict:
        return {str(key): item if type(item) in _AS_THEY_ARE else plain(item) for key, item in value.items()}
    if isinstance(value, Note):
        return {"template": value.template, "values": dict(value.values)}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


# Values under these names may be dstu's own words, each looked up only among those of its sort, or dates.
# All other text is a user's, and stays as it is.
_WORDS = {name: name for name in ("unit", "title", "source", "bounds", "kind", "side", "field", "omission", "fault")}
_WORDS |= {"check": "bounds", "methods": "bounds", "cause": "fault", "target": "quantity", "names": "quantity"}
_DATES = ("as_of", "date", "time", "then", "now", "last", "since", "through", "commissioned")


@lru_cache(maxsize=4096)
def _pieces(template: str) -> list[tuple[str, str | None, str]]:
    return [(text, name, style or "") for text, name, style, _ in string.Formatter().parse(template)]


def _filled(template: str, values: Mapping[str, Any]) -> str:
    """A placeholder is only a name, so a stored template can reach nothing but its own values."""
    pieces = _pieces(translated(template))
    return "".join(
        [text if name is None else text + styled(_local(name, values[name]), style) for text, name, style in pieces]
    )


def _local(name: str, value: Any) -> Any:
    if name in _WORDS and isinstance(value, list):
        return [_local(name, each) for each in value]
    if not isinstance(value, str):
        return value
    return word(_WORDS[name], value) if name in _WORDS else local_date(value) if name in _DATES else value


def _number(value: float, style: str) -> str:
    if style and (rounded := re.fullmatch(r"(rough|lower|upper)(\d?)", style)):
        return numbers.significant(value, int(rounded[2] or 3), _ROUNDING[rounded[1]])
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
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, dict):
        return _filled(value["template"], value["values"])
    if isinstance(value, list):
        joint = {"cases": "; ", "sentences": " "}.get(style)
        # Where the decimal mark is a comma, a comma cannot part numbers.
        parting = "; " if local_number(".") == "," and any(isinstance(item, float) for item in value) else ", "
        return (joint or parting).join([styled(item, "" if joint else style) for item in value])
    return numbers.ABSENT if value is None else _number(value, style)


@dataclass(frozen=True)
class Note:
    """A step or a warning: a stable code, a template, its named values and the standard's formula number.

    A placeholder shows six digits, or takes a style: `rough`, `lower` (rounded down), `upper`, `chance`,
    `lower-chance`, `upper-chance`, `given` or `percent`; for a list, `cases` or `sentences`.
    A user's text goes in the values, never in the template. Your own words go in the template, or in a `phrase`.
    """

    code: str
    template: str
    values: Mapping[str, Any] = field(default_factory=dict)
    formula: str | None = None

    def __call__(self, /, **values: Any) -> "Note":
        """This note with its values filled in."""
        return Note(self.code, self.template, plain(values), self.formula)

    def citing(self, formula: str | None) -> "Note":
        return Note(self.code, self.template, self.values, formula)

    @property
    def formula_in_words(self) -> str:
        return translated(self.formula or "")

    @property
    def message(self) -> str:
        return _filled(self.template, self.values)

    @property
    def english(self) -> str:
        """The message for JSON, the record or an error."""
        if current_language() == "en":
            return self.message
        with language("en"):
            return self.message

    def to_dict(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "message": self.english,
            "formula": self.formula,
            "values": dict(self.values),
            "template": self.template,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Note":
        return cls(stored["code"], stored["template"], stored["values"], stored["formula"])


def phrase(template: str, /, **values: Any) -> Note:
    """Words to be a value of another note. They stay a template, and so can be translated."""
    return Note("", template)(**values)


@dataclass
class Log:
    """Collects the steps and warnings of one calculation, each once."""

    steps: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)

    def step(self, note: Note) -> None:
        if not any(note.code == each.code and note == each for each in self.steps):
            self.steps.append(note)

    def warn(self, note: Note) -> None:
        if note not in self.warnings:
            self.warnings.append(note)
