"""What a sheet's reading can begin from: an earlier import with its headings, a mapping, or nothing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import dstu
from dstu.messages.notes import Note, phrase
from dstu.record.facts.kept import Kept
from dstu.record.importing.earlier_readings import EarlierReading, folded
from dstu.tables.mapping_text import read_mapping
from dstu.tables.options import IGNORE, ReadOptions, headings_in, shipped_mappings
from dstu.tables.table import Table

_MOST_OFFERED = 12
_SHIPPED = {"sap": "SAP", "maximo": "Maximo"}
_EDITED = phrase("Its headings are those of {file}, so it is read by the mapping {name}, which has been edited since.")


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
        """As the latest import with these headings, unless a mapping for them has been kept or edited since."""
        sheet = _Layouts(read)
        earlier = self._alike(sheet, _has_the_headings) or self._alike(sheet, _has_gained_columns)
        newer = [each for each in self._kept.values() if earlier is None or each.entry > earlier.entry]
        for kept in sorted(newer, key=lambda each: -each.entry):
            way = self._by(kept)._replace(earlier=earlier)
            if earlier and earlier.mapping == kept.name:
                return way._replace(said=_EDITED(file=earlier.name, name=kept.name))
            if any(_has_the_columns(table, way.options) for table in sheet.under(way.options)):
                said = phrase("It has the columns that the mapping {name} names, so it is read by that mapping.")
                return way._replace(said=said(name=kept.name))
        if earlier is None:
            return BY_HEADINGS
        if any(_has_the_headings(table, earlier) for table in sheet.under(earlier.given)):
            said = phrase("Its headings are those of {name}, imported on {date}, so it is read the same way.")
        else:
            said = phrase("It has the columns of {name}, imported on {date}, and more. Those are read the same way.")
        return self._as(earlier, digest)._replace(said=said(name=earlier.name, date=earlier.time[:10]))

    def _alike(self, sheet: "_Layouts", fits: Callable[[Table, EarlierReading], bool]) -> EarlierReading | None:
        """Among several, one from a sheet of this name comes first."""
        latest = None
        for each in self._earlier:
            if (table := next((table for table in sheet.under(each.given) if fits(table, each)), None)) is not None:
                if table.form.get("sheet") == each.found.get("sheet"):
                    return each
                latest = latest or each
        return latest

    def _as(self, earlier: EarlierReading, digest: str) -> Way:
        said = phrase("It is read as {name} was.", name=earlier.name)
        return Way(said, earlier.options(digest), earlier.mapping, earlier)

    def _by(self, kept: Kept) -> Way:
        said = phrase("It is read by the mapping {name}.", name=kept.name)
        return Way(said, read_mapping(kept.name, kept.text or ""), kept.name)


class _Layouts:
    """One sheet, read once under each set of the options that bear on which row is taken for its headings."""

    def __init__(self, read: Callable[[ReadOptions], Table]) -> None:
        self._read, self._tables = read, dict[str, Table | None]()

    def under(self, options: Mapping[str, Any]) -> Iterator[Table]:
        for layout in ({}, {name: options[name] for name in ("column", "encoding", "separator") if name in options}):
            if (key := repr(layout)) not in self._tables:
                self._tables[key] = None
                with suppress(dstu.InputError):
                    self._tables[key] = self._read(ReadOptions.of(layout))
            if (table := self._tables[key]) is not None:
                yield table


def _has_the_headings(table: Table, earlier: EarlierReading) -> bool:
    return folded(table.headings.values()) == earlier.headings


def _has_gained_columns(table: Table, earlier: EarlierReading) -> bool:
    """Where one kind or type was given for every row, a further column may well mean another export."""
    is_telling = earlier.given.keys() & {"column", "kinds"} and not earlier.given.keys() & {"kind", "type"}
    return bool(is_telling) and folded(table.headings.values()) > earlier.headings


def _has_the_columns(table: Table, mapping: Mapping[str, Any]) -> bool:
    """A register and its log share the column of tags, so only a mapping that names a date tells them apart."""
    named = {role: headings_in(each) for role, each in mapping.get("column", {}).items() if role != IGNORE}
    wanted = folded(heading for each in named.values() for heading in each if heading)
    return any(any(named.get(role, ())) for role in ("date", "commissioned")) and wanted <= folded(
        table.headings.values()
    )
