"""Units whose wear nobody has seen: those with no reading, and those whose meter was not read."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from dstu.plugin import GroupData, Note

from .._some import some
from .paths import WearPath
from .residuals import Row
from .schedule import Schedule

UNMEASURED = Note(
    "unit-not-measured",
    "These units in service have no measurement, and are taken to have worn as the others do since they were new: "
    "{names}.",
    severity="limits",
)
UNPROVED = Note(
    "unit-not-measured",
    "These units in service have no measurement, and one is overdue or their age is unknown, so no residual life is "
    "proved for them: {names}. Measure them.",
    severity="limits",
)
METER_STANDS = Note(
    "meter-not-read",
    "The meters of these units show no use since their last measurement, so their lives count from then: {names}. If "
    "they have run, record a reading of the meter.",
    severity="limits",
)


def scheduled(row: Row, path: WearPath, schedule: Schedule | None, group: GroupData | None) -> Row:
    """The row with its next measurement. Other units vouch for an unmeasured one only until that is due."""
    if schedule is None:
        return row
    if group is None or path.is_measured:
        return row | schedule.of(row, path)
    # A meter that was never read makes a unit of any age look new.
    row = row if path.since or group.follows_calendar() else _unproved(row)
    due = schedule.of(row, path)
    return (_unproved(row) if due["overdue"] else row) | due


def doubts_of_unseen(paths: Sequence[WearPath], rows: Sequence[Row], group: GroupData | None) -> Iterator[Note]:
    if group is None:
        return
    unproved = {row["unit"] for row in rows if row.get("next_in") is not None and row["next_in"] <= 0}
    unmeasured = [path.unit for path in paths if not path.is_measured]
    for note, names in (
        (UNPROVED, [name for name in unmeasured if name in unproved]),
        (UNMEASURED, [name for name in unmeasured if name not in unproved]),
        (METER_STANDS, [] if group.follows_calendar() else _standing(paths, group)),
    ):
        if names:
            yield note(names=some(names))


def _unproved(row: Row) -> Row:
    return row | {key: 0.0 for key in row if key.endswith(("_lower", "_checked"))}


def _standing(paths: Sequence[WearPath], group: GroupData) -> list[str]:
    today = group.date_after(0)
    just_measured = {each.tag for each in group.events("measurement") if each.date[:10] == today}
    still = (path.unit for path in paths if path.in_service and path.is_measured and not path.since)
    # A unit's name may have its serial number after its tag.
    return [name for name in still if just_measured.isdisjoint(accumulate(name.split(" ("), "{} ({}".format))]
