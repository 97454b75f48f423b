"""Plans in which a failed unit is replaced by a new one: NRr, NRT, and NRz for either."""

from dstu.plugin import Data, Lives, Note, Plan, Scheme, Windows, hookimpl

from ._renewal import Renewing, to_failure, to_time

MIXED = Note("plan-mixed", "The plan is NRz, since the survivors do not all share the greatest age.", formula="6")


class NRr(Renewing):
    key = "NRr"
    title = "failed units are replaced, until a set number have failed"

    def scheme(self, lives: Lives) -> Scheme:
        return to_failure(lives)


class NRT(Renewing):
    key = "NRT"
    title = "failed units are replaced, until a set time"
    timed = True

    def scheme(self, lives: Lives) -> Scheme:
        return to_time(lives)


class NRz(Plan):
    key = "NRz"
    title = "units are censored at any ages"
    priority = 10

    def recognises(self, data: Data) -> Note | None:
        return MIXED if isinstance(data, Lives) else None

    def scheme(self, lives: Lives) -> Scheme:
        return Windows.of(lives)


@hookimpl
def dstu_plans() -> list[Plan]:
    return [NRr(), NRT(), NRz()]
