"""A group's positions taken together: their spells, linked by serial number where it says so, and their lives."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from dstu.messages.errors import words
from dstu.messages.notes import Note
from dstu.record.facts.kinds import FAILURES, WHOLE_PLANT, Event, Position
from dstu.record.lives import serials, warnings
from dstu.record.lives.ages import Ages
from dstu.record.lives.clocks import Contradiction
from dstu.record.lives.derive import Life, Piece, Rules, pieces_of
from dstu.record.lives.service import RETURNED, History, Spell
from dstu.record.lives.warnings import Findings
from dstu.record.lives.watching import gaps_of


class Fleet:
    """Nothing in it is to be used if it has `contradictions`.

    Args:
        positions: The group's, by plant and tag.
        elsewhere: The other positions in which its units have served.
        events: Those of all these positions, by their numbers.
        gaps: The events of each whole plant, by its name.
        with_lives: Without it there are spells and ages, but no `pieces`.
    """

    def __init__(
        self,
        positions: Sequence[Position],
        elsewhere: Sequence[Position],
        events: Mapping[int, Sequence[Event]],
        gaps: Mapping[str, Sequence[Event]],
        rules: Rules,
        with_lives: bool = True,
    ) -> None:
        self._rules, self._events, self._plants = rules, events, {position.plant for position in positions}
        self.findings, self.ages = Findings(), Ages(rules.definition)
        self.contradictions: list[Note] = []
        self.follows_serials = rules.definition.follow == "serial"
        self._gaps = dict(self._sound_gaps(gaps))
        self.histories = list(self._histories(positions, self.findings))
        if self.follows_serials:
            self._follow(elsewhere)
        else:
            serials.doubt_unfollowed(self.histories, elsewhere, events)
        self.pieces: list[Piece] = []
        """By position, and in order."""
        for history in self.histories if with_lives else ():
            with self._checking(history.findings.tag):
                self.pieces += pieces_of(history, rules, self.ages)

    def name(self, plant: str, tag: str) -> str:
        """A tag is unique only within its plant."""
        return tag if self._plants == {plant} else f"{plant}/{tag}"

    def lives(self) -> list[Life]:
        """By position, and in order. A life that went on through a move stands where it ended."""
        sequences, lives = Counter[History](), []
        for pieces in self.joined():
            sequences[history := pieces[-1].spell.history] += 1
            lives.append(life_of(pieces)._replace(sequence=sequences[history]))
        return lives

    def joined(self) -> list[list[Piece]]:
        """The pieces of each life. It has several where a working unit was moved, and watched in both places."""
        last_of = {piece.spell: place for place, piece in enumerate(self.pieces)}
        goes_on_from = {
            place: earlier
            for place, piece in enumerate(self.pieces)
            if (before := self._moved_from(piece)) is not None
            and (earlier := last_of.get(before)) is not None
            and self.pieces[earlier].life.right is None
            and self.pieces[earlier].life.left == piece.life.entry
        }
        continued, lives = set(goes_on_from.values()), []
        for place in range(len(self.pieces)):
            if place not in continued:
                places = [place]
                while places[-1] in goes_on_from:
                    places.append(goes_on_from[places[-1]])
                lives.append([self.pieces[each] for each in reversed(places)])
        return lives

    def _moved_from(self, piece: Piece) -> Spell | None:
        spell, before = piece.spell, piece.spell.before
        if spell.began != RETURNED or before is None or piece.since != spell.since:
            return None
        return None if before.closing and before.closing.kind in FAILURES else before

    @contextmanager
    def _checking(self, tag: str) -> Iterator[None]:
        try:
            yield
        except Contradiction as contradiction:
            self.contradictions.append(words("{tag}: {cause}", tag=tag, cause=contradiction))

    def _sound_gaps(self, gaps: Mapping[str, Sequence[Event]]) -> Iterator[tuple[str, Sequence[Event]]]:
        """A fault in a plant's gaps is said once, and not for each of its objects."""
        for plant, events in gaps.items():
            with self._checking(tag := self.name(plant, WHOLE_PLANT)):
                self._note_gaps(events, self.findings.about(tag))
                yield plant, events

    def _note_gaps(self, events: Sequence[Event], findings: Findings) -> None:
        for start, _ in gaps_of(events, self._rules.as_of):
            findings.add(warnings.UNWATCHED, start)

    def _histories(self, positions: Sequence[Position], findings: Findings) -> Iterator[History]:
        definition, as_of = self._rules.definition, self._rules.as_of
        for position in positions:
            own, gaps = self._events.get(position.number, ()), self._gaps.get(position.plant, ())
            with self._checking(tag := self.name(position.plant, position.tag)):
                self._note_gaps(own, findings.about(tag))
                yield History(position, own, gaps, definition, as_of, findings.about(tag))

    def _follow(self, elsewhere: Sequence[Position]) -> None:
        # What is doubtful in another group's positions is no concern of this one, but for the ages that come from them.
        others = list(self._histories(elsewhere, Findings()))
        self.contradictions += serials.link_by_serial(self.histories, others)
        for history in others:
            history.findings = self.findings.about(history.findings.tag)
        for history in self.histories:
            serials.doubt_followed(history)
        for history in dict.fromkeys(self._earlier_service_elsewhere(set(others))):
            # Its clock is made here, so that a fault in it is laid to its own position.
            with self._checking(history.findings.tag):
                history.clock.at(history.end)
        if self.contradictions:
            self.histories = []

    def _earlier_service_elsewhere(self, others: set[History]) -> Iterator[History]:
        for spell in (spell for history in self.histories for spell in history.spells):
            before = spell.before
            while before is not None and before.history in others:
                if before.opening and before.began == "overhaul" and self._rules.definition.overhaul_restores is None:
                    before.history.findings.add(warnings.OVERHAUL_UNSET, before.opening)
                yield before.history
                before = before.before


def life_of(pieces: Sequence[Piece]) -> Life:
    first, last = pieces[0].life, pieces[-1].life
    if len(pieces) == 1:
        return last
    return last._replace(
        entry=first.entry,
        inspections=[age for piece in pieces for age in piece.life.inspections],
        after_repair=first.after_repair,
        events=list(dict.fromkeys(number for piece in pieces for number in piece.life.events)),
    )
