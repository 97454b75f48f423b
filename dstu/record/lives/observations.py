"""A group as its studies see it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from sqlalchemy import select

from dstu.core.lives import Lives, Observed
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note
from dstu.record.facts.kinds import FAILURES, Event, Position
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.snapshot import Snapshot
from dstu.record.lives.clocks import clock_of
from dstu.record.lives.derive import Rules, lives_by_beginning
from dstu.record.lives.life_table import observed
from dstu.record.lives.population import Population
from dstu.record.lives.service import Spell, spells_of
from dstu.record.lives.warnings import Findings
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import moment, resolution, seconds, some
from dstu.studies.group_data import GroupData, Running, Stretch

_HOUR = 3600

WHOSE = Note(
    "measured-at-renewal",
    "A measurement at the moment of a repair or replacement may be the old unit's or the new one's, and is left out. "
    "Give them times of day. Cases ({count}): {cases}.",
)
QUICK = Note(
    "restored-within-resolution",
    "Failures that ended at the moment they began ({count}) count as restored within the resolution of their dates.",
)


class GroupObservations(GroupData):
    def __init__(self, snapshot: Snapshot, population: Population) -> None:
        super().__init__(**vars(observed(population.life_table())))
        self._snapshot, self._population, self._definition = snapshot, population, population.group.definition

    def _histories(self) -> Iterator[tuple[Position, list[Event], list[Spell]]]:
        for position in self._population.positions:
            events = [
                each for each in self._population.events.get(position.number, ()) if each.date <= self._population.as_of
            ]
            yield position, events, spells_of(position, events, self._definition.after_failure, Findings())

    def _name(self, plant: str, tag: str) -> str:
        positions = self._population.positions
        return tag if positions[0].plant == positions[-1].plant else f"{plant}/{tag}"

    def in_service(self) -> list[Running]:
        # A unit has aged since its last inspection, whether or not that time counts as survival.
        group = replace(self._population.group, definition=replace(self._definition, survivors="as-of"))
        last = {(life.plant, life.tag): life for life in replace(self._population, group=group).life_table().rows}
        running = []
        for position, events, spells in self._histories():
            if spells[-1].last is None and position.commissioned <= self._population.as_of:
                life, begun = last.get((position.plant, position.tag)), spells[-1].first
                is_this = (
                    life is not None
                    and life.right is None
                    and (begun is None or life.events[:1] == [events[begun].number])
                )
                age = life.left if life and (is_this or spells[-1].as_old_as_before) else 0.0
                running.append(Running(self._name(position.plant, position.tag), age))
        return running

    def follows_calendar(self) -> bool:
        return self._definition.clock != "meter" and (self._definition.duty or 1) == 1

    def time_until(self, date: str) -> float:
        if self._definition.clock == "meter":
            raise InputError("A meter does not follow the calendar. Give --horizon, in the meter's unit.")
        hours = (seconds(moment(date, "--until")) - seconds(self._population.as_of)) / _HOUR
        if hours <= 0:
            raise InputError(
                "--until {date} is not after the as-of date, {as_of}.", date=date, as_of=self._population.as_of
            )
        return hours * (self._definition.duty or 1.0)

    def watched(self) -> tuple[str, str]:
        positions = self._population.positions
        first = min(each.watched_from for each in positions)
        ends = [log_end(self._snapshot, plant).reach for plant in {each.plant for each in positions}]
        return first, max(first, min(self._population.as_of, *ends))

    def pace(self) -> float:
        if self._definition.clock != "meter":
            return self._definition.duty or 1.0
        run = hours = 0.0
        for position, events, _ in self._histories():
            read = [each for each in events if each.reading is not None]
            if read:
                clock = clock_of(position, events, self._definition, self._population.as_of, Findings())
                run += clock.age(clock.at_event(read[-1]))
                hours += (seconds(read[-1].date) - seconds(position.commissioned)) / _HOUR
        if not (run and hours):
            raise InputError("The readings do not show how fast the meters run. Import some of later dates.")
        return run / hours

    def _past(self, date: str) -> str:
        if (when := moment(date, "date")) > self._population.as_of:
            raise InputError("{date} is after the as-of date, {as_of}.", date=when, as_of=self._population.as_of)
        return when

    def as_it_stood(self, date: str) -> "GroupObservations":
        return GroupObservations(self._snapshot, self._population.as_it_stood(self._past(date)))

    def between(self, first: str, last: str) -> list[Stretch]:
        both, stretches = [Rules(self._definition, self._past(date)) for date in (first, last)], []
        for position in self._population.positions:
            events, tag = self._population.events.get(position.number, ()), self._name(position.plant, position.tag)
            before, after = (lives_by_beginning(position, events, rules, Findings()) for rules in both)
            found = {each.number for each in events if each.kind == "found-failed"}
            for beginning, life in after.items():
                known = before.get(beginning)
                start = life.entry if known is None else known.left
                if life.right is None and life.left > start:
                    stretches.append(Stretch(tag, start, life.left, False, False, known is not None, life.left))
                elif life.right is not None and (known is None or known.right is None):
                    end = max(start, life.right)
                    late = life.events[-1] in found and self._definition.survivors != "last-inspection"
                    stretches.append(Stretch(tag, start, end, True, late, known is not None, life.window))
        return stretches

    def measurements(self, log: Log) -> pd.DataFrame:
        numbers, columns = [each.number for each in self._population.positions], schema.events.c
        query = select(columns.event, columns.value).where(
            self._snapshot.current(schema.events), columns.kind == "measurement"
        )
        found = (
            self._snapshot.connection.execute(query.where(columns.object.in_(batch))) for batch in batches(numbers)
        )
        rows, values = [], {row.event: row.value for batch in found for row in batch}
        unclear: list[tuple[str, str]] = []
        for position, events, spells in self._histories():
            clock = clock_of(position, events, self._definition, self._population.as_of, Findings())
            starts = [spell.first for spell in spells if not spell.as_old_as_before]
            renewals = {events[first].date for first in starts if first is not None}
            unclear += [
                (position.tag, each.date) for each in events if each.kind == "measurement" and each.date in renewals
            ]
            for number, (first, stop) in enumerate(zip(starts, [*starts[1:], None], strict=True), 1):
                born = clock.at(position.commissioned) if first is None else clock.at_event(events[first])
                name = self._name(position.plant, position.tag) + ("" if stop is None else f" (unit {number})")
                rows += [
                    (
                        name,
                        clock.age(clock.at_event(event) - born),
                        values[event.number],
                        stop is None and spells[-1].last is None,
                    )
                    for event in events[first:stop]
                    if event.kind == "measurement" and event.date not in renewals
                ]
        if unclear:
            log.warn(
                WHOSE(
                    count=len(unclear),
                    cases=some(unclear, lambda case: Note("", "{tag}, {date}")(tag=case[0], date=case[1])),
                )
            )
        if not rows:
            raise InputError(
                "Group {name} has no events of the kind measurement. Import some.", name=self._population.group.name
            )
        return pd.DataFrame(rows, columns=["unit", "time", "value", "in_service"])

    def restorations(self) -> Observed:
        ends = []
        for position, events, spells in self._histories():
            for spell, following in zip(spells, [*spells[1:], None], strict=True):
                failure = None if spell.last is None else events[spell.last]
                if failure is None or failure.kind not in FAILURES or failure.date < position.watched_from:
                    continue
                # A log that lists only failures does not say how long a repair took.
                if following is not None and following.first != spell.last:
                    back = events[following.first or 0].date
                    hours = (seconds(back) - seconds(failure.date)) / _HOUR
                    ends.append((hours, hours or resolution(back) / _HOUR))
                elif following is None and failure.date < self._population.as_of:
                    ends.append(((seconds(self._population.as_of) - seconds(failure.date)) / _HOUR, np.inf))
        if not ends:
            raise InputError(
                "In group {name} no failure is followed by a repair or replacement.", name=self._population.group.name
            )
        lives = Lives.of(*np.transpose(ends))
        return Observed(lives, [QUICK(count=int(lives.interval.sum()))] if lives.interval.any() else [])
