"""How old a unit is at the start of each of its spells."""

from collections.abc import Callable

from dstu.record.facts.definition import Definition
from dstu.record.lives.service import NEW, Spell


class Ages:
    """Works each age out when it is first asked for, since reading a meter may give a warning."""

    def __init__(self, definition: Definition) -> None:
        self._kept = {NEW: 0.0, "repair": 0.0, "overhaul": 1 - (definition.overhaul_restores or 0.0)}
        self._ages: dict[Spell, float] = {}
        self._times: dict[Spell, float] = {}

    def share_kept(self, spell: Spell) -> float:
        """The share of its age with which the unit begins the spell."""
        return self._kept.get(spell.began, 1.0)

    def brought(self, spell: Spell) -> float:
        """The unit's age at the start of the spell, in the ticks of its clock."""
        return 0.0 if spell.before is None else _carried(spell, self.share_kept, self._ages)

    def born(self, spell: Spell) -> float:
        """The tick of the spell's clock at which the unit would have been new, had it always run there."""
        return spell.history.at_start(spell) - self.brought(spell)

    def since_new(self, spell: Spell) -> float:
        """The unit's running time before the spell, whatever repairs restored."""
        return spell.history.clock.age(_carried(spell, lambda _: 1.0, self._times))

    def at_stop(self, spell: Spell) -> float:
        """The age at which the spell ended or, if it goes on, the unit's age now."""
        return spell.history.clock.age(spell.history.at_stop(spell) - self.born(spell))


def _carried(spell: Spell, share_kept: Callable[[Spell], float], known: dict[Spell, float]) -> float:
    """The ticks that a unit brings into a spell. A loop, since a unit may have thousands of spells."""
    unknown, earliest = [], spell
    while earliest not in known and earliest.before is not None and share_kept(earliest):
        unknown.append(earliest)
        earliest = earliest.before
    ticks, before = known.get(earliest, 0.0), earliest
    for each in reversed(unknown):
        ticks += before.history.at_stop(before) - before.history.at_start(before)
        if each.history is not before.history:
            ticks = each.history.clock.ticks(before.history.clock.age(ticks))
        ticks, before = ticks * share_kept(each), each
        known[each] = ticks
    return ticks
