"""A mapping as the TOML text in which a record keeps it."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from dstu.messages.errors import InputError
from dstu.tables.options import ReadOptions, shipped_mappings


def read_mapping(name: str, text: str) -> dict[str, Any]:
    """Its checked options."""
    try:
        saved = tomllib.loads(text.removeprefix("\ufeff"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        raise InputError(
            'Line {line:d} of the mapping {name} cannot be read. Write each line like tag = "Equipment", and give '
            "no name twice.",
            line=int(line[1]) if line else len(text.splitlines()),
            name=name,
        ) from None
    return ReadOptions.of(saved).to_dict()


def checked_mapping(name: str, text: str) -> ReadOptions:
    if name in shipped_mappings():
        raise InputError("dstu has a mapping of its own called {name}. Choose another name.", name=name)
    return ReadOptions.of(read_mapping(name, text))


def mapping_text(options: Mapping[str, Any]) -> str:
    """From options as `ReadOptions.to_dict` gives them."""
    lines, sections = [], []
    for name, value in options.items():
        if name == "leave_out":
            sections += [_section("[[leave_out]]", rule) for rule in value]
        elif isinstance(value, Mapping | list | tuple):
            sections.append(_section("[columns]" if name == "column" else f"[{name}]", dict(value)))
        else:
            lines.append(_line(name, value))
    return "\n\n".join(filter(None, ["\n".join(lines), *sections])) + "\n"


def _section(title: str, values: Mapping[str, Any]) -> str:
    return "\n".join([title, *(_line(key, value) for key, value in values.items())])


def _line(key: str, value: Any) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_line(key, each) for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
