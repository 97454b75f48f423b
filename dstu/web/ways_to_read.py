"""What a sheet's reading can begin from: an earlier import with its headings, a mapping, or nothing."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import dstu
from dstu.messages.notes import Note, phrase
from dstu.record.facts.kept import Kept
from dstu.record.importing.earlier_readings import EarlierReading, folded
from dstu.tables.mapping_text import read_mapping
from dstu.tables.options import ReadOptions, shipped_mappings
from dstu.tables.table import Table

_MOST_OFFERED = 12
_SHIPPED = {"sap": "SAP", "maximo": "Maximo"}


class Way(NamedTuple):
    said: Note
    options: Mapping[str, Any]
    mapping: str | None = None
    """The name of the kept mapping behind it."""
    earlier: EarlierReading | None = None


BY_HEADINGS = Way(phrase("It is read by its headings alone."), {})


class Ways:
    def __init__(self, earlier: Sequence[EarlierReading], kept: Sequence[Kept]) -> None:
        self._earlier, self._kept = earlier, {each.name: each for each in kept}

    def choices(self) -> dict[str, str]:
        found = {"headings": phrase("By its headings alone")}
        for each in self._earlier[:_MOST_OFFERED]:
            found[f"entry:{each.entry}"] = phrase("As {name} in entry {entry:d}", name=each.name, entry=each.entry)
        for key, name in ({name: name for name in self._kept} | _SHIPPED).items():
            found[f"mapping:{key}"] = phrase("By the mapping {name}", name=name)
        return {key: said.message for key, said in found.items()}

    def chosen(self, key: str, digest: str) -> Way | None:
        """None where the user has made no choice, or that choice is gone."""
        what, _, name = key.partition(":")
        if what == "entry":
            return next((self._as(each, digest) for each in self._earlier if str(each.entry) == name), None)
        if what == "mapping" and name in self._kept:
            return self._by(self._kept[name])
        if what == "mapping" and name in _SHIPPED:
            said = phrase("It is read by the mapping {name}.", name=_SHIPPED[name])
            return Way(said, read_mapping(name, shipped_mappings()[name]))
        return BY_HEADINGS if what == "headings" else None

    def recognised(self, read: Callable[[ReadOptions], Table], digest: str) -> Way:
        """As the latest import with just these headings. Among several, one from a sheet of this name comes first."""
        tables: dict[str, Table | None] = {}
        alike: list[tuple[bool, EarlierReading]] = []
        for each in self._earlier:
            # Only these options bear on which row is taken for the headings.
            layout = {name: each.given[name] for name in ("column", "encoding", "separator") if name in each.given}
            for options in ({}, layout):
                if (key := repr(options)) not in tables:
                    tables[key] = _attempt(read, options)
                if (table := tables[key]) is not None and folded(table.headings.values()) == each.headings:
                    alike.append((table.form.get("sheet") == each.found.get("sheet"), each))
                    break
            if alike and alike[-1][0]:
                break
        if not alike:
            return BY_HEADINGS
        earlier = max(alike, key=lambda pair: pair[0])[1]
        kept = self._kept.get(earlier.mapping or "")
        if kept and kept.entry > earlier.entry:
            said = phrase(
                "Its headings are those of {file}, so it is read by the mapping {name}, which has been edited since."
            )
            return self._by(kept)._replace(said=said(file=earlier.name, name=kept.name), earlier=earlier)
        said = phrase("Its headings are those of {name}, imported on {date}, so it is read the same way.")
        return self._as(earlier, digest)._replace(said=said(name=earlier.name, date=earlier.time[:10]))

    def _as(self, earlier: EarlierReading, digest: str) -> Way:
        said = phrase("It is read as {name} was.", name=earlier.name)
        return Way(said, earlier.options(digest), earlier.mapping, earlier)

    def _by(self, kept: Kept) -> Way:
        said = phrase("It is read by the mapping {name}.", name=kept.name)
        return Way(said, read_mapping(kept.name, kept.text or ""), kept.name)


def _attempt(read: Callable[[ReadOptions], Table], options: Mapping[str, Any]) -> Table | None:
    with suppress(dstu.InputError):
        return read(ReadOptions.of(options))
    return None
