"""Recognises headings and words in English, Ukrainian and Russian."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib import resources
from typing import Any

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|[,/]\s*(.+))", re.DOTALL)
_TWINS = str.maketrans("АВЕКМНОРСТУХІЇЈЅ‐‑‒–—−", "ABEKMHOPCTYXIÏJS------")
_LONGEST_WORD = 200


def tidy(cell: str) -> str:
    """Without stray spaces, and without the wrappers that keep text as text in a spreadsheet."""
    cell = cell.strip()
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ").strip()
    if cell[:1] in ("=", "'"):
        if len(cell) > 2 and cell[:2] == '="' and cell[-1] == '"' and '"' not in cell[2:-1]:
            return cell[2:-1]
        if cell[:2] in ("'=", "'+", "'-", "'@"):
            return cell[1:]
    return cell


def fold(heading: object) -> str:
    """A heading as a key: `--where` and `--by` name a column so."""
    return " ".join(tidy(str(heading)).casefold().split())


@lru_cache(maxsize=4096)
def bare(text: str) -> str:
    """Only the words, so that `Time_to-failure` and `time to failure` are one."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("['’ʼ`]", "", fold(text[:_LONGEST_WORD])).replace("ё", "е")))


@cache
def _file() -> dict[str, Any]:
    words = tomllib.loads(resources.files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))
    for role in ("tag", "serial"):
        words["headings"]["events"][role] = words["headings"]["objects"][role]
    return words


def section(*path: str) -> dict[str, str]:
    found = _file()
    for name in path:
        found = found[name]
    return found


@cache
def meanings(*path: str) -> dict[str, str]:
    """For each word of a section, the key that it stands for."""
    return {bare(word): key for key, words in section(*path).items() for word in [*words.split("|"), key] if word}


def is_listed(word: str, name: str, key: str) -> bool:
    return bare(word) in _listed(name, key)


@cache
def _listed(name: str, key: str) -> frozenset[str]:
    return frozenset(section(name)[key].split("|"))


@lru_cache(maxsize=4096)
def hints_in(heading: str) -> frozenset[str]:
    """The keys of the section `hints` that have a word of this heading. `MachineID` is two words."""
    words = f" {bare(re.sub(r'(?<=[a-z])(?=[A-Z])', ' ', heading))} "
    found = {
        key
        for key, listed in section("hints").items()
        if any((f" {word[:-1]}" if word.endswith("*") else f" {word} ") in words for word in listed.split("|"))
    }
    return frozenset(found - (set() if is_listed(heading, "hints", "count_alone") else {"count_alone"}))


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, str | None]:
    """`Time (h)` as the bare name and the unit as written."""
    if found := _WITH_UNIT.fullmatch(heading[:_LONGEST_WORD].strip()):
        return bare(found[1]), (found[2] or found[3] or "").strip() or None
    name, _, last = bare(heading).rpartition(" ")
    return (name.removesuffix(" in"), last) if name and last in meanings("units") else (bare(heading), None)


def role_of(heading: str, form: str) -> str | None:
    roles = meanings("headings", form)
    return roles.get(bare(heading)) or roles.get(split_unit(heading)[0])


def unit_of(heading: str) -> str | None:
    """The unit that a heading of ages names. It is only a label: nothing is converted."""
    name, written = split_unit(heading)
    if written is None:
        return meanings("units").get(name) if name not in ("час", "d") else None
    if bare(written) == "год" and is_listed(name, "other", "ukrainian"):
        return "h"
    return meanings("units").get(bare(written), written)


def skeleton(tag: str) -> str:
    """What a tag looks like, whatever its alphabet, letter case, dashes and spaces."""
    return "".join(tag.upper().translate(_TWINS).split())


def cyrillic_twins(tag: str) -> list[str]:
    return [letter for letter in dict.fromkeys(tag) if letter.isalpha() and ord(letter.upper()[0]) in _TWINS]
