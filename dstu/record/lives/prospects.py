"""What lay ahead of a failed unit, had it survived: the inspections of its position, and the closing of it."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from dstu.record.lives.service import History, Spell

MOST_LATER_LOOKS = 64
_LOOKS = ("inspection", "found-failed")


class Prospects:
    """Of one position. Each answer takes a search, however long its history."""

    def __init__(self, history: History) -> None:
        events, at = history.events, history.clock.at
        self._places = [place for place, event in enumerate(events) if event.kind in _LOOKS]
        self.looks = [at(events[place].date) for place in self._places]
        """In the clock's ticks, in order."""
        ends = (spell.last for spell in history.spells if spell.last is not None)
        self._removals = [place for place in ends if events[place].kind == "removal"]

    def next_removal(self, spell: Spell) -> int | None:
        """The place of the first event that took out a later, working unit."""
        after = bisect_right(self._removals, spell.last or 0)
        return self._removals[after] if after < len(self._removals) else None

    def looks_after(self, spell: Spell, failed: float, closed: float, stop: int) -> range:
        """Which `looks` came after the spell's failure, up to the tick `closed` and before the event at `stop`."""
        first = max(bisect_right(self._places, spell.last or 0), bisect_right(self.looks, failed))
        return range(first, min(bisect_left(self._places, stop), bisect_right(self.looks, closed)))


def thinned(looks: Sequence[float], among: range, born: float) -> list[float]:
    """All of them if they are few. Otherwise the first, the last, and others at about equal ratios of age.

    Each failed life would else carry the rest of its position's history. They serve only to say between which two a
    simulated failure is found, and what that tells of a law depends on the ratio of their ages.
    """
    place, last = among.start, among.stop - 1
    kept: list[float] = []
    for left in range(MOST_LATER_LOOKS - 1, 0, -1):
        if last - place <= left:
            break
        kept.append(looks[place])
        age = looks[place] - born
        aim = born + age * ((looks[last] - born) / age) ** (1 / left) if age > 0 else born
        place = last if left == 1 else bisect_right(looks, aim, place + 2, last) - 1
    return [*kept, *looks[place : last + 1]] if among else []
