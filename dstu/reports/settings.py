"""What a result was asked, by the labels of its options."""

from collections.abc import Mapping
from typing import Any

from dstu.messages.notes import Note, phrase, styled
from dstu.options.options import IGNORED
from dstu.record.facts.described import KEYS
from dstu.record.facts.labels import label_of, option_named
from dstu.reports.document import Words
from dstu.results.conclusion import Conclusion
from dstu.results.study import Study
from dstu.runtime.registry import registry

_FIRST = ("data", "model", "confidence")
_SHARES = ("confidence", "gamma", "service_level")


def asked_of(result: Study) -> dict[str, tuple[Words, Words]]:
    """By keyword: the data, the law and the confidence, then each other setting."""
    ignored = [name for note in result.warnings if note.code == IGNORED.code for name in note.options]
    asked = {name: value for name, value in result.asked.items() if name not in ignored}
    # A study may have settled these by itself.
    asked |= {name: found for name in _FIRST[1:] if isinstance(found := result.values.get(name), str | float)}
    return {
        name: (label_of(name, result.kind), _value(result, name, asked[name]))
        for name in dict.fromkeys([*_FIRST, *asked])
        if name in asked
    }


def _value(result: Study, name: str, value: Any) -> Words:
    option, conclusion = option_named(name, result.kind), result.values.get("conclusion")
    if name == "model" and isinstance(value, str):
        return styled(result.values.get("model_in_words")) if "model_in_words" in result.values else _law(value)
    if name == "require" and conclusion and (required := Conclusion.from_dict(conclusion).requirement):
        return required
    if option and isinstance(option.choices, Mapping) and isinstance(value, str) and value in option.choices:
        return option.choices[value]
    if name in KEYS and isinstance(value, str | list):
        return KEYS[name](key=value)
    if name in ("seed", "unit"):
        return Note("", "{unit}")(unit=str(value))
    return phrase("yes") if value is True else styled(value, "percent" if name in _SHARES else "given")


def _law(key: str) -> Words:
    known = any((each.kind, each.key) == ("model", key) for each in registry().installed)
    return Note("", "{key:law}: {title}")(key=key, title=registry().model(key).title) if known else key
