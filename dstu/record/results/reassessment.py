"""Makes and stores the assessments of groups."""

from collections.abc import Generator, Hashable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from typing import Any

from dstu.messages.errors import DstuError, InputError, PluginError, words
from dstu.messages.notes import Note, phrase, plain
from dstu.record.facts.selection import select_positions
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups import currency, groups
from dstu.record.journal import journal
from dstu.record.journal.journal import DamagedEntry, Signature
from dstu.record.lives.population import Population, group_known, load_population
from dstu.record.results import assessing, staleness, studies
from dstu.record.results.changes import changes
from dstu.record.results.stored import StoredAssessment
from dstu.record.storage.database import Database
from dstu.record.storage.schema import ASSESSMENT
from dstu.record.values import Moment
from dstu.runtime.progress import tracked
from dstu.runtime.workers import Workers


class Reassessed(list[StoredAssessment]):
    """Each group's assessment, whether it was made now or still stood."""

    def __init__(self, assessments: Iterable[StoredAssessment], since: int) -> None:
        super().__init__(assessments)
        self._since = since
        self.made = sum(each.document["entry"] > since for each in self)

    def __str__(self) -> str:
        same = phrase("Nothing new was stored, since a new assessment would be the same as this one.").message
        shown = [str(each) if each.document["entry"] > self._since else f"{same}\n\n{each}" for each in self]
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
    done: dict[str, StoredAssessment] = {}
    errors: dict[str, DstuError] = {}
    memo: dict[Hashable, Any] = {}
    with database.reading() as connection:
        since = journal.head(connection)[0]

    def populations() -> Generator[Population, None, None]:
        for name in tracked(names, "Reassessing", len(names)):
            try:
                with database.reading() as connection:
                    snapshot = Snapshot(connection, known_at, memo)
                    groups.check_in_use(group := group_known(snapshot, name)[0])
                    if not always and (last := _unchanged(snapshot, group, as_of)):
                        done[name] = last
                        continue
                    population = load_population(snapshot, name, as_of)
            except (InputError, PluginError) as error:
                errors[name] = error
            else:
                yield population

    with closing(populations()) as work, closing(workers.map(assessing.attempt, work)) as outcomes:
        for name, outcome in outcomes:
            if isinstance(outcome, DstuError):
                errors[name] = outcome
            else:
                done[name] = _store(database, *outcome, signature, memo, not always)
    with database.reading() as connection:
        now = Snapshot(connection, journal.head(connection)[0], memo)
        assessments = Reassessed((staleness.judged(now, done[name]) for name in names if name in done), since)
    if errors:
        raise GroupsFailed({name: errors[name] for name in names if name in errors}, assessments)
    return assessments


def _unchanged(snapshot: Snapshot, group: groups.Group, as_of: Moment | None) -> StoredAssessment | None:
    """The current assessment, or with a date the latest what-if too, if a new one would be the same."""
    made = currency.assessments(snapshot.then(journal.head(snapshot.connection)[0]), group.key, all=False)
    candidates = [current := currency.current_among(made)]
    if as_of and made and made[-1].what_if:
        plants = {position.plant for position in select_positions(snapshot, group.definition.where)}
        candidates += made[-1:] if currency.why_what_if(snapshot, plants, as_of, None, current) else []
    for each in filter(None, candidates):
        with suppress(DamagedEntry):
            if not staleness.would_change(snapshot, group, last := studies.read(snapshot.connection, each.id), as_of):
                return last
    return None


def _store(
    database: Database,
    about: dict[str, Any],
    document: dict[str, Any],
    signature: Signature,
    memo: dict[Hashable, Any],
    in_a_batch: bool,
) -> StoredAssessment:
    with database.writing() as connection:
        now = Snapshot(connection, journal.head(connection)[0])
        made = currency.assessments(now, about.get("group_key", about["group"]), all=False)
        current, before = currency.current_among(made), None
        with suppress(DamagedEntry):
            before = studies.load(connection, (current or made[-1]).id) if made else None
        if in_a_batch and before and current and _repeats_withdrawn(now, current, before, document):
            document["result"]["warnings"].append(staleness.REPEATS_WITHDRAWN(id=current.id).to_dict())
        document["changes"] = changes(before, about | document | {"kind": ASSESSMENT})
        then = Snapshot(connection, about["known_at"], memo)
        what_if = currency.why_what_if(then, document["plants"], about["as_of"], None, current)
        study, written = studies.store(
            connection, signature, about | {"kind": ASSESSMENT, "what_if": what_if}, document
        )
        stored = studies.read(connection, study)
    stored.about_storing = written.warnings
    return stored


def _repeats_withdrawn(
    now: Snapshot, current: currency.Made, before: Mapping[str, Any], new: Mapping[str, Any]
) -> bool:
    """A batch must not take a withdrawal back by itself."""
    last = currency.assessed(now, current)
    is_same = all(before[key] == plain(new[key]) for key in ("lives", "settings"))
    # A study may rest on more than lives.
    is_same &= before["result"].get("conclusion") == new["result"].get("conclusion")
    return bool(last and last.withdrawn) and is_same
