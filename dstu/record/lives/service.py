"""Cuts one position's events into spells of service, whatever the clock and whichever failures count."""

from collections.abc import Sequence
from dataclasses import dataclass

from dstu.record.facts.kinds import FAILURES, REMOVALS, RESTORATIONS, Event, Position
from dstu.record.lives import warnings
from dstu.record.lives.clocks import Contradiction
from dstu.record.lives.warnings import Findings


@dataclass
class Spell:
    """A unit's unbroken service, between two places in the position's list of events."""

    first: int | None
    """None when it began at commissioning."""
    last: int | None = None
    """None while it runs."""
    after_repair: bool = False
    as_old_as_before: bool = False


def spells_of(position: Position, events: Sequence[Event], after_failure: str, findings: Findings) -> list[Spell]:
    spells = [Spell(None)]
    for place, event in enumerate(events):
        latest = spells[-1]
        ended_by = None if latest.last is None else events[latest.last]
        if ended_by is not None and event.date >= position.watched_from:
            _check_out_of_service(event, ended_by, findings)
        if event.kind in RESTORATIONS and (ended_by is not None or event.kind != "minimal-repair"):
            latest.last = place if ended_by is None else latest.last
            spells.append(Spell(place, None, event.kind == "repair", event.kind == "minimal-repair"))
        elif ended_by is None and event.kind in FAILURES + REMOVALS:
            latest.last = place
            if (
                event.kind in FAILURES
                and latest.first is not None
                and events[latest.first].date == event.date[:10] != event.date
            ):
                findings.add(warnings.BEFORE_ITS_FAILURE, event)
        if event.kind in FAILURES and after_failure != "left-out" and not _restored_next(events, place):
            spells.append(Spell(place, None, after_failure == "repaired"))
    last = spells[-1].last
    if last is not None and events[last].date < position.watched_from:
        findings.add(warnings.OUT_BEFORE_OBSERVATION, events[last])
    return spells


def _restored_next(events: Sequence[Event], place: int) -> bool:
    return place + 1 < len(events) and events[place + 1].kind in RESTORATIONS


def _check_out_of_service(event: Event, ended_by: Event, findings: Findings) -> None:
    if event.kind == "inspection":
        findings.add(warnings.WORKING_OUT_OF_SERVICE, event)
    elif event.kind in FAILURES and ended_by.kind in FAILURES:
        raise Contradiction(
            "{event} is a failure of a unit that is already failed, since {ended_by}. If they are one failure, "
            "void the wrong one with `dstu correct EVENT --void`. Otherwise import the repair or replacement "
            "between them. If the log lists only failures, set --after-failure repaired or replaced.",
            event=event,
            ended_by=ended_by,
        )
    elif event.kind in FAILURES:
        raise Contradiction(
            "{event} is a failure of a unit that is out of service, since {ended_by}. Import the repair or "
            "replacement between them, or correct the date.",
            event=event,
            ended_by=ended_by,
        )
