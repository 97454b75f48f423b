"""Plans in which a failed unit is repaired, and taken to be as good as new: NMr and NMT."""

from dstu.plugin import Data, Lives, Note, Plan, Scheme, Totals, hookimpl

from ._renewal import Renewing, to_failure, to_time

REPAIRED = Note("plan-repaired", "The plan is NMT, since failed units were repaired and went on.", formula="6")


class _Repaired(Renewing):
    repairs = True

    def objection(self, data: Data) -> str | None:
        return None


class NMr(_Repaired):
    key = "NMr"
    title = "failed units are repaired, until a set number of failures"

    def scheme(self, lives: Lives) -> Scheme:
        return to_failure(lives)


class NMT(_Repaired):
    key = "NMT"
    title = "failed units are repaired, until a set time"
    timed = True
    priority = 40

    def recognises(self, data: Data) -> Note | None:
        return REPAIRED if isinstance(data, Totals) or data.repaired else None

    def scheme(self, lives: Lives) -> Scheme:
        return to_time(lives)


@hookimpl
def dstu_plans() -> list[Plan]:
    return [NMr(), NMT()]
