"""Makes and stores the assessments of groups."""

from collections import deque
from collections.abc import Collection, Generator, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, NamedTuple

from sqlalchemy import Connection

from dstu.messages.errors import DstuError, InputError, PluginError, words
from dstu.messages.notes import Note, phrase
from dstu.record.facts.kinds import whole_plant
from dstu.record.facts.selection import expect_selections, select_members, select_positions
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups import currency, groups
from dstu.record.groups.currency import Made, current_among
from dstu.record.groups.groups import Group
from dstu.record.journal import journal
from dstu.record.journal.journal import DamagedEntry, Signature
from dstu.record.lives.population import known_among, population_of
from dstu.record.results import staleness, studies
from dstu.record.results.drafts import Draft, Task, drafted
from dstu.record.results.filed import Filed
from dstu.record.results.stored import StoredAssessment
from dstu.record.storage.database import Database, batches
from dstu.record.values import Moment
from dstu.runtime.garbage import collector_paused
from dstu.runtime.progress import tracked
from dstu.runtime.workers import Workers
from dstu.studies.group_questions import LIFE

# A batch is computed as one and stored as one. Its size is told in objects, and is about a second's work at most.
_BATCH = 4_500
_LEAST_FOR_LIFE, _LEAST_FOR_A_STUDY = 30, 1_500
# Large batches share more work. The last ones are smaller, so that workers finish together.
_SHARE_OF_THE_REST, _FEWEST_GROUPS = 3, 40


class Reassessed(list[StoredAssessment]):
    """Each group's assessment, whether it was made now or still stood."""

    def __init__(self, assessments: Iterable[StoredAssessment], new: Collection[int]) -> None:
        super().__init__(assessments)
        self._new, self.made = new, len(new)

    def __str__(self) -> str:
        same = phrase("Nothing new was stored, since a new assessment would be the same as this one.").message
        shown = [str(each) if each.id in self._new else f"{same}\n\n{each}" for each in self]
        return "\n\n\n".join([*shown, self.in_words.message] if len(self) > 1 else shown)

    @property
    def in_words(self) -> Note:
        return phrase(
            "Groups reassessed: {made}. Unchanged: {same}. Still out of date: {stale}.",
            made=self.made,
            same=len(self) - self.made,
            stale=sum(bool(each.state.reasons) for each in self),
        )


class GroupsFailed(InputError):  # noqa: N818
    """Some groups could not be assessed. The assessments of the others were stored, and are in `assessments`."""

    def __init__(self, errors: Mapping[str, DstuError], assessments: Reassessed) -> None:
        lines = [
            words("Group {name} was not assessed. {error}", name=name, error=each) for name, each in errors.items()
        ]
        super().__init__("{lines:lines}", lines=lines)
        self.assessments = assessments


def reassess(
    database: Database,
    names: Sequence[str],
    as_of: Moment | None,
    known_at: int,
    signature: Signature,
    always: bool,
    workers: Workers,
) -> Reassessed:
    """Workers get plain facts and compute without the writer's lock. Only this process stores, in order of `names`."""
    this = _Round(database, as_of, known_at, signature, always)
    due = this.due(names)
    workers = workers if due or workers.scheduler else Workers()
    with closing(this.batches(due)) as work, closing(workers.map(drafted, work, join_in=True)) as outcomes:
        for _ in tracked((each for batch in outcomes for each in this.stored(batch)), "Reassessing", len(due)):
            pass
    assessments = Reassessed(this.judged(names), this.new_ids)
    if this.errors:
        raise GroupsFailed({name: this.errors[name] for name in names if name in this.errors}, assessments)
    return assessments


class _Due(NamedTuple):
    group: Group
    notes: list[Note]
    before: Filed | None


