"""The templates, and what they may call."""

import re
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from dstu.messages.help import translated_help
from dstu.messages.notes import Note, by_severity, phrase, styled
from dstu.messages.translation import current_language, local_date, translated
from dstu.web import words
from dstu.web.accounts import SHORTEST_PASSWORD
from dstu.web.roles import ROLE_NAMES


def address(path: str, /, **query: Any) -> str:
    """Names go in the query, where any character is safe."""
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return f"{path}?{given}" if given else path


def _said(template: str, /, **values: Any) -> str:
    return phrase(template, **values).message


def _when(moment: str | None) -> str:
    return local_date(re.sub(r"T(\d\d:\d\d).*Z$", r" \1 UTC", moment)) if moment else ""


def _number(value: Any, style: str = "given") -> str:
    return "" if value is None else styled(value, style)


def _role_names() -> dict[str, str]:
    return {role: name.message for role, name in ROLE_NAMES.items()}


templates = Environment(
    loader=PackageLoader("dstu.web"), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
templates.globals |= {"_": _said, "url": address, "words": words, "lang": current_language}
templates.globals |= {"role_names": _role_names, "shortest_password": SHORTEST_PASSWORD}
templates.filters |= {
    "when": _when,
    "number": _number,
    "field": words.field,
    "note": Note.from_dict,
    "by_severity": by_severity,
    "translated": translated,
    "help": translated_help,
}
