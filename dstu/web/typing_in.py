"""From what is typed in a form to the options of the Python API, and back."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from dstu.messages.errors import InputError
from dstu.messages.translation import local_number
from dstu.options.option import Option
from dstu.web.visit import Visit

_MARKED = re.compile(r"\d+(?:[.,]\d+)+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ITEM = re.compile(r'\s*+(?:"((?:[^"]|"")*+)"\s*+(?=;|$)|([^;]*))')


def numeral(text: str, name: str) -> str:
    """The numbers in a field's text as Python writes them. They may be typed as the page prints them."""

    def plain(found: re.Match[str]) -> str:
        digits, is_percentage = found[0], found.string[found.end() :].lstrip().startswith("%")
        if local_number(".") == ".":
            return digits.replace(",", "") if _THOUSANDS.fullmatch(digits) else re.sub("^0,", "0.", digits)
        if _TWO_WAYS.fullmatch(digits) and not is_percentage:
            raise InputError(
                "{option:option}: {typed} can be read two ways. Write {whole} for thousands, or {fraction} for a "
                "fraction.",
                option=name,
                typed=digits,
                whole=re.sub("[.,]", "", digits),
                fraction=as_printed(digits.replace(",", ".").rstrip("0").removesuffix(".")),
            )
        return digits.replace(",", ".")

    return _MARKED.sub(plain, re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", text.strip()).replace("−", "-"))


def as_printed(text: str) -> str:
    """With the page's decimal mark, and a further 0 where a number could otherwise be read two ways."""
    if local_number(".") == ".":
        return text
    return _MARKED.sub(lambda found: found[0].replace(".", ",") + "0" * bool(_TWO_WAYS.fullmatch(found[0])), text)


def numbers(visit: Visit, *names: str) -> dict[str, Any]:
    return {name: numeral(text, name) for name, text in visit.given(*names).items()}


def switches(visit: Visit, *names: str) -> dict[str, Any]:
    return dict.fromkeys(visit.given(*names), True)


def several(text: str) -> list[str]:
    """Items between semicolons. One that holds a semicolon stands in double quotes, as in CSV."""
    items = (found[2] or (found[1] or "").replace('""', '"') for found in _ITEM.finditer(text))
    return [item.strip() for item in items if item.strip()]


def _joined(items: list[str]) -> str:
    return "; ".join('"' + item.replace('"', '""') + '"' if ";" in item or item[0] == '"' else item for item in items)


def fields_of(declared: Mapping[str, Option[Any]]) -> dict[str, Option[Any]]:
    """Those that a form may have: none that names a path or holds a table."""
    return {name: each for name, each in declared.items() if each.remote is not None and not each.is_table}


def options(visit: Visit, declared: Mapping[str, Option[Any]]) -> dict[str, Any]:
    """What was typed in the fields of some declared options."""
    found: dict[str, Any] = {}
    for name, text in visit.given(*fields_of(declared)).items():
        option = declared[name]
        read = partial(numeral, name=name) if option.is_numeric else str
        if option.metavar is None:
            found[name] = True
        elif option.repeats:
            found[name] = [_in_its_value(read, item) for item in several(text)]
        else:
            found[name] = read(text)
    return found


def _in_its_value(change: Callable[[str], str], item: str) -> str:
    """In NAME=VALUE the name is text, which may have a comma of its own."""
    name, equals, value = item.rpartition("=")
    return name + equals + change(value)


def as_typed(declared: Mapping[str, Option[Any]], stored: Mapping[str, Any]) -> dict[str, str]:
    """Stored values as their fields show them."""
    shown = {name: each for name, each in fields_of(declared).items() if name in stored}
    return {name: _as_typed(each, stored[name]) or "on" for name, each in shown.items()}


def _as_typed(option: Option[Any], value: Any) -> str:
    show, items = as_printed if option.is_numeric else str, option.write(value)
    return _joined([_in_its_value(show, item) for item in items]) if option.repeats else show("".join(items))


def retyped(declared: Mapping[str, Option[Any]], read: Mapping[str, Any]) -> dict[str, str]:
    """The numeric fields that `options` read, as they are typed in the page's language."""

    def printed(value: str | list[str]) -> str:
        return (
            as_printed(value)
            if isinstance(value, str)
            else _joined([_in_its_value(as_printed, each) for each in value])
        )

    numeric = [name for name, each in fields_of(declared).items() if each.is_numeric and not each.receive]
    return {name: printed(read[name]) for name in numeric if name in read}
