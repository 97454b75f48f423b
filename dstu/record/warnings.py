"""What can be doubtful in lives derived from events. Each warning is given once, and names its cases."""

from dataclasses import dataclass, field

from dstu.core.notes import Note
from dstu.record.values import some


def _warning(code: str, text: str) -> Note:
    return Note(code, text + " Cases ({count}): {cases}.")


FAILURE_WITHOUT_MODE = _warning("failure-without-mode", "A failure with no mode is counted, though --mode is set.")
INSTANT_FAILURE = _warning(
    "instant-failure",
    "A unit failed with no time under observation. It counts as a failure within the resolution of the dates or "
    "readings, which can change the result greatly: check that it is no second report of an earlier failure.",
)
INSPECTED_AND_FAILED = _warning(
    "inspected-and-found-failed",
    "A unit was found working and found failed at one moment, so it counts as failing just then. If that was one "
    "inspection, its life is overstated, and the log should hold only the found-failed.",
)
NO_OBSERVED_TIME = _warning("no-observed-time", "A censored life with no time under observation is left out.")
NEVER_INSPECTED = _warning("never-inspected", "A life that did not fail and had no inspection is left out.")
WORKING_OUT_OF_SERVICE = _warning(
    "working-out-of-service",
    "A unit was found working after it had failed or been removed. That time is not counted: a repair or "
    "replacement may be missing from the log (see --after-failure).",
)
OUT_BEFORE_OBSERVATION = _warning(
    "out-before-observation",
    "A unit failed or was removed before observed_from, and nothing says that it came back. It gives no life.",
)
FAILURE_IN_OUTAGE = _warning("failure-in-outage", "A unit failed during an outage: an outage-end may be missing.")
INTERPOLATED_READING = _warning("interpolated-reading", "A missing reading is interpolated between its neighbours.")
AFTER_LAST_READING = _warning("after-last-reading", "With no reading then or later, the last reading is used.")
READING_AT_METER_CHANGE = _warning(
    "reading-at-meter-change", "A reading at the moment of a meter-change is taken as the new meter's."
)


@dataclass
class Findings:
    """Collects cases for warnings. `tag` names the position that is being derived."""

    tag: str = ""
    _notes: dict[str, tuple[Note, dict[str, None]]] = field(default_factory=dict)

    def add(self, warning: Note, case: object) -> None:
        _, cases = self._notes.setdefault(warning.code, (warning, {}))
        cases[f"{self.tag}, {case}"] = None

    def notes(self) -> list[Note]:
        return [warning(count=len(cases), cases=some(list(cases))) for warning, cases in self._notes.values()]
