"""Follows units from one position to another by their serial numbers."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from dstu.messages.errors import words
from dstu.messages.notes import Note
from dstu.record.facts.kinds import Event, Position
from dstu.record.facts.serials import arrivals
from dstu.record.lives import warnings
from dstu.record.lives.service import NEW, RETURNED, History, Spell
from dstu.record.values import Moment


def link_by_serial(own: Sequence[History], elsewhere: Sequence[History]) -> list[Note]:
    """Gives each spell its unit's spell before it, wherever that was. Returns the units in two places at once."""
    spells: dict[str, list[Spell]] = {each.serial: [] for history in own for each in history.spells if each.serial}
    for history in [*own, *elsewhere]:
        for spell in history.spells:
            if spell.serial in spells:
                spells[spell.serial].append(spell)
    contradictions = []
    for of_unit in spells.values():
        of_unit.sort(key=lambda spell: (spell.since, spell.until, spell.last is None))
        for earlier, later in pairwise(of_unit):
            if later.since < earlier.until or (earlier is earlier.history.running and _is_known_to_run(earlier)):
                contradictions.append(_in_two_places(earlier, later))
                break
            later.before, later.began = earlier, RETURNED if later.began == NEW else later.began
    return contradictions


def _is_known_to_run(spell: Spell) -> bool:
    return not spell.history.position.known_by_events_alone


def _in_two_places(earlier: Spell, later: Spell) -> Note:
    return words(
        "Serial {serial} is in two places at once: in {first} since {came}, and in {second} since {came_again}. "
        "Import its removal from the first, or correct a date or a serial number.",
        serial=earlier.serial,
        first=earlier.history.findings.tag,
        came=earlier.opening or earlier.since,
        second=later.history.findings.tag,
        came_again=later.opening or later.since,
    )


def doubt_followed(history: History) -> None:
    """Notes what is doubtful in the serial numbers of a position whose spells have been linked."""
    findings = history.findings
    for spell, following in zip(history.spells, [*history.spells[1:], None], strict=False):
        if spell.serial is None and spell.began == NEW:
            findings.add(warnings.NO_SERIAL, warnings.Since(spell.since))
        if spell.began != RETURNED or spell.before is None:
            continue
        case = spell.opening or warnings.Since(spell.since)
        is_overhauled = following is not None and (following.began, following.since) == ("overhaul", spell.since)
        if spell.before.ended_in_failure and not is_overhauled:
            findings.add(warnings.FAILED_UNIT_RETURNS, case)
        if spell.before.history.position.type != history.position.type:
            findings.add(warnings.OTHER_TYPE, case)
    for event in _of_other_units(history):
        findings.add(warnings.OTHER_SERIAL, event)
    if (last := _replacement_in_register(history)) is not None:
        findings.add(warnings.SERIAL_OF_TODAY, last)


def _of_other_units(history: History) -> Iterator[Event]:
    for spell in history.spells:
        if spell.serial:
            yield from (event for event in history.events_of(spell) if event.serial not in (None, spell.serial))


def _replacement_in_register(history: History) -> Event | None:
    """The last replacement, if it has the register's serial number and no earlier event bears that number out."""
    last = next((event for event in reversed(history.events) if event.kind == "replacement"), None)
    if last is None or last.serial is None or last.serial != history.position.serial:
        return None
    first_named = next(event for event in history.events if event.serial == last.serial)
    return last if first_named is last and last.date > history.position.commissioned else None


def doubt_unfollowed(
    own: Sequence[History], elsewhere: Sequence[Position], events: Mapping[int, Sequence[Event]]
) -> None:
    """Notes each unit that counts as new though its serial number was known before."""
    first_seen: dict[str, Moment] = {}
    for position in [*(history.position for history in own), *elsewhere]:
        for serial, date, _ in arrivals(position, events.get(position.number, ())):
            first_seen[serial] = min(first_seen.get(serial, date), date)
    for history in own if first_seen else ():
        for spell in history.spells:
            if spell.began == NEW and spell.serial and first_seen[spell.serial] < spell.since:
                history.findings.add(warnings.SERIAL_REAPPEARS, spell.opening or warnings.Since(spell.since))