class _Round:
    def __init__(
        self, database: Database, as_of: Moment | None, known_at: int, signature: Signature, always: bool
    ) -> None:
        self._database, self._as_of, self._known_at, self._signature = database, as_of, known_at, signature
        self._always, self._memo = always, dict[Hashable, Any]()
        self._groups: dict[str, Group] = {}
        self._unchanged: dict[str, StoredAssessment] = {}
        self._new: dict[str, tuple[int, Sequence[Note]]] = {}
        self.errors: dict[str, DstuError] = {}
        with database.reading() as connection:
            self._since = journal.head(connection)[0]

    @property
    def new_ids(self) -> set[int]:
        return {study for study, _ in self._new.values()}

    @collector_paused()
    def due(self, names: Sequence[str]) -> list[_Due]:
        """The groups that need a new assessment."""
        with self._reading() as snapshot:
            expect_selections(snapshot, len(names))
            return [each for some in batches(names, staleness.AT_ONCE) for each in self._due(snapshot, some)]

    def batches(self, due: Sequence[_Due]) -> Generator[list[Task], None, None]:
        """They never depend on the number of workers, since a figure's last digits may depend on its batch."""
        left = deque(due)
        while left:
            with self._reading() as snapshot, collector_paused():
                tasks = list(self._tasks(snapshot, left))
            if tasks:
                yield tasks

    @collector_paused()
    def stored(self, outcomes: Sequence[tuple[str, Draft | DstuError]]) -> list[str]:
        """Stores one batch, whole or not at all, and gives the names of its groups."""
        self.errors |= {name: each for name, each in outcomes if isinstance(each, DstuError)}
        if drafts := {name: each for name, each in outcomes if isinstance(each, Draft)}:
            with self._database.writing() as connection:
                self._store(connection, drafts)
        return [name for name, _ in outcomes]

    @collector_paused()
    def judged(self, names: Sequence[str]) -> list[StoredAssessment]:
        """What is new is read back, as `show` would give it."""
        done = dict(self._unchanged)
        with self._reading() as snapshot:
            read = studies.read_each(snapshot.connection, [study for study, _ in self._new.values()])
            for name, (study, warnings) in self._new.items():
                if isinstance(stored := read[study], DamagedEntry):
                    raise stored
                done[name], stored.about_storing = stored, warnings
            staleness.judge_each(snapshot.then(journal.head(snapshot.connection)[0]), list(done.values()))
        return [done[name] for name in names if name in done]

    @contextmanager
    def _reading(self) -> Iterator[Snapshot]:
        with self._database.reading() as connection:
            yield Snapshot(connection, self._known_at, self._memo)

    def _due(self, snapshot: Snapshot, names: Sequence[str]) -> Iterator[_Due]:
        known = list(self._known(snapshot, names))
        keys = [group.key for group, _ in known]
        # Whether it is the same is judged from the facts at `known_at`, but against the latest assessment.
        currency.latest_of(snapshot, keys)
        made = currency.latest_of(snapshot.then(self._since), keys)
        candidates = {group.key: self._candidates(snapshot, group, made[group.key]) for group, _ in known}
        followed = {key: _followed(own) for key, own in made.items()}
        read = studies.read_each(
            snapshot.connection, sorted({*filter(None, followed.values())}.union(*candidates.values()))
        )
        sound = {study: each for study, each in read.items() if isinstance(each, StoredAssessment)}
        for group, notes in known:
            earlier = (sound[study] for study in candidates[group.key] if study in sound)
            try:
                same = next(
                    (each for each in earlier if not staleness.would_change(snapshot, group, each, self._as_of)), None
                )
            except (InputError, PluginError) as error:
                self.errors[group.name] = error
                continue
            if same:
                self._unchanged[group.name] = same
            else:
                self._groups[group.name], before = group, sound.get(followed[group.key] or 0)
                yield _Due(group, notes, before.filed if before else None)

    def _known(self, snapshot: Snapshot, names: Sequence[str]) -> Iterator[tuple[Group, list[Note]]]:
        versions = groups.versions_by_name(snapshot, names)
        for name in names:
            try:
                group, notes = known_among(snapshot, versions.get(name) or groups.existing_versions(snapshot, name))
                groups.check_in_use(group)
            except InputError as error:
                self.errors[name] = error
            else:
                yield group, notes

    def _candidates(self, snapshot: Snapshot, group: Group, made: Sequence[Made]) -> list[int]:
        """Those that a new one might only repeat: the current one and, with a date, the latest what-if."""
        if self._always:
            return []
        found = [current.id] if (current := current_among(made)) else []
        if self._as_of and made and made[-1].what_if:
            plants = {position.plant for position in select_members(snapshot, group.definition.where).sorts}
            found += [made[-1].id] if currency.why_what_if(snapshot, plants, self._as_of, None, current) else []
        return found

    def _tasks(self, snapshot: Snapshot, left: deque[_Due]) -> Iterator[Task]:
        """Takes one batch from those that are left."""
        taken, objects, size = list[_Due](), set(map(whole_plant, snapshot.plants.values())), 0
        most = max(_FEWEST_GROUPS, len(left) // _SHARE_OF_THE_REST)
        while left and size < _BATCH and len(taken) < most:
            taken.append(left.popleft())
            definition = taken[-1].group.definition
            own = select_positions(snapshot, definition.where)
            objects.update(position.number for position in own)
            size += max(len(own), _LEAST_FOR_LIFE if definition.question == LIFE else _LEAST_FOR_A_STUDY)
        snapshot = snapshot.with_events_of(objects)
        for group, notes, before in taken:
            try:
                yield Task(population_of(snapshot, group, self._as_of, notes), before)
            except (InputError, PluginError) as error:
                self.errors[group.name] = error

    def _store(self, connection: Connection, drafts: Mapping[str, Draft]) -> None:
        # Others may have stored or withdrawn assessments of these groups since they were read.
        now, then = Snapshot(connection, journal.head(connection)[0]), Snapshot(connection, self._known_at, self._memo)
        latest, results = currency.latest_of(now, [draft.key for draft in drafts.values()]), {}
        for name, draft in drafts.items():
            current = current_among(made := latest[draft.key])
            if current and current.id != draft.follows and (same := self._stored_meanwhile(then, name, current)):
                self._unchanged[name] = same
                continue
            last = currency.assessed(now, current)
            withdrawn = bool(last and last.withdrawn) and not self._always
            if withdrawn or draft.follows != _followed(made):
                draft = _following(connection, draft, _followed(made), withdrawn)
            what_if = currency.why_what_if(then, draft.plants, draft.about["as_of"], None, current)
            results[name] = {**draft.about, "what_if": what_if}, draft.body
        self._new |= zip(results, studies.store(connection, self._signature, list(results.values())), strict=True)

    def _stored_meanwhile(self, snapshot: Snapshot, name: str, current: Made) -> StoredAssessment | None:
        """That assessment, if a new one would only repeat it, as when two rounds run at once."""
        if self._always:
            return None
        # A round that began later knows the results that this one had stored by then, and may know nothing else.
        if current.known_at > snapshot.known_at and studies.are_alone(
            snapshot.connection, snapshot.known_at, current.known_at
        ):
            snapshot = snapshot.then(current.known_at)
        stored = studies.read_each(snapshot.connection, [current.id])[current.id]
        with suppress(InputError, PluginError):
            if isinstance(stored, StoredAssessment):
                return None if staleness.would_change(snapshot, self._groups[name], stored, self._as_of) else stored
        return None


def _followed(made: Sequence[Made]) -> int | None:
    """The assessment with which a new one is compared."""
    return (current_among(made) or made[-1]).id if made else None


def _following(connection: Connection, draft: Draft, study: int | None, withdrawn: bool) -> Draft:
    """A batch must not take a withdrawal back by itself."""
    found = studies.load_each(connection, [study])[study] if study else None
    before, new = found if isinstance(found, Filed) else None, draft.document()
    if before and withdrawn and _repeats(before.document, new):
        new["result"]["warnings"].append(staleness.REPEATS_WITHDRAWN(id=study).to_dict())
    return Draft.of(draft.about, new, before)


def _repeats(before: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    # A study may rest on more than lives.
    is_same = before["result"].get("conclusion") == new["result"].get("conclusion")
    return bool(is_same) and before["settings"] == new["settings"] and _as_seen(before) == _as_seen(new)


def _as_seen(document: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Its lives without the inspections after each failure, of which release 1 kept more."""
    return [
        {**life, "inspections": [age for age in life["inspections"] if life["right"] is None or age <= life["right"]]}
        for life in document["lives"]
    ]
