"""The catalogue of prior ν: the standard's entries and a user's own."""

import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from dstu.messages.errors import InputError, unknown_key, worded
from dstu.provenance.trace import default
from dstu.standard.learnt import Learnt, is_range, read_learnt

Entries = Mapping[str, Mapping[str, Mapping[str, Any]]]
"""Section, then key, then an entry's fields: the shape of a catalogue file."""

_FIELDS = {
    "equipment": {"nu", "shape", "learnt", "law", "title", "source", "general"},
    "process": {"nu", "title", "source"},
}
STANDARD = "the draft standard, 7.5 and annex В"
_YOURS = worded("your catalogue")


@dataclass(frozen=True)
class Entry:
    kind: str
    key: str
    low: float
    high: float
    law: str | None
    title: str
    source: str
    general: bool
    learnt: Learnt | None = None
    is_of_nu: bool = True
    """If not, the range is that of the shape which was learnt."""

    def to_dict(self) -> dict[str, Any]:
        shape = {} if self.is_of_nu else {"shape_lower": self.low, "shape_upper": self.high}
        return {
            "kind": self.kind,
            "key": self.key,
            "law": self.law,
            "nu_lower": self.low if self.is_of_nu else None,
            "nu_upper": self.high if self.is_of_nu else None,
            **shape,
            "title": self.title,
            "source": self.source,
            **self._origin,
        }

    @property
    def _origin(self) -> dict[str, Any]:
        return {"learnt": self.learnt.as_written()} if self.learnt else {}

    def as_written(self) -> dict[str, Any]:
        """The entry as a catalogue file would hold it."""
        law = {"law": self.law, "general": self.general} if self.kind == "equipment" else {}
        ends = {"nu" if self.is_of_nu else "shape": [self.low, self.high]}
        return {**ends, "title": self.title, "source": self.source, **law, **self._origin}


class Catalogue:
    """The standard's entries, with a user's own in front of them."""

    def __init__(self, own: Entries | None = None) -> None:
        self._own = _entries(own, _YOURS) if own else {}

    @property
    def _all(self) -> dict[tuple[str, str], Entry]:
        today, ranges = _standard()
        pinned = default("standard_catalogue", ranges)
        return (today if pinned is ranges or pinned == ranges else _entries(pinned, STANDARD)) | self._own

    def entries(self) -> list[Entry]:
        return sorted(self._all.values(), key=lambda entry: entry.kind)

    def find(self, kind: str, key: str) -> Entry:
        if entry := self._own.get((kind, key.casefold())) or self._all.get((kind, key.casefold())):
            return entry
        raise unknown_key(kind, key, (entry.key for entry in self._all.values() if entry.kind == kind))

    def general(self, law: str) -> Entry | None:
        def among(entries: Mapping[Any, Entry]) -> Entry | None:
            return next(
                (entry for entry in reversed(list(entries.values())) if entry.general and entry.law == law), None
            )

        return among(self._own) or among(self._all)


def mix(nus: list[float], shares: list[float]) -> float:
    """ν of several processes that act together."""
    return math.hypot(*(nu * share for nu, share in zip(nus, shares, strict=True))) / math.hypot(*shares)


def read_entries(source: str | os.PathLike[str] | Entries) -> Entries:
    """A user's entries, checked, from a TOML file, a mapping of the same shape, or that mapping as JSON."""
    import tomllib

    if isinstance(source, str) and source.startswith("{"):
        with suppress(ValueError, RecursionError):
            source = json.loads(source)
    if isinstance(source, Mapping):
        written, name = source, _YOURS
    else:
        name = str(source)
        try:
            written = tomllib.loads(Path(source).read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise InputError(
                "Cannot read the catalogue {name}: {cause}. Check the path.", name=name, cause=error.strerror
            ) from None
        except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
            raise InputError("The catalogue {name} is not TOML in UTF-8: {error}.", name=name, error=error) from None
    checked: dict[str, dict[str, Any]] = {}
    for entry in _entries(written, name).values():
        source_text = written[entry.kind][entry.key].get("source", Path(name).name)
        checked.setdefault(entry.kind, {})[entry.key] = {**entry.as_written(), "source": str(source_text)}
    return checked


@cache
def _standard() -> tuple[dict[tuple[str, str], Entry], Entries]:
    """The entries, and what a replay needs of them."""
    import tomllib
    from importlib import resources

    written = tomllib.loads(resources.files(__package__).joinpath("catalogue.toml").read_text(encoding="utf-8"))
    ranges = {
        kind: {key: {name: cell for name, cell in fields.items() if name != "title"} for key, fields in section.items()}
        for kind, section in written.items()
    }
    return _entries(written, STANDARD), ranges


def _entries(written: Entries, source: str) -> dict[tuple[str, str], Entry]:
    entries = {}
    for kind, section in written.items():
        if kind not in _FIELDS or not isinstance(section, Mapping):
            raise InputError(
                "In {source}, {kind!r} is no section. Use [equipment.KEY] or [process.KEY].", source=source, kind=kind
            )
        for key, fields in section.items():
            entries[kind, key.casefold()] = _entry(kind, key, fields, source)
    return entries


def _entry(kind: str, key: str, fields: Any, source: str) -> Entry:
    def place() -> str:
        return worded("In {file}, [{section}.{key}]", file=source, section=kind, key=key)

    is_of_shape = isinstance(fields, Mapping) and "shape" in fields
    if is_of_shape and ("nu" in fields or "learnt" not in fields or fields.get("general")):
        raise InputError(
            "{place} has a shape, which only an entry that was learnt may have, with no nu and no general. To hold a "
            "shape that you know, give --fix.",
            place=place(),
        )
    ends = fields.get("shape" if is_of_shape else "nu") if isinstance(fields, Mapping) else None
    if not (ends and is_range(ends)):
        raise InputError(
            "{place} needs a range such as nu = [0.3, 0.6], above 0 and with the lower end first.", place=place()
        )
    if unknown := sorted(fields.keys() - _FIELDS[kind]):
        raise InputError(
            "{place} has the unknown field {unknown!r}. Use {listed}.",
            place=place(),
            unknown=unknown[0],
            listed=", ".join(sorted(_FIELDS[kind])),
        )
    if kind == "equipment" and not isinstance(fields.get("law"), str):
        raise InputError('{place} needs the key of a law, as law = "KEY". `dstu plugins` lists them.', place=place())
    return Entry(
        kind,
        key,
        float(ends[0]),
        float(ends[1]),
        fields.get("law"),
        str(fields.get("title", key)),
        str(fields.get("source", source)),
        bool(fields.get("general")),
        read_learnt(fields["learnt"], ends[0], ends[1], place()) if "learnt" in fields else None,
        not is_of_shape,
    )
