"""Plans in which a failed unit is left out: NUN, NUr and NUT."""

import numpy as np

from dstu.plugin import Data, FirstFailures, Lives, Note, Plan, Scheme, Windows, hookimpl, worded

COMPLETE = Note("plan-complete", "The plan is NUN, since every unit failed.", formula="6")
TO_FAILURE = Note(
    "plan-to-failure", "The plan is NUr, since the survivors all stopped at the last failure.", formula="6"
)
TO_TIME = Note("plan-to-time", "The plan is NUT, since the survivors all stopped at one age, {age}.", formula="6")
DIFFERS = Note(
    "plan-differs",
    "The plan {key} was named, though the survivors did not all stop where it would stop them. "
    "Its formula is used all the same.",
)


def common_stop(data: Data) -> tuple[float, float] | None:
    """The age of all the survivors and that of the last failure, if no failure came after them."""
    if not isinstance(data, Lives) or data.failed.all():
        return None
    stop = float(data.left[data.failed.argmin()])
    if stop < data.oldest or not (data.failed | (data.left == stop)).all():
        return None
    return stop, float(data.right.max(where=data.failed, initial=0))


class NUN(Plan):
    key = "NUN"
    title = "units run until all have failed"
    priority = 30
    censoring = "none"

    def size(self, needed: int, units: int | None) -> tuple[int, int]:
        return units or needed, units or needed

    def recognises(self, data: Data) -> Note | None:
        return None if self.objection(data) else COMPLETE

    def objection(self, data: Data) -> str | None:
        if isinstance(data, Lives) and not data.failed.all():
            return worded("in NUN every unit fails, and {count} here did not", count=data.units - data.failures)
        return super().objection(data)

    def scheme(self, lives: Lives) -> Scheme:
        return Windows.of(lives, failed_until=np.inf)


class _SinglyCensored(Plan):
    priority = 20
    censoring = "single"

    def size(self, needed: int, units: int | None) -> tuple[int, int]:
        return units or needed, min(needed, units or needed)

    def caution(self, data: Data) -> Note | None:
        complete = data.failures == data.units
        return None if complete or self.recognises(data) else DIFFERS(key=self.key)

    def scheme(self, lives: Lives) -> Scheme:
        stop = common_stop(lives)
        return Windows.of(lives, failed_until=stop[0] if stop else None)


class NUr(_SinglyCensored):
    key = "NUr"
    title = "units run until a set number have failed"

    def recognises(self, data: Data) -> Note | None:
        stop = common_stop(data)
        return TO_FAILURE if stop and stop[0] == stop[1] else None

    def objection(self, data: Data) -> str | None:
        return super().objection(data) or (None if data.failures else "NUr stops at a failure, and there is none")

    def scheme(self, lives: Lives) -> Scheme:
        if lives.plain and lives.window is None and not self.caution(lives):
            return FirstFailures(lives.units, lives.failures)
        return super().scheme(lives)


class NUT(_SinglyCensored):
    key = "NUT"
    title = "units run until a set time"
    timed = True

    def recognises(self, data: Data) -> Note | None:
        stop = common_stop(data)
        return TO_TIME(age=stop[0]) if stop and stop[0] > stop[1] else None

    def caution(self, data: Data) -> Note | None:
        return None if common_stop(data) else super().caution(data)


@hookimpl
def dstu_plans() -> list[Plan]:
    return [NUN(), NUr(), NUT()]
