"""Lives with further columns, such as each one's plant, supplier, temperature or mode of failure."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dstu.core.lives import Lives
from dstu.messages.errors import InputError, sentences, unknown_key, words
from dstu.messages.notes import Note, phrase
from dstu.numerics.arrays import Floats, Ints
from dstu.tables import numerals, tags
from dstu.tables.cells import Cells, objects
from dstu.tables.roles import candidates, column_headed, one_of
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, is_listed

MODE, PLANT = "mode", "plant"
_ONLY_DIGITS = re.compile(r"[0-9.]*")


@dataclass(frozen=True)
class Described:
    """What `Context.described` gives. Each method takes a column's heading, and has a value for each row of `lives`."""

    table: Table
    lives: Lives
    rows: Ints
    """The row of the table that each life came from."""
    of_failures: str | None = None
    """The heading of a column that says nothing of a life that did not fail."""

    @classmethod
    def of_objects(
        cls,
        name: str,
        lives: Lives,
        names: Sequence[str],
        columns: Mapping[str, Sequence[str]],
        of_failures: str | None,
    ) -> "Described":
        """From the name of each life's object, and its text in each column. A fault then names the object."""
        places: dict[tuple[str, ...], int] = {}
        rows = [places.setdefault(cells, len(places)) for cells in zip(names, *columns.values(), strict=True)]
        named, *texts = map(objects, zip(*places, strict=True))
        cells: dict[str, Cells | Floats] = dict(zip(columns, map(Cells.of, texts), strict=True))
        table = Table(name, cells, np.arange(len(places)), {each: each for each in columns}, objects=named)
        check_filled(table, [each for each in columns if each != of_failures])
        table.raise_faults()
        return cls(table, lives, np.array(rows, np.intp), of_failures)

    @property
    def warnings(self) -> list[Note]:
        return self.table.warnings

    @property
    def unit(self) -> str | None:
        """The unit of time that the table itself names."""
        return self.table.form.get("unit")

    def is_numeric(self, heading: str) -> bool:
        """Whether most of its cells are numbers. One mistyped number must not turn a column into a category."""
        column = self.table.columns[key_of(self.table, heading)]
        if not isinstance(column, Cells):
            return True
        cells = column.values.tolist()
        found = numerals.readings(cells, numerals.written_unit(cells)[0])
        is_number = np.isfinite(found.point) | np.isfinite(found.comma)
        return bool(is_number[column.codes[self.rows]].mean() > 0.5)

    def numbers(self, heading: str, above: float = -math.inf) -> Floats:
        """Its numbers, which must lie `above` some value."""
        return checked_numbers(self.table.copy(), heading, above)[self.rows]

    def amounts(self, role: str) -> Floats:
        """The numbers of a column that was asked for among the `amounts`; NaN for an empty cell or an absent column."""
        return amounts_in(self.table.copy(), role)[self.rows]

    def groups(self, heading: str) -> tuple[list[str], Ints]:
        """Its values in order, and the place among them of each life's; -1 for a survivor in `of_failures`."""
        cells = self.table.cells(key_of(self.table, heading))
        codes = cells.codes[self.rows]
        counted = self.lives.failed if heading == self.of_failures else np.ones(len(codes), bool)
        names = sorted(set(cells.texts[np.unique(codes[counted])].tolist()), key=_natural_order)
        places = {name: place for place, name in enumerate(names)}
        return names, np.where(counted, np.array([places.get(text, -1) for text in cells.texts.tolist()])[codes], -1)

    def plants(self) -> tuple[list[str], Ints] | None:
        """The `groups` of its column `plant`, if it has one."""
        has_one = PLANT in self.table.options.column or _column(self.table, PLANT) is not None
        return self.groups(PLANT) if has_one else None


def key_of(table: Table, heading: str) -> str:
    """The column with this heading. One of a study's own may be named by `--column`, and the mode as a log names it."""
    if heading in table.headings and table.objects is not None:
        return heading
    if heading in table.options.column or heading == MODE:
        for key in candidates(table, "events" if heading == MODE else None, [heading]).get(heading, ())[:1]:
            return key
    if (found := _column(table, heading)) is None:
        error = unknown_key(words("column in {name} headed", name=table.name), heading, table.headings.values())
        if heading in (MODE, PLANT) and table.objects is None:
            # A study looks for these by itself, so the user may have typed no option that could be corrected.
            fix = words("If it has another heading, give --column {role}=HEADING.", role=heading)
            raise InputError(sentences(error.note, fix))
        raise error
    return found


def amount_keys(table: Table, role: str) -> list[str]:
    """A cost may be headed as in a log."""
    return candidates(table, "events", [role]).get(role, [])


def amounts_in(table: Table, role: str) -> Floats:
    """Only a cost may be below 0, as a credit is."""
    if not (keys := amount_keys(table, role)):
        return np.full(len(table), np.nan)
    numbers = table.numbers(key := one_of(table, role, keys), np.nan)
    table.reject((numbers < 0) & (role != "cost"), key, "{cell} is below 0. Correct it")
    return numbers


def _column(table: Table, heading: str) -> str | None:
    found = column_headed(table, heading)
    if found is None and heading == PLANT:
        return next((key for key, written in table.headings.items() if is_listed(bare(written), "other", PLANT)), None)
    return found


def check_filled(table: Table, headings: Collection[str]) -> None:
    """Notes a fault in each empty cell, and warns of values that only look alike."""
    cause = "the cell is empty, so the row is in no group. Fill it in"
    if table.objects is not None:
        cause = "it has no value. Give it one in the register, or take the object out of the group"
    for key in (key_of(table, heading) for heading in headings):
        if not isinstance(column := table.columns[key], Cells) and np.isfinite(column).all():
            # Turning many measured values into text would take longer than fitting them.
            continue
        cells = table.cells(key)
        table.reject_unusable(key)
        table.reject(cells.blank, key, cause)
        if not _ONLY_DIGITS.fullmatch("".join(cells.texts.tolist())):
            table.log.warnings += tags.doubts(filter(None, cells.texts))


def checked_numbers(table: Table, heading: str, above: float) -> Floats:
    numbers = table.numbers(key := key_of(table, heading))
    table.reject(numbers <= above, key, phrase("{cell} is impossible. It must be above {above:g}", above=above))
    table.raise_faults()
    return numbers


def _natural_order(label: str) -> tuple[float, str]:
    return (float(label) if label.removeprefix("-").replace(".", "", 1).isdecimal() else np.inf), label
