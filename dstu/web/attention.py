"""What in a plant needs someone's action, in the order of the monthly round."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dstu.record.facts.log_ends import LogEnd
from dstu.record.groups.as_of import UNWATCHED
from dstu.record.results.staleness import UNCOUNTED, Standing


def waits_for_the_log(standing: Standing) -> bool:
    """Whether no reassessment can bring it up to date before someone says up to when the log is complete."""
    return any(note.code in (UNCOUNTED.code, UNWATCHED.code) for note in standing.reasons)


def is_in_doubt(standing: Standing) -> bool:
    return standing.verdict in ("not-shown", "cannot-be-assessed")


def awaits_approval(standing: Standing) -> bool:
    return standing.assessment is not None and not standing.out_of_date and standing.assessment.mark is None


@dataclass(frozen=True)
class Attention:
    logs: Mapping[str, LogEnd]
    """By plant, the logs whose end is in question."""
    waiting: Sequence[Standing]
    in_doubt: Sequence[Standing]
    stale: Sequence[Standing]
    unapproved: Sequence[Standing]

    @classmethod
    def of(cls, standings: Sequence[Standing], ends: Mapping[str, LogEnd]) -> "Attention":
        waiting = list(filter(waits_for_the_log, standings))
        plants = {plant for each in waiting if each.assessment for plant in each.assessment.document["plants"]}
        return cls(
            logs={plant: end for plant, end in ends.items() if plant in plants or _runs_past(end)},
            waiting=waiting,
            in_doubt=list(filter(is_in_doubt, standings)),
            stale=[each for each in standings if each.out_of_date],
            unapproved=list(filter(awaits_approval, standings)),
        )

    def __bool__(self) -> bool:
        return any((self.logs, self.in_doubt, self.stale, self.unapproved))


def _runs_past(end: LogEnd) -> bool:
    return end.through is not None and (end.latest_event or "")[:10] > end.through[:10]
