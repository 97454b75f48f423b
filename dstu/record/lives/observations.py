"""A group as its studies see it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from dstu.core.lives import Lives, Observed
from dstu.messages.errors import InputError, unknown_key, words
from dstu.messages.notes import Log, Note
from dstu.provenance.method import method
from dstu.record.facts.kinds import DEMANDS, FAILURES, KINDS
from dstu.record.lives.accounts import accounts_of
from dstu.record.lives.clocks import clock_of
from dstu.record.lives.derive import Piece, Rules
from dstu.record.lives.fleet import Fleet
from dstu.record.lives.life_table import observed
from dstu.record.lives.population import Population
from dstu.record.lives.service import Spell
from dstu.record.lives.units import age_on_path, path_of, runs_of, units_of
from dstu.record.lives.warnings import Findings
from dstu.record.values import DAY, moment, resolution, seconds, some
from dstu.studies.group_data import Account, GroupData, Occurrence, Run, Running, Stretch
from dstu.tables.described import MODE, PLANT, Described
from dstu.tables.vocabulary import fold

_HOUR = 3600
_SILENT_DAYS = 180

WHOSE = Note(
    "measured-at-renewal",
    "A measurement at the moment of a repair or replacement may be the old unit's or the new one's, and is left out. "
    "Give them times of day. Cases ({count}): {cases}.",
)
SOME_MODES = Note(
    "only-some-modes",
    "The group counts only failures of the modes {modes}, so these figures leave out any other way of failing.",
    severity="limits",
)
MOVED = Note(
    "moved-between-values",
    "Units were moved between objects that differ in {name} (lives: {count}). Each such life counts wholly where it "
    "ended.",
    severity="limits",
)
QUICK = Note(
    "restored-within-resolution",
    "Failures that ended at the moment they began ({count}) count as restored within the resolution of their dates.",
)


class GroupObservations(GroupData):
    def __init__(self, population: Population, fleet: Fleet | None = None) -> None:
        """`fleet` is the population's, if that has been derived already."""
        fleet = fleet or population.fleet()
        super().__init__(**vars(observed(population.table_of(fleet))))
        self._population, self._definition, self._fleet = population, population.group.definition, fleet

    def described(self, headings: Sequence[str], of_failures: str | None = None) -> Described:
        lives = self._fleet.joined()
        positions = [pieces[-1].spell.history.position for pieces in lives]
        names = [self._fleet.name(each.plant, each.tag) for each in positions]
        columns = {heading: self._of_each(lives, heading) for heading in headings}
        columns.setdefault(PLANT, [each.plant for each in positions])
        if of_failures is not None:
            columns[of_failures] = self._of_each(lives, of_failures)
        found = Described.of_objects(f"Group {self._population.group.name}", self.lives, names, columns, of_failures)
        found.table.log.warn(*filter(None, (self._moved(lives, heading) for heading in headings)))
        if of_failures == MODE and (counted := self._population.group.definition.mode):
            found.table.log.warn(SOME_MODES(modes=list(counted)))
        return found

    def _of_each(self, lives: list[list[Piece]], heading: str) -> list[str]:
        ends = [pieces[-1] for pieces in lives]
        if heading.casefold() == MODE:
            return [(end.life.right is not None and end.spell.closing and end.spell.closing.mode) or "" for end in ends]
        values = self._values(heading)
        return [values[end.spell.history.position.number] for end in ends]

    def _moved(self, lives: list[list[Piece]], heading: str) -> Note | None:
        if heading.casefold() in (MODE, "tag") or not (moved := [pieces for pieces in lives if len(pieces) > 1]):
            return None
        values = self._values(heading)
        count = sum(len({values[each.spell.history.position.number] for each in pieces}) > 1 for pieces in moved)
        return MOVED(count=count, name=heading) if count else None

    def attributes(self, name: str) -> dict[str, str]:
        values = self._values(name)
        return {self._fleet.name(each.plant, each.tag): values[each.number] for each in self._population.positions}

    def _values(self, name: str) -> dict[int, str]:
        """By the number of each object. A tag names its plant too, where there are several."""
        positions = self._population.positions
        known = sorted({key for position in positions for key in position.keys})
        key = name if name in known else next((each for each in known if fold(each) == fold(name)), None)
        if key is None:
            raise unknown_key(words("attribute in group {name} called", name=self._population.group.name), name, known)
        if key == "tag":
            return {each.number: self._fleet.name(each.plant, each.tag) for each in positions}
        return {each.number: each.keys.get(key, "") for each in positions}

    def in_service(self) -> list[Running]:
        # A unit has aged since its last inspection, and in a gap of the log, though that time is no survival.
        spells = [unit.spells[-1] for unit in units_of(self._fleet) if unit.is_in_service]
        ages = self._ages_of_release_1(spells) if method().version == 1 else map(self._fleet.ages.at_stop, spells)
        positions = (spell.history.position for spell in spells)
        return [Running(self._fleet.name(each.plant, each.tag), age) for each, age in zip(positions, ages, strict=True)]

    def _ages_of_release_1(self, running: list[Spell]) -> Iterator[float]:
        """It took each age from the position's last life, and so missed the time of a unit that had given none yet."""
        rules = Rules(replace(self._definition, survivors="as-of"), self._population.as_of)
        last = {piece.key[0]: piece for piece in self._population.fleet(rules).pieces}
        for spell in running:
            piece = last.get(spell.history.position.number)
            is_own = piece is not None and piece.spell.first == spell.first
            yield piece.life.left if piece and (is_own or spell.began == "minimal-repair") else 0.0

    def retirements(self) -> dict[str, str]:
        positions = (history.position for history in self._fleet.histories if history.running)
        return {self._fleet.name(each.plant, each.tag): each.retired[:10] for each in positions if each.retired}

    def silent(self) -> dict[str, str]:
        if method().version == 1:
            return {}
        since = seconds(self._population.as_of) - _SILENT_DAYS * DAY
        found = (each for each in self._fleet.histories if each.running and seconds(each.end) < since)
        return {self._fleet.name(each.position.plant, each.position.tag): each.end[:10] for each in found}

    def runs(self) -> list[Run]:
        return list(runs_of(self._fleet))

    def events(self, *kinds: str) -> list[Occurrence]:
        if unknown := [kind for kind in kinds if kind not in KINDS]:
            raise unknown_key("kind of event", unknown[0], KINDS)
        return [
            Occurrence(
                self._fleet.name(position.plant, position.tag),
                event.date,
                event.kind,
                event.count if event.kind in DEMANDS and event.count is not None else 1,
                event.cost,
            )
            for position, event in self._population.observed(*kinds or KINDS)
        ]

    def accounts(self) -> list[Account]:
        return list(accounts_of(self._fleet))

    def clock(self) -> str:
        return self._definition.clock

    def overhaul_restores(self) -> float:
        return self._definition.overhaul_restores or 0.0

    def date_after(self, time: float) -> str:
        hours = time / self.pace()
        try:
            return (datetime.fromisoformat(self._population.as_of) + timedelta(hours=hours)).date().isoformat()
        except OverflowError:
            return (date.max if hours > 0 else date.min).isoformat()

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
        first = min(each.watched_from for each in self._population.positions)
        return first, max(first, min(self._population.as_of, self._population.log_reach))

    def pace(self) -> float:
        return self._pace_of_meters if self._definition.clock == "meter" else self._definition.duty or 1.0

    @cached_property
    def _pace_of_meters(self) -> float:
        run = hours = 0.0
        as_of = self._population.as_of
        for position in self._population.positions:
            events = [each for each in self._population.events.get(position.number, ()) if each.date <= as_of]
            if read := [each for each in events if each.reading is not None]:
                clock = clock_of(position, events, self._definition, as_of, Findings())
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
        return GroupObservations(self._population.as_it_stood(self._past(date)))

    def between(self, first: str, last: str) -> list[Stretch]:
        before, after = (self._population.fleet(Rules(self._definition, self._past(each))) for each in (first, last))
        earlier, stretches = {piece.key: piece.life for piece in before.pieces}, []
        for piece in after.pieces:
            life, known, closing = piece.life, earlier.get(piece.key), piece.spell.closing
            tag, start = after.name(life.plant, life.tag), life.entry if known is None else known.left
            if life.right is None and life.left > start:
                stretches.append(Stretch(tag, start, life.left, False, False, known is not None, life.left))
            elif life.right is not None and (known is None or known.right is None):
                is_found = closing is not None and closing.kind == "found-failed"
                late = is_found and self._definition.survivors != "last-inspection"
                stretches.append(
                    Stretch(tag, start, max(start, life.right), True, late, known is not None, life.window)
                )
        return stretches

    def measurements(self, log: Log) -> pd.DataFrame:
        fleet = self._fleet
        if self._definition.clock == "meter" and method().version == 1:
            # Release 1 interpolated a measurement's reading towards no reading after the as-of date.
            fleet = self._population.as_it_stood(self._population.as_of).fleet(with_lives=False)
        rows, unclear = [], []
        for unit in units_of(fleet, split_at_renewals=True):
            for event, spell, age in path_of(fleet, unit):
                if age is None:
                    unclear.append((spell.history.position.tag, event.date))
                else:
                    rows.append((unit.name, age, event.value, unit.is_in_service))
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

    def ages_on_paths(self) -> dict[str, float]:
        return dict(self._ages_on_paths)

    @cached_property
    def _ages_on_paths(self) -> dict[str, float]:
        units = units_of(self._fleet, split_at_renewals=True)
        return {unit.name: age_on_path(self._fleet, unit) for unit in units if unit.is_in_service}

    def question(self) -> str:
        return self._definition.question

    def restorations(self) -> Observed:
        ends, as_of = [], self._population.as_of
        for history in self._fleet.histories:
            for spell, following in zip(history.spells, [*history.spells[1:], None], strict=False):
                failure = spell.closing
                if failure is None or failure.kind not in FAILURES or not history.watches(failure):
                    continue
                # A log that lists only failures does not say how long a repair took.
                if following is not None and following.first != spell.last:
                    hours = (seconds(following.since) - seconds(failure.date)) / _HOUR
                    ends.append((hours, hours or resolution(following.since) / _HOUR))
                elif following is None and failure.date < (end := history.end if history.is_retired else as_of):
                    ends.append(((seconds(end) - seconds(failure.date)) / _HOUR, np.inf))
        if not ends:
            raise InputError(
                "In group {name} no failure is followed by a repair or replacement.", name=self._population.group.name
            )
        lives = Lives.of(*np.transpose(ends))
        return Observed(lives, [QUICK(count=int(lives.interval.sum()))] if lives.interval.any() else [])
