"""A group's lives, and the forms in which they are handed on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dstu.core.lives import Lives, Observed
from dstu.messages.errors import InputError, sentences, words
from dstu.messages.notes import Note
from dstu.record.lives.derive import Life
from dstu.tables.writing import to_csv

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("tag", "sequence", "entry", "left", "right", "window", "inspections", "after_repair", "events")


@dataclass(frozen=True)
class LifeTable:
    group: str
    as_of: str
    known_at: int
    rows: Sequence[Life]
    warnings: Sequence[Note] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def to_list(self) -> list[dict[str, Any]]:
        """What `dstu lives --json` prints."""
        # Lives that have no serial numbers stay equal to those that release 1 stored.
        names = Life._fields if "serial" in self._columns() else Life._fields[: Life._fields.index("serial")]
        return [dict(zip(names, life, strict=False)) for life in self.rows]

    def to_csv(self) -> str:
        """What `dstu lives` prints, and `dstu assess` reads."""
        return to_csv(self.rows_to_save()) if self.rows else ",".join(COLUMNS) + "\n"

    def rows_to_save(self) -> list[dict[str, Any]]:
        columns = self._columns()
        return [dict(zip(columns, cells, strict=True)) for cells in self._cells()]

    def to_frame(self) -> "pd.DataFrame":
        """The same columns as the CSV, which `dstu.assess` reads too."""
        import pandas as pd

        return pd.DataFrame(self._cells(), columns=self._columns()).astype({"right": float, "window": float})

    def to_lives(self) -> Lives:
        return Lives.of(
            [life.left for life in self.rows],
            [math.inf if life.right is None else life.right for life in self.rows],
            1,
            [life.entry for life in self.rows],
            position=self._positions(),
            sequence=[life.sequence for life in self.rows],
            window=[math.nan if life.window is None else life.window for life in self.rows],
            after_repair=[life.after_repair for life in self.rows],
            inspections=[life.inspections for life in self.rows],
        )

    def __str__(self) -> str:
        return self.to_csv().removesuffix("\n")

    def _positions(self) -> list[str]:
        """A tag is unique only within its plant."""
        several = len({life.plant for life in self.rows}) > 1
        return [f"{life.plant}/{life.tag}" if several else life.tag for life in self.rows]

    def _columns(self) -> list[str]:
        return [*COLUMNS, "serial"] if any(life.serial for life in self.rows) else list(COLUMNS)

    def _cells(self) -> list[list[Any]]:
        has_serials = "serial" in self._columns()
        return [
            [
                *(tag, life.sequence, life.entry, life.left, life.right, life.window),
                *(" ".join(map(_written, life.inspections)), int(life.after_repair), " ".join(map(str, life.events))),
                *([life.serial] if has_serials else []),
            ]
            for tag, life in zip(self._positions(), self.rows, strict=True)
        ]


def _written(age: float) -> str:
    return str(age).removesuffix(".0")


def observed(table: LifeTable) -> Observed:
    if not table.rows:
        none = words("There are no lives as of {as_of}. Check --as-of and the group's settings.", as_of=table.as_of)
        raise InputError(sentences(none, *table.warnings))
    plants = sorted({life.plant for life in table.rows})
    parted = (plants, np.searchsorted(plants, [life.plant for life in table.rows])) if len(plants) > 1 else None
    return Observed(table.to_lives(), table.warnings, parted)
