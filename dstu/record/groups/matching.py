"""What a group would hold, before it is saved."""

from collections import Counter
from typing import NamedTuple

from dstu.messages.notes import Note
from dstu.record.facts.kinds import FAILURES
from dstu.record.facts.register import Where
from dstu.record.facts.selection import near_misses, select_positions
from dstu.record.facts.snapshot import Snapshot
from dstu.record.storage import schema


class Matching(NamedTuple):
    tags: list[str]
    failures: int
    modes: dict[str, int]
    """The failures of each mode that is named, the commonest first."""
    warnings: list[Note]


def what_matches(snapshot: Snapshot, where: Where) -> Matching:
    positions = select_positions(snapshot, where)
    events = snapshot.events([each.number for each in positions], schema.events.c.kind.in_(FAILURES))
    modes = [event.mode for own in events.values() for event in own]
    # A group counts a mode whatever its letter case.
    spelt = {mode.casefold(): mode for mode in reversed(modes) if mode}
    counted = Counter(spelt[mode.casefold()] for mode in modes if mode)
    tags = [each.tag for each in positions]
    return Matching(tags, len(modes), dict(counted.most_common()), near_misses(snapshot, where))
