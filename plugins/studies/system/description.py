"""Reads the description of a system: its units, and the blocks that join them."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from dstu.plugin import Content, InputError, load_file, unknown_key, with_contents

_MOST_MEMBERS = 10_000
_DEEPEST = 200
_KEYS = ("units", "blocks", "top", "at", "confidence")


class Block(NamedTuple):
    """Works while `needed` of its members do. A name that is repeated stands for independent like members."""

    members: list[str]
    needed: int


def read_system(source: Any) -> dict[str, Any]:
    """From a TOML file or a mapping of the same shape, with each unit's file read in."""
    folder = Path()
    if not isinstance(source, Mapping):
        name, content = load_file(source)
        try:
            folder, source = Path(name).parent, tomllib.loads(content.decode("utf-8-sig"))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
            raise InputError("{name} is not TOML in UTF-8: {error}.", name=name, error=error) from None
    if stray := [key for key in source if key not in _KEYS]:
        raise unknown_key("key of a system called", stray[0], _KEYS)
    for section in ("units", "blocks"):
        found = source.get(section)
        if not (isinstance(found, Mapping) and found and all(isinstance(each, Mapping) for each in found.values())):
            raise InputError("A system needs at least one section [{section}.NAME].", section=section)
    units = {name: with_contents(unit) for name, unit in source["units"].items()}
    for name, unit in units.items():
        if "plugin" in unit or name in source["blocks"]:
            raise InputError("[units.{name}] must not name a plugin, or share its name with a block.", name=name)
        if isinstance(file := unit.get("file"), str | os.PathLike):
            unit["file"] = load_file(folder / file)
        elif file is not None and not hasattr(file, "columns"):
            unit["file"] = load_file(file)
    return {"top": list(source["blocks"])[-1], **source, "units": units}


def received(system: Mapping[str, Any]) -> dict[str, Any]:
    """A description from a request, which may name no path. A unit's `table` is the text of its file."""
    units = system.get("units")
    if not (isinstance(units, Mapping) and all(isinstance(unit, Mapping) for unit in units.values())):
        raise InputError("A system needs at least one section [units.NAME].")
    units = {name: dict(unit) for name, unit in units.items()}
    for name, unit in units.items():
        if paths := [key for key in ("file", "mapping", "catalogue") if key in unit]:
            raise InputError(
                "[units.{name}]: a request may not pass {key}. Give a group, or the text of a table as `table`.",
                name=name,
                key=paths[0],
            )
        if "table" in unit:
            unit["file"] = Content("table", str(unit.pop("table")).encode("utf-8", "replace"))
    return {**system, "units": units}


def blocks_of(system: Mapping[str, Any]) -> dict[str, Block]:
    """The top block and all under it, each after its members."""
    ordered: dict[str, Block] = {}

    def visit(name: str, above: tuple[str, ...]) -> None:
        if name in above:
            raise InputError(
                "The block {name} is a member of itself. Take it out of [blocks.{above}].", name=name, above=above[-1]
            )
        if len(above) > _DEEPEST:
            raise InputError(
                "Blocks are nested over {deepest} deep, at {name}. List more members in each block.",
                deepest=_DEEPEST,
                name=name,
            )
        if name not in system["units"] and name not in ordered:
            if name not in system["blocks"]:
                raise unknown_key("unit or block", name, [*system["units"], *system["blocks"]])
            block = _block(name, system["blocks"][name])
            for member in dict.fromkeys(block.members):
                visit(member, (*above, name))
            ordered[name] = block

    if str(system["top"]) not in system["blocks"]:
        raise unknown_key("block", str(system["top"]), system["blocks"])
    visit(system["top"], ())
    return ordered


def _block(name: str, written: Mapping[str, Any]) -> Block:
    listed = next((written[key] for key in ("series", "parallel", "of") if key in written), None)
    if set(written) not in ({"series"}, {"parallel"}, {"k", "of"}) or not isinstance(listed, list) or not listed:
        raise InputError("[blocks.{name}] needs series = [...], parallel = [...], or k = 2 with of = [...].", name=name)
    counted = [re.fullmatch(r"(?:(\d{1,4})\s*\*\s*)?(.*)", str(each), re.DOTALL) for each in listed]
    members = [found[2] for found in counted if found for _ in range(int(found[1] or 1))]
    needed = len(members) if "series" in written else written.get("k", 1)
    if type(needed) is not int or not 1 <= needed <= len(members) <= _MOST_MEMBERS:
        raise InputError(
            "[blocks.{name}] needs 1 to {most_members:,} members, and a whole k from 1 to their number.",
            name=name,
            most_members=_MOST_MEMBERS,
        )
    return Block(members, needed)
