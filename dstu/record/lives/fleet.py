"""A group's positions taken together: their spells, linked by serial number where it says so, and their lives."""

from collections.abc import Iterator, Mapping, Sequence

from dstu.messages.errors import words
from dstu.messages.notes import Note
from dstu.record.facts.kinds import WHOLE_PLANT, Event, Position
from dstu.record.lives import serials, warnings
from dstu.record.lives.ages import Ages
from dstu.record.lives.clocks import Contradiction
from dstu.record.lives.derive import Life, Piece, Rules, pieces_of
from dstu.record.lives.service import RETURNED, History
from dstu.record.lives.warnings import Findings
from dstu.record.lives.watching import Gap, noted_gaps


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
            try:
                self.pieces += pieces_of(history, rules, self.ages)
            except Contradiction as cause:
                self._contradict(history.findings, cause)

    def name(self, plant: str, tag: str) -> str:
        """A tag is unique only within its plant."""
        return tag if self._plants == {plant} else f"{plant}/{tag}"

    def lives(self) -> list[Life]:
        """By position, and in order. A life that went on through a move stands where it ended."""
        lives: list[Life] = []
        history = None
        for pieces in self.joined():
            life, previous, history = life_of(pieces), history, pieces[-1].spell.history
            sequence = lives[-1].sequence + 1 if history is previous else 1
            lives.append(life if life.sequence == sequence else life._replace(sequence=sequence))
        return lives

    def joined(self) -> list[list[Piece]]:
        """The pieces of each life. It has several where a working unit was moved, and watched in both places."""
        goes_on_from = dict(self._moves()) if self.follows_serials else {}
        continued, lives = set(goes_on_from.values()), []
        for place, piece in enumerate(self.pieces):
            if place not in continued:
                lives.append(pieces := [piece])
                earliest = place
                while earliest in goes_on_from:
                    earliest = goes_on_from[earliest]
                    pieces.insert(0, self.pieces[earliest])
        return lives

    def _moves(self) -> Iterator[tuple[int, int]]:
        """The place of each piece that goes on with another's life, and the place of that other."""
        last_of = {piece.spell: place for place, piece in enumerate(self.pieces)}
        for place, (spell, since, life) in enumerate(self.pieces):
            if spell.began == RETURNED and since == spell.since and spell.before in last_of:
                left = self.pieces[earlier := last_of[spell.before]]
                if not left.spell.ended_in_failure and left.life.right is None and left.life.left == life.entry:
                    yield place, earlier

    def _contradict(self, findings: Findings, cause: Contradiction) -> None:
        self.contradictions.append(words("{tag}: {cause}", tag=findings.tag, cause=cause))

    def _sound_gaps(self, gaps: Mapping[str, Sequence[Event]]) -> Iterator[tuple[str, list[Gap]]]:
        """A fault in a plant's gaps is said once, and not for each of its objects."""
        for plant, events in gaps.items():
            findings = self.findings.about(self.name(plant, WHOLE_PLANT))
            try:
                yield plant, noted_gaps(events, self._rules.as_of, findings)
            except Contradiction as cause:
                self._contradict(findings, cause)

    def _histories(self, positions: Sequence[Position], findings: Findings) -> Iterator[History]:
        definition, as_of = self._rules.definition, self._rules.as_of
        for position in positions:
            own, gaps = self._events.get(position.number, ()), self._gaps.get(position.plant, ())
            about = findings.about(self.name(position.plant, position.tag))
            try:
                yield History(position, own, gaps, definition, as_of, about)
            except Contradiction as cause:
                self._contradict(about, cause)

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
            try:
                history.clock.at(history.end)
            except Contradiction as cause:
                self._contradict(history.findings, cause)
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
