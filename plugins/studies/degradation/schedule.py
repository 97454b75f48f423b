"""When each unit is to be measured next."""

from collections.abc import Sequence

from dstu.plugin import GroupData, Note

from .._some import some
from .options import USUAL_SHARE, DegradationOptions
from .paths import WearPath
from .residuals import Row, proved

RULE = Note(
    "measuring-rule",
    "A unit is to be measured again once {share:percent} of the lower bound of its {gamma:percent} residual life has "
    "gone by, from its last measurement.",
)
AT_THE_LATEST = Note("measuring-rule", "No unit waits longer than {longest:given} {unit}.")
WITHIN = Note("measure-next", "Measure unit {name} first, within {time:lower} {unit} of its last measurement.")
BY_DATE = Note("measure-next", "Measure unit {name} first, by {date}.")
OVERDUE = Note("measurement-overdue", "Overdue for measurement: {cases}.")
_DUE = Note("", "{name} ({date})")


class Schedule:
    def __init__(self, options: DegradationOptions, group: GroupData | None, unit: str) -> None:
        self.share, self.longest = options.measure_after or USUAL_SHARE, options.measure_within
        self._group, self._unit = group, unit

    def of(self, row: Row, path: WearPath) -> Row:
        """From a row whose lives count from the last measurement. A unit at its limit needs no further one."""
        due: Row = dict.fromkeys(("next_age", "next_in", *(("next_date", "overdue") if self._group else ())))
        if row["reached"]:
            return due
        wait = min(self.share * proved(row), self.longest or float("inf"))
        due |= {"next_age": path.time.item(-1) + wait, "next_in": wait - path.since}
        if self._group:
            due |= {"next_date": self._group.date_after(wait - path.since), "overdue": bool(wait < path.since)}
        return due

    def steps(self, gamma: float) -> list[Note]:
        latest = [AT_THE_LATEST(longest=self.longest, unit=self._unit)] if self.longest else []
        return [RULE(share=self.share, gamma=gamma), *latest]

    def answer(self, rows: Sequence[Row]) -> list[Note]:
        waiting = sorted((row for row in rows if not row["reached"]), key=lambda row: row["next_in"])
        if late := [_DUE(name=row["unit"], date=row["next_date"]) for row in waiting if row.get("overdue")]:
            return [OVERDUE(cases=some(late))]
        if self._group:
            return [BY_DATE(name=row["unit"], date=row["next_date"]) for row in waiting[:1]]
        return [WITHIN(name=row["unit"], time=row["next_in"], unit=self._unit) for row in waiting[:1]]
