"""Makes and stores the assessments of groups."""

from collections.abc import Generator, Hashable, Mapping, Sequence
from contextlib import closing
from typing import Any

from dstu.core.errors import DstuError, InputError, PluginError
from dstu.core.progress import tracked
from dstu.core.workers import Workers
from dstu.record import assessing, studies
from dstu.record.database import Database
from dstu.record.journal import Signature
from dstu.record.population import Population, group_known, load_population
from dstu.record.snapshot import Snapshot
from dstu.record.staleness import standing
from dstu.record.stored import ASSESSMENT, StoredAssessment, changes
from dstu.record.values import Moment


class GroupsFailed(InputError):  # noqa: N818
    """Some groups could not be assessed. The assessments of the others were stored, and are in `assessments`."""

    def __init__(self, errors: Mapping[str, DstuError], assessments: list[StoredAssessment]) -> None:
        super().__init__("\n".join(f"Group {name} was not assessed. {error}" for name, error in errors.items()))
        self.assessments = assessments


def reassess(
    database: Database,
    names: Sequence[str],
    as_of: Moment | None,
    known_at: int,
    signature: Signature,
    always: bool,
    workers: Workers,
) -> list[StoredAssessment]:
    """Workers get plain facts and compute without the writer's lock. Only this process stores, in order of `names`."""
    done: dict[str, StoredAssessment] = {}
    errors: dict[str, DstuError] = {}
    memo: dict[Hashable, Any] = {}

    def populations() -> Generator[Population, None, None]:
        for name in tracked(names, "Reassessing", len(names)):
            try:
                with database.reading() as connection:
                    snapshot = Snapshot(connection, known_at, memo)
                    if not always and (last := _unchanged(snapshot, name, as_of)):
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
                done[name] = _store(database, *outcome, signature)
    assessments = [done[name] for name in names if name in done]
    if errors:
        raise GroupsFailed({name: errors[name] for name in names if name in errors}, assessments)
    return assessments


def _unchanged(snapshot: Snapshot, name: str, as_of: Moment | None) -> StoredAssessment | None:
    found = standing(snapshot, group_known(snapshot, name)[0], as_of, rewind=True)
    last = found.assessment
    return last if last and last.known_at <= snapshot.known_at and not found.would_change else None


def _store(
    database: Database, about: dict[str, Any], document: dict[str, Any], signature: Signature
) -> StoredAssessment:
    with database.writing() as connection:
        earlier = studies.ids_of(connection, ASSESSMENT, about["group"])
        document["changes"] = changes(studies.load(connection, earlier[-1]) if earlier else None, about | document)
        return studies.read(connection, studies.store(connection, signature, about | {"kind": ASSESSMENT}, document))
