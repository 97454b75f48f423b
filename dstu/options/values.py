"""Reads one option's value, as typed on the command line or passed from Python."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from dstu.messages.errors import InputError, words

LARGEST = 1e60
"""Products of a few such numbers are still finite."""


def number(value: Any, name: str) -> float:
    try:
        parsed = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        parsed = math.nan
    if not math.isfinite(parsed):
        raise InputError("{option:option} needs a number such as 5000 or 0.5, not {value!r}.", option=name, value=value)
    if parsed and not 1 / LARGEST <= abs(parsed) <= LARGEST:
        raise InputError(
            "{option:option} {parsed:g} is beyond what dstu computes with: from {number:g} to {largest:g}.",
            option=name,
            parsed=parsed,
            number=1 / LARGEST,
            largest=LARGEST,
        )
    return parsed


def positive(value: Any, name: str) -> float:
    if (parsed := number(value, name)) <= 0:
        raise InputError("{option:option} must be above 0, not {value}.", option=name, value=value)
    return parsed


def whole(value: Any, name: str, least: int = 1) -> int:
    if isinstance(value, str) and re.fullmatch("0x[0-9a-f]{1,16}", value):
        value = int(value, 16)
    parsed = value if type(value) is int else number(value, name)
    if parsed < least or parsed != int(parsed):
        raise InputError(
            "{option:option} must be a whole number of at least {least}, not {value}.",
            option=name,
            least=least,
            value=value,
        )
    if parsed >= 2**63:
        raise InputError(
            "{option:option} is too large: {value}. Give a number of at most 18 digits.", option=name, value=value
        )
    return int(parsed)


def share(value: Any, name: str) -> float:
    """0.9, 90 or "90%"."""
    marked = isinstance(value, str) and value.strip().endswith("%")
    parsed = number(value.strip().removesuffix("%") if marked else value, name)
    return float(f"{parsed / 100:.15g}") if marked or parsed > 1 else parsed


def probability(value: Any, name: str) -> float:
    if not 0 < (parsed := share(value, name)) < 1:
        raise InputError(
            "{option:option} must lie strictly between 0 and 1, not {value}. Write 0.9, 90 or 90%.",
            option=name,
            value=value,
        )
    return parsed


def several(value: Any) -> list[Any]:
    """A repeatable option given once or many times."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def pair(value: Any, name: str) -> tuple[float, float]:
    items = value.split(":") if isinstance(value, str) else several(value)
    if len(items) != 2:
        raise InputError("{option:option} needs two numbers, not {value!r}.", option=name, value=value)
    return number(items[0], name), number(items[1], name)


def span(value: Any, name: str) -> tuple[float, float]:
    """It may be written with a dash, as it is printed."""
    low, high = pair(re.sub(r"(?<=\d)\s*[-–—]\s*", ":", value) if isinstance(value, str) else value, name)
    if not 0 < low <= high:
        raise InputError(
            "{option:option} needs two numbers above 0, the lower first, not {low:g} and {high:g}.",
            option=name,
            low=low,
            high=high,
        )
    return low, high


def assignments(value: Any, name: str, example: str) -> dict[str, Any]:
    """A mapping, or texts of the form KEY=VALUE."""
    if isinstance(value, Mapping):
        return {str(key): item for key, item in value.items()}
    found: dict[str, Any] = {}
    for text in several(value):
        key, equals, item = (part.strip() for part in str(text).partition("="))
        if not (key and equals):
            raise InputError(
                "{option:option} needs the form {example}, not {text!r}.",
                option=name,
                example=words(example),
                text=text,
            )
        if key in found:
            raise InputError("{option:option} names {key!r} twice. Give it once.", option=name, key=key)
        found[key] = item
    return found


def text(value: Any, name: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError("{option:option} needs a word, not {value!r}.", option=name, value=value)
    return value.strip()


def switch(value: Any, name: str) -> bool:
    if isinstance(value, list) or value not in (True, False):
        raise InputError("{option:option} must be True or False, not {value!r}.", option=name, value=value)
    return bool(value)


def pairs(value: Any, name: str) -> list[tuple[float, float]]:
    """One pair of numbers, or several."""
    items = several(value)
    if items and len(several(items[0])) == 1 and ":" not in str(items[0]):
        items = [items]
    return [pair(item, name) for item in items]


def built_in(value: Any) -> Any:
    """NumPy's arrays and numbers, and pandas' columns, as lists and plain numbers."""
    if isinstance(value, Mapping):
        return {key: built_in(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(built_in, value))
    return value.tolist() if hasattr(value, "tolist") and not hasattr(value, "columns") else value


def written(value: Any) -> str:
    """A value as it is typed, with every digit that reading it back needs. A pair's halves are parted by a colon."""
    if isinstance(value, list | tuple):
        return ":".join(map(written, value))
    if type(value) is int and 2**53 < value < 2**63:
        # Decimal digits are read as a float, which would round them. To stop that would change old programs' seeds.
        return hex(value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
