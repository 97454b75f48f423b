"""From what is typed in a form to the options of the Python API, and back."""

import re
from collections.abc import Mapping
from typing import Any

from dstu.messages.translation import local_number
from dstu.options.option import Option
from dstu.web.visit import Visit

_ITEM = re.compile(r'\s*+(?:"((?:[^"]|"")*+)"\s*+(?=;|$)|([^;]*))')


def numeral(text: str) -> str:
    """Without the spaces between thousands, and with a point where the page's language writes a comma."""
    text = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", text.strip())
    return text.replace(",", ".") if local_number(".") == "," else text


def numbers(visit: Visit, *names: str) -> dict[str, Any]:
    return {name: numeral(text) for name, text in visit.given(*names).items()}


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
        if option.metavar is None:
            found[name] = True
        elif option.repeats:
            found[name] = [_with_numeral(item) if option.is_numeric else item for item in several(text)]
        else:
            found[name] = numeral(text) if option.is_numeric else text
    return found


def _with_numeral(item: str) -> str:
    """In NAME=VALUE the name is text, which may have a comma of its own."""
    name, equals, value = item.rpartition("=")
    return name + equals + numeral(value)


def as_typed(declared: Mapping[str, Option[Any]], stored: Mapping[str, Any]) -> dict[str, str]:
    """Stored values as their fields show them."""
    shown = {name: each for name, each in fields_of(declared).items() if name in stored}
    texts = {name: (_joined if each.repeats else "".join)(each.write(stored[name])) for name, each in shown.items()}
    return {name: text or "on" for name, text in texts.items()}
