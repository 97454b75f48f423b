"""What can be doubtful in lives derived from events. Each warning is given once, and names its cases."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dstu.messages.notes import Note, phrase
from dstu.record.facts.kinds import Event
from dstu.record.values import Moment, some

FAILURE_WITHOUT_MODE = Note(
    "failure-without-mode", "A failure with no mode is counted, though --mode is set. Cases ({count}): {cases}."
)
BEFORE_ITS_FAILURE = Note(
    "restored-before-failure",
    "A repair or replacement with a bare date counts at midnight, and so before a failure later that day. If it "
    "followed the failure, give it a time of day. Cases ({count}): {cases}.",
)
INSTANT_FAILURE = Note(
    "instant-failure",
    "A unit failed with no time under observation. It counts as a failure within the resolution of the dates or "
    "readings, which can change the result greatly: check that it is no second report of an earlier failure. "
    "Cases ({count}): {cases}.",
)
INSPECTED_AND_FAILED = Note(
    "inspected-and-found-failed",
    "A unit was found working and found failed at one moment, so it counts as failing just then. If that was one "
    "inspection, its life is overstated, and the log should hold only the found-failed. "
    "Cases ({count}): {cases}.",
)
NO_OBSERVED_TIME = Note(
    "no-observed-time", "A censored life with no time under observation is left out. Cases ({count}): {cases}."
)
NEVER_INSPECTED = Note(
    "never-inspected", "A life that did not fail and had no inspection is left out. Cases ({count}): {cases}."
)
WORKING_OUT_OF_SERVICE = Note(
    "working-out-of-service",
    "A unit was found working after it had failed or been removed. That time is not counted: a repair or "
    "replacement may be missing from the log (see --after-failure). "
    "Cases ({count}): {cases}.",
)
OUT_BEFORE_OBSERVATION = Note(
    "out-before-observation",
    "A unit failed or was removed before observed_from, and nothing says that it came back. It gives no life. "
    "Cases ({count}): {cases}.",
)
FAILURE_IN_OUTAGE = Note(
    "failure-in-outage", "A unit failed during an outage: an outage-end may be missing. Cases ({count}): {cases}."
)
INTERPOLATED_READING = Note(
    "interpolated-reading", "A missing reading is interpolated between its neighbours. Cases ({count}): {cases}."
)
AFTER_LAST_READING = Note(
    "after-last-reading", "With no reading then or later, the last reading is used. Cases ({count}): {cases}."
)
READING_AT_METER_CHANGE = Note(
    "reading-at-meter-change",
    "A reading at the moment of a meter-change is taken as the new meter's. Cases ({count}): {cases}.",
)
OVERHAUL_UNSET = Note(
    "overhaul-restores-unknown",
    "The group does not say how much an overhaul restores, so a unit leaves it as old as it was. If overhauls do "
    "restore something, that overstates the life: set --overhaul-restores SHARE. Cases ({count}): {cases}.",
    severity="limits",
)
UNWATCHED = Note(
    "unwatched-time",
    "Failures were not recorded in some periods. Units age in them, but that time is not counted as survival. "
    "Cases ({count}): {cases}.",
)
UNWATCHED_NOW = Note(
    "unwatched-now",
    "A gap in the log has not ended, so lives stop where it began. If it has, record its unwatched-end. "
    "Cases ({count}): {cases}.",
)
FAILURE_UNWATCHED = Note(
    "failure-while-unwatched",
    "A failure lies in a period that was not watched. It ends the unit's service, but is not counted, since the time "
    "around it is not. Cases ({count}): {cases}.",
)
SERIAL_REAPPEARS = Note(
    "serial-reappears",
    "A unit with a known serial number comes in again, and counts as new, since this group follows positions. To "
    "let it keep its age, set --follow serial. Cases ({count}): {cases}.",
    severity="limits",
)
NO_SERIAL = Note(
    "no-serial", "A unit has no serial number, so it counts as new where it came in. Cases ({count}): {cases}."
)
FAILED_UNIT_RETURNS = Note(
    "failed-unit-returns",
    "A unit that had failed comes in again, and nothing says how it was repaired. It counts as old as it was. If it "
    "was overhauled, record that at the moment of its return. Cases ({count}): {cases}.",
)
OTHER_TYPE = Note(
    "serial-of-another-type",
    "A unit brings its age from an object of another type. If these are two units with one number, correct one of "
    "the serial numbers. Cases ({count}): {cases}.",
    severity="limits",
)
OTHER_SERIAL = Note(
    "serial-differs",
    "An event names another serial number than that of the unit in the position, so a replacement may be missing "
    "from the log. It counts for the unit in the position. Cases ({count}): {cases}.",
    severity="limits",
)
SERIAL_OF_TODAY = Note(
    "serial-in-register",
    "A position's last replacement has the register's serial number, so its first unit counts as having come back. "
    "If the register lists today's units, clear that number there. Cases ({count}): {cases}.",
)


class Since(NamedTuple):
    """A life, named by when its observation began."""

    moment: Moment


Case = Event | Since | str


def _in_words(tagged: tuple[str, Case]) -> Note:
    tag, case = tagged
    if isinstance(case, Since):
        return phrase("{tag}, from {since}", tag=tag, since=case.moment)
    return phrase("{tag}, {case}", tag=tag, case=case.in_words if isinstance(case, Event) else case)


@dataclass
class Findings:
    """Collects cases for warnings. `tag` names the position that is being derived."""

    tag: str = ""
    _notes: dict[str, tuple[Note, dict[tuple[str, Case], None]]] = field(default_factory=dict)

    def about(self, tag: str) -> "Findings":
        """The same collection, for the cases of another position."""
        return Findings(tag, self._notes)

    def add(self, warning: Note, case: Case) -> None:
        _, cases = self._notes.setdefault(warning.code, (warning, {}))
        cases[self.tag, case] = None

    def notes(self) -> list[Note]:
        return [
            warning(count=len(cases), cases=some(list(cases), _in_words)) for warning, cases in self._notes.values()
        ]
