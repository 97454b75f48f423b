"""A list of stints: each row says that one unit served in one position from a start to an end, and how that ended.

Rows that cannot all be true are named and left out. Nothing here decides which of them is right.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dstu.messages.errors import InputError, words
from dstu.messages.notes import Note
from dstu.record.values import Moment, some
from dstu.tables.table import Table, listed, omission

OPEN = "9999-12-31 23:59:59"
"""The end of a stint that goes on."""

LEFT_OUT = Note(
    "stints-contradict",
    "Rows that contradict others, or rest on such rows, were left out ({count}, of which {failures} are failures). If "
    "those failures are real, the answer is too good. With --json, `contradictions` lists every row.",
    severity="limits",
)
RETURNS = Note(
    "failed-unit-returns",
    "Units failed and later served again. Each failure counts, and a group that follows serial numbers takes the "
    "unit as returning at its age. Rows ({count}): {rows}.",
)
NOT_GONE = Note(
    "gone-unit-returns", "Units that are marked as gone have later stints, which count. Rows ({count}): {rows}."
)
_KEPT = {"failed-unit-returns": RETURNS, "gone-unit-returns": NOT_GONE}


class Stint(NamedTuple):
    row: int
    plant: str | None
    tag: str
    serial: str | None
    start: Moment | None
    """None in a row that has only an event."""
    end: Moment
    failed: bool
    gone: bool


class Contradiction(NamedTuple):
    stint: Stint
    code: str
    other_row: int | None = None

    @property
    def is_left_out(self) -> bool:
        return self.code not in _KEPT

    def to_dict(self) -> dict[str, Any]:
        about = {"row": self.stint.row, "tag": self.stint.tag, "serial": self.stint.serial}
        return about | {"code": self.code, "other_row": self.other_row, "left_out": self.is_left_out}


def contradictions_among(rows: Sequence[Stint]) -> list[Contradiction]:
    """By row. A row has only the first that applies, and one that repeats another has the same."""
    originals: dict[tuple[Any, ...], Stint] = {}
    for each in rows:
        originals.setdefault(each[1:], each)
    stints = sorted((each for each in originals.values() if each.start), key=lambda each: (each.start, each.end))
    lasting = [each for each in stints if (each.start or "") < each.end]
    by_unit = _grouped((each.serial, each) for each in lasting if each.serial)
    by_position = _grouped(((each.plant, each.tag), each) for each in lasting)
    doubtful = [
        *(Contradiction(each, "ends-before-start") for each in stints if each.end < (each.start or "")),
        *_overlaps(by_unit.values(), "unit-in-two-places"),
        *_overlaps(by_position.values(), "two-units-in-one-place"),
    ]
    found: dict[int, Contradiction] = {}
    for contradiction in [
        *doubtful,
        *_of_unknown_age(doubtful, by_unit),
        *(Contradiction(each, "stint-without-length") for each in stints if each.start == each.end),
        *(_lone_event(each, by_position) for each in originals.values() if each.start is None),
        *_returns(by_unit.values()),
    ]:
        found.setdefault(contradiction.stint.row, contradiction)
    return [known._replace(stint=each) for each in rows if (known := found.get(originals[each[1:]].row))]


def _grouped(keyed: Iterable[tuple[Hashable, Stint]]) -> dict[Hashable, list[Stint]]:
    groups = defaultdict(list)
    for key, stint in keyed:
        groups[key].append(stint)
    return dict(groups)


def _overlaps(groups: Iterable[Sequence[Stint]], code: str) -> Iterator[Contradiction]:
    """Both of any two stints that overlap. Each group is in the order of its starts."""
    for longest, *later in groups:
        for stint in later:
            if (stint.start or "") < longest.end:
                yield Contradiction(longest, code, stint.row)
                yield Contradiction(stint, code, longest.row)
            if stint.end > longest.end:
                longest = stint


def _of_unknown_age(doubtful: Sequence[Contradiction], by_unit: dict[Hashable, list[Stint]]) -> Iterator[Contradiction]:
    """A unit's stints after one that is left out."""
    for stint in (each.stint for each in doubtful):
        for later in by_unit.get(stint.serial, ()):
            if (later.start or "") >= min(stint.start or "", stint.end):
                yield Contradiction(later, "age-unknown", stint.row)


def _lone_event(event: Stint, by_position: dict[Hashable, list[Stint]]) -> Contradiction:
    for stint in by_position.get((event.plant, event.tag), ()):
        if stint.serial == event.serial and (stint.start or "") <= event.end <= stint.end:
            return Contradiction(event, "event-within-stint", stint.row)
    return Contradiction(event, "event-without-stint")


def _returns(units: Iterable[Sequence[Stint]]) -> Iterator[Contradiction]:
    for stints in units:
        for stint, following in pairwise(stints):
            if stint.failed or stint.gone:
                code = "failed-unit-returns" if stint.failed else "gone-unit-returns"
                yield Contradiction(stint, code, following.row)


def without_contradictions(table: Table, found: Sequence[Contradiction]) -> Table:
    """Raises an error that lists them, unless the user has asked for bad rows to be left out."""
    rows = defaultdict(list)
    for each in found:
        rows[each.code].append(each.stint.row)
    dropped = {code: numbers for code, numbers in rows.items() if code not in _KEPT}
    if dropped and not table.options.skip_bad_rows:
        lines = [
            words("{why} ({count:,}): rows {rows}.", why=omission(code), count=len(numbers), rows=listed(numbers))
            for code, numbers in dropped.items()
        ]
        raise InputError(
            "{name} has rows that cannot all be true:\n  {lines:indented}\nCorrect them, or give --skip-bad-rows to "
            "leave them all out. With --dry-run and --json too, that lists each with the row that it contradicts.",
            name=table.name,
            lines=lines,
        )
    kept = table.without({code: np.isin(table.rows, numbers) for code, numbers in dropped.items()})
    if left_out := [each.stint for each in found if each.is_left_out]:
        kept.log.warn(LEFT_OUT(count=len(left_out), failures=sum(each.failed for each in left_out)))
    for code in sorted(_KEPT.keys() & rows.keys()):
        kept.log.warn(_KEPT[code](count=len(rows[code]), rows=some(rows[code])))
    return kept
