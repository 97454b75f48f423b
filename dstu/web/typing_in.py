"""From what is typed in a form to the options of the Python API, and back."""

import re
from collections.abc import Mapping
from typing import Any

from dstu.messages.translation import local_number
from dstu.options import requirement
from dstu.web.allowed import Settings
from dstu.web.visit import Visit

_WORDS = ("model", "equipment", "plan", "estimator", "bounds", "unit")
_SWITCHES = ("free_nu", "no_check")
_REPEATABLE = ("gamma", "at", "interval", "process", "fix", "prior")


def numeral(text: str) -> str:
    """Without the spaces between thousands, and with a point where the page's language writes a comma."""
    text = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", text.strip())
    return text.replace(",", ".") if local_number(".") == "," else text


def numbers(visit: Visit, *names: str) -> dict[str, Any]:
    return {name: numeral(text) for name, text in visit.given(*names).items()}


def switches(visit: Visit, *names: str) -> dict[str, Any]:
    return dict.fromkeys(visit.given(*names), True)


def several(text: str) -> list[str]:
    return [item.strip() for item in text.split(";") if item.strip()]


def settings(visit: Visit) -> dict[str, Any]:
    given = numbers(visit, *Settings.model_fields) | visit.given(*_WORDS) | switches(visit, *_SWITCHES)
    given |= {name: several(given[name]) for name in _REPEATABLE if name in given}
    if "interval" in given:
        given["interval"] = [pair.split(":") for pair in given["interval"]]
    return given


def settings_as_typed(stored: Mapping[str, Any]) -> dict[str, str]:
    def one(value: Any) -> str:
        return ":".join(map(one, value)) if isinstance(value, list) else str(value).removesuffix(".0")

    def typed(name: str, value: Any) -> str:
        if name == "require":
            return requirement.typed(value)
        if isinstance(value, Mapping):
            return "; ".join(f"{key}={one(item)}" for key, item in value.items())
        return "; ".join(map(one, value)) if name in _REPEATABLE else one(value)

    return {name: typed(name, value) for name, value in stored.items() if name in Settings.model_fields}
