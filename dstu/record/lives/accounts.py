"""What each of a group's objects has cost: its time under watch, its failures and its other work."""

from collections import defaultdict
from collections.abc import Iterator

from dstu.record.facts.kinds import FAILURES, RESTORATIONS, Event
from dstu.record.lives.fleet import Fleet
from dstu.record.lives.service import History, Spell
from dstu.record.values import seconds
from dstu.studies.group_data import Account, Charge

_HOUR = 3600


def accounts_of(fleet: Fleet) -> Iterator[Account]:
    exposure, counted = defaultdict[History, float](float), set[Spell]()
    for spell, _, life in fleet.pieces:
        exposure[spell.history] += (life.left if life.right is None else (life.left + life.right) / 2) - life.entry
        if life.right is not None:
            counted.add(spell)
    for history in fleet.histories:
        position = history.position
        name, charges = fleet.name(position.plant, position.tag), list(_charges(history, counted))
        yield Account(position.plant, position.tag, name, exposure[history], charges)


def _charges(history: History, counted: set[Spell]) -> Iterator[Charge]:
    of_failures: set[int] = set()
    for spell, following in zip(history.spells, [*history.spells[1:], None], strict=False):
        if (failure := spell.closing) is None or failure.kind not in FAILURES:
            continue
        # In a log that lists only failures, the next spell opens with the failure itself.
        repair = following.opening if following is not None and following.first != spell.last else None
        own = [failure, *filter(None, [repair])]
        of_failures.update(event.number for event in own)
        if history.watches(failure):
            costs = [event.cost for event in own if event.cost is not None]
            kind = "failure" if spell in counted else _why_uncounted(history, failure)
            cost = sum(costs) if costs else None
            yield Charge(failure.number, kind, cost, _downtime(failure, repair), failure.mode or "", failure.date)
    for event in history.logged_until_end():
        is_work = event.cost is not None or event.kind in RESTORATIONS
        if is_work and event.number not in of_failures and history.watches(event):
            yield Charge(event.number, "other-work", event.cost, date=event.date)


def _why_uncounted(history: History, failure: Event) -> str:
    definition = history.definition
    return (
        "set-aside" if failure.number in definition.excluded or not definition.counts_mode(failure.mode) else "opening"
    )


def _downtime(failure: Event, repair: Event | None) -> float | None:
    """A repair that has the moment of its failure says only that there was one."""
    hours = 0 if repair is None else (seconds(repair.date) - seconds(failure.date)) / _HOUR
    return hours or None
