"""A fleet by its units: each one's name, its runs and its path of measurements."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from dstu.provenance.method import method
from dstu.record.facts.kinds import Event
from dstu.record.lives.derive import Piece
from dstu.record.lives.fleet import Fleet, life_of
from dstu.record.lives.service import NEW, RETURNED, History, Spell
from dstu.studies.group_data import Run

_SINCE = attrgetter("since")


class Unit(NamedTuple):
    name: str
    spells: list[Spell]
    """In order, up to its last in the group. Earlier ones may lie outside it."""

    @property
    def is_in_service(self) -> bool:
        return self.spells[-1] is self.spells[-1].history.running


def units_of(fleet: Fleet, split_at_renewals: bool = False) -> list[Unit]:
    """By the position in which each served last. With `split_at_renewals`, one that is restored counts as another."""
    own = [spell for history in fleet.histories for spell in history.spells]
    continued = {spell.before for spell in own}
    members = set(fleet.histories)
    for spell in own:
        before = spell.before
        while before is not None and before.history not in members:
            continued.add(before := before.before)
    units, counts = [], Counter[History | str]()
    for last in (spell for spell in own if spell not in continued):
        parts = _parts(fleet, last, split_at_renewals)
        position, serial = last.history.position, last.serial if fleet.follows_serials else None
        for spells in parts:
            counts[serial or last.history] += 1
            is_latest = spells[-1] is (last if serial else last.history.spells[-1])
            marks = [serial] if serial else []
            marks += [] if is_latest else [f"unit {counts[serial or last.history]}"]
            name = fleet.name(position.plant, position.tag) + (f" ({', '.join(marks)})" if marks else "")
            if any(spell.history in members for spell in spells):
                units.append(Unit(name, spells))
    return units


def _parts(fleet: Fleet, last: Spell, split_at_renewals: bool) -> list[list[Spell]]:
    spells = [last]
    while spells[-1].before is not None:
        spells.append(spells[-1].before)
    parts: list[list[Spell]] = []
    for spell in reversed(spells):
        if not parts or (split_at_renewals and fleet.ages.share_kept(spell) < 1):
            parts.append([])
        parts[-1].append(spell)
    return parts


def runs_of(fleet: Fleet) -> Iterator[Run]:
    beginning_in: dict[Spell, list[list[Piece]]] = {}
    for pieces in fleet.joined():
        beginning_in.setdefault(pieces[0].spell, []).append(pieces)
    for unit in units_of(fleet):
        lives = [pieces for spell in unit.spells for pieces in beginning_in.get(spell, ())]
        runs = [_run(fleet, unit.name, pieces) for pieces in lives]
        if unit.is_in_service:
            now = unit.spells[-1]
            age = fleet.ages.at_stop(now)
            if runs and lives[-1][-1].spell is now and runs[-1].left == age:
                runs[-1] = runs[-1]._replace(in_service=True)
            else:
                began = _began(now) if _age_at_start(fleet, now) == age else "watched"
                runs.append(Run(unit.name, began, _since_new(fleet, now, age), age, age, None, age, True))
        position = unit.spells[-1].history.position
        yield from (run._replace(tag=fleet.name(position.plant, position.tag)) for run in runs)


def _run(fleet: Fleet, unit: str, pieces: Sequence[Piece]) -> Run:
    life, spell = life_of(pieces), pieces[0].spell
    began = _began(spell) if pieces[0].since == spell.since else "watched"
    since_new = _since_new(fleet, spell, life.entry)
    failure = None if life.right is None else pieces[-1].spell.closing
    mode = (failure and failure.mode) or ""
    return Run(unit, began, since_new, life.entry, life.left, life.right, life.window, False, mode=mode)


def _began(spell: Spell) -> str:
    if spell.began != RETURNED:
        return spell.began
    return "minimal-repair" if spell.before and spell.before.ended_in_failure else "watched"


def _age_at_start(fleet: Fleet, spell: Spell) -> float:
    return spell.history.clock.age(spell.history.at_start(spell) - fleet.ages.born(spell))


def _since_new(fleet: Fleet, spell: Spell, age: float) -> float:
    restored = fleet.ages.since_new(spell) - _age_at_start(fleet, spell)
    return age + restored


def path_of(fleet: Fleet, unit: Unit) -> Iterator[tuple[Event, Spell, float | None]]:
    """Each measurement of a unit, with its spell and the unit's age. That is None if it may be another unit's."""
    born = 0.0
    for spell in unit.spells:
        history = spell.history
        # A position's path is timed by its own clock, which goes on while the unit waits for a minimal repair.
        if fleet.follows_serials or spell is unit.spells[0]:
            born = fleet.ages.born(spell)
        if spell.first is None and method().version == 1:
            # Release 1 began a path at the last reading of the moment of commissioning, and a life at the first.
            born = history.clock.at(spell.since)
        for event in history.events_of(spell):
            if event.kind != "measurement":
                continue
            if len(history.spells) > 1 and _is_at_a_change(fleet, history, event):
                yield event, spell, None
                continue
            ticks = history.clock.at_event(event)
            if fleet.follows_serials and spell.closing is not None:
                ticks = min(ticks, history.at_stop(spell))
            yield event, spell, history.clock.age(ticks - born)


def age_on_path(fleet: Fleet, unit: Unit) -> float:
    """The age that a measurement at the as-of date would have, for a unit in service."""
    now = unit.spells[-1]
    born = fleet.ages.born(now if fleet.follows_serials else unit.spells[0])
    return now.history.clock.age(now.history.at_stop(now) - born)


def _is_at_a_change(fleet: Fleet, history: History, measurement: Event) -> bool:
    """Whether another unit came in, or this one was restored, at the same moment."""
    spells = history.spells
    first, stop = (find(spells, measurement.date, 1, key=_SINCE) for find in (bisect_left, bisect_right))
    return any(spell.began in (NEW, RETURNED) or fleet.ages.share_kept(spell) < 1 for spell in spells[first:stop])
