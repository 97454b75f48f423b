"""Finds the objects that a sheet's tags name."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import select

from dstu.messages.errors import words
from dstu.messages.notes import Note
from dstu.record.facts.kinds import WHOLE_PLANT
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.versions import Histories
from dstu.record.importing.sheets import Sheet
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import Moment
from dstu.tables.cells import objects as cells
from dstu.tables.tags import described
from dstu.tables.vocabulary import skeleton


class Found(NamedTuple):
    number: int
    commissioned: Moment
    retired: Moment | None


@dataclass
class Register:
    """One plant's objects, as far as an import needs them."""

    snapshot: Snapshot
    plant: int
    found: dict[str, Found] = field(default_factory=dict)
    """By the tag in the sheet."""
    former: list[str] = field(default_factory=list)

    def look_up(self, tags: Sequence[str], padded: bool) -> None:
        self._find(tags, former=False)
        # An export goes on using the tag of an object that has since been renamed or voided.
        self.former = self._find([tag for tag in tags if tag not in self.found], former=True)
        for tag in (tag for tag in tags if padded and tag not in self.found and tag.partition("/")[0].isdecimal()):
            if len(same := self._by_look.get(tag.lstrip("0"), [])) == 1 and self._find(same, former=False):
                self.found[tag] = self.found[same[0]]

    def _find(self, tags: Sequence[str], former: bool) -> list[str]:
        objects, snapshot, found = schema.objects.c, self.snapshot, dict[str, Found]()
        query = select(*objects["tag", "object", "commissioned", "retired"]).where(objects.plant == self.plant)
        if former:
            query = query.where(objects.source_row.is_not(None), snapshot.stands(objects.entry)).order_by(objects.entry)
        else:
            query = query.where(snapshot.current(schema.objects))
        for batch in batches(tags):
            rows = snapshot.connection.execute(query.where(objects.tag.in_(batch)))
            found |= {row[0]: Found(*row[1:]) for row in rows}
        if former:
            known = Histories(snapshot, "objects").of(each.number for each in found.values())
            latest = {tag: known[each.number][-1] for tag, each in found.items()}
            found = {
                tag: Found(each.number, each.cells["commissioned"], each.cells["retired"])
                for tag, each in latest.items()
            }
        self.found |= found
        return list(found)

    def taken_over(self, tags: Collection[str]) -> list[str]:
        """Those that the register's file has for one object, and that a correction has given to another."""
        histories = Histories(self.snapshot, "objects")
        last = (
            (number, histories.last_imported(versions)) for number, versions in histories.of(histories.amended).items()
        )
        in_file = {
            each.row["tag"]: number for number, each in last if each and each.row and each.origin == (self.plant,)
        }
        return sorted(tag for tag, number in in_file.items() if tag in tags and self.found[tag][0] != number)

    @cached_property
    def tags(self) -> list[str]:
        objects = schema.objects.c
        query = select(objects.tag).where(objects.plant == self.plant, self.snapshot.current(schema.objects))
        return list(self.snapshot.connection.scalars(query))

    @cached_property
    def _by_look(self) -> dict[str, list[str]]:
        alike: dict[str, list[str]] = {}
        for tag in self.tags:
            alike.setdefault(skeleton(tag).lstrip("0"), []).append(tag)
        return alike

    def twin_of(self, tag: str) -> str | None:
        """A tag of the register that differs only in alphabet, letter case, spaces or leading zeros."""
        return next(iter(self._by_look.get(skeleton(tag).lstrip("0"), [])), None)

    def why_unknown(self, tag: str) -> Note | str:
        if tag == WHOLE_PLANT:
            return words("only unwatched-start and unwatched-end can be of a whole plant. Give the object's tag")
        if twin := self.twin_of(tag):
            return words(
                "the register has {twin}, and this is {tag}. Correct one of them",
                twin=described(twin),
                tag=described(tag),
            )
        return words(
            "the plant's register has no {tag!r}. Correct it or import its object. If there is no register, give "
            "--watch first-to-last, or --observed-from DATE",
            tag=tag[:60],
        )


def as_the_record_has_them(snapshot: Snapshot, sheet: Sheet) -> Sheet:
    """A workbook's 42 that is shown as 00042 stays 42 as a tag or an id, where the record has only that."""
    columns = dict(sheet.columns)
    for name, stored in (("tag", schema.objects.c.tag), ("id", schema.events.c.source_id)):
        if sheet.table.padded and name in columns:
            bare = {each: str(int(each)) for each in sheet.table.padded.intersection(columns[name].tolist())}
            queries = (select(stored).where(stored.in_(batch)) for batch in batches([*bare, *bare.values()]))
            held = {each for query in queries for each in snapshot.connection.scalars(query)}
            bare = {shown: number for shown, number in bare.items() if number in held and shown not in held}
            columns[name] = cells([bare.get(each, each) for each in columns[name].tolist()])
    return replace(sheet, columns=columns)
