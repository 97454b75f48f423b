"""Adds a learnt entry to the text of a user's catalogue, and keeps all else in it, comments too."""

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from dstu.messages.errors import InputError
from dstu.standard.catalogue import read_entries

_HEADER = re.compile(r"\s*\[[^=]*\]\s*(#.*)?$")


def with_entry(text: str, key: str, fields: Mapping[str, Any], name: str) -> str:
    """An entry that was learnt before gives way to the new one. One that was written by hand never does."""
    read_entries({"equipment": {key: fields}})
    ending, text = "\r\n" if "\r\n" in text else "\n", re.sub("\r\n?", "\n", text)
    before = tomllib.loads(text)
    entries = before.get("equipment", {})
    old = next((each for each in entries if each.casefold() == key.casefold()), None)
    if old is not None and "learnt" not in entries[old]:
        raise InputError(
            "{name} has an entry {key} that was not learnt, and would be lost. Give --new-entry another key.",
            name=name,
            key=old,
        )
    lines = text.removesuffix("\n").split("\n") if text else []
    new = [f"[equipment.{_key(key)}]", *_assignments(fields)]
    start, end = _place_of(old, lines)
    comments = [found.strip() for line in lines[start:end] if (found := _comment_in(line))]
    gap = [""] * bool(old is None and lines and lines[-1].strip())
    written = ending.join([*lines[:start], *gap, *comments, *new, *lines[end:], ""])
    others = {each: entry for each, entry in entries.items() if each != old}
    with suppress(tomllib.TOMLDecodeError):
        if tomllib.loads(written) == before | {"equipment": others | {key: fields}}:
            return written
    raise InputError(
        "The entry cannot be added to {name} as that is laid out. Save it to a new file, and copy it over.", name=name
    )


def _place_of(key: str | None, lines: list[str]) -> tuple[int, int]:
    """The lines of an entry, without the comments that lead the next one. A new entry goes at the end."""
    headers = [place for place, line in enumerate(lines) if _HEADER.match(line)]
    for start, end in zip(headers, [*headers[1:], len(lines)], strict=False):
        with suppress(tomllib.TOMLDecodeError):
            if tomllib.loads(lines[start]) == {"equipment": {key: {}}}:
                while lines[end - 1].strip()[:1] in ("", "#"):
                    end -= 1
                return start, end
    return len(lines), len(lines)


def _comment_in(line: str) -> str:
    """From the first # that is not inside a string."""
    for mark in re.finditer("#", line):
        with suppress(tomllib.TOMLDecodeError):
            tomllib.loads(line[: mark.start()])
            return line[mark.start() :]
    return ""


def _assignments(fields: Mapping[str, Any], prefix: str = "") -> list[str]:
    lines = []
    for name, value in fields.items():
        is_table = isinstance(value, Mapping)
        lines += _assignments(value, f"{name}.") if is_table else [f"{prefix}{name} = {_value(value)}"]
    return lines


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    # JSON's strings, numbers and lists are TOML's too.
    return json.dumps(value, ensure_ascii=False)
