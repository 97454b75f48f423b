"""The part of `Record` that assesses and studies groups, and reads the stored results."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from sqlalchemy import Connection

from dstu.api.facts import Facts, flat
from dstu.api.grouping import group_name
from dstu.messages.errors import InputError
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups import groups, own_catalogue
from dstu.record.groups.groups import Group
from dstu.record.journal.canonical import to_bytes
from dstu.record.journal.journal import KnownAt
from dstu.record.results import group_studies, reassessment, staleness, studies
from dstu.record.results.difference import Difference, difference
from dstu.record.results.reassessment import Reassessed
from dstu.record.results.staleness import Standing
from dstu.record.results.stored import History, StoredAssessment
from dstu.record.storage.schema import ASSESSMENT
from dstu.record.values import moment, number_of
from dstu.results.study import Study
from dstu.runtime.garbage import collector_paused
from dstu.runtime.progress import tracked
from dstu.runtime.workers import Workers


class Studying(Facts):
    def reassess(
        self,
        *groups: str | Iterable[str],
        all: bool = False,
        as_of: str | date | None = None,
        known_at: KnownAt = None,
        reason: str | None = None,
        author: str | None = None,
        jobs: int | str | None = None,
        scheduler: str | None = None,
    ) -> Reassessed:
        """Assess groups and store the results. With `all`, a group in which nothing has changed gives its last one.

        A group that cannot be assessed does not stop the rest: the InputError comes last, and has their `assessments`.
        `jobs` local processes, or the Dask cluster at `scheduler`, share the work and give the same results.
        """
        workers = Workers(jobs, scheduler)
        signature, names = self._signature(author, reason), list(dict.fromkeys(flat(groups)))
        if bool(names) == all:
            raise InputError("Name the groups to reassess, or give --all, but not both.")
        as_of = None if as_of is None else moment(as_of, "--as-of")
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection, known_at)
            names, known_at = names or [group.name for group in _in_use(snapshot)], snapshot.known_at
        if not names:
            raise InputError("The record has no groups. `dstu group set NAME --where KEY=VALUE` makes one.")
        return reassessment.reassess(self._database, names, as_of, known_at, signature, not all, workers)

    @collector_paused()
    def status(self, *names: str) -> list[Standing]:
        """Each group in use, or each that is named, with its current assessment and what undercuts that."""
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection)
            every = [groups.existing_versions(snapshot, group_name(each))[-1] for each in names] or _in_use(snapshot)
            return list(tracked(staleness.standings(snapshot, every), "Checking groups", len(every)))

    def study(
        self,
        kind: str,
        group: str | None = None,
        *,
        as_of: str | date | None = None,
        known_at: KnownAt = None,
        store: bool = False,
        reason: str | None = None,
        author: str | None = None,
        **options: Any,
    ) -> Study:
        """A study such as `forecast`, of a group or of `data`. A group's settings apply unless `options` differ.

        With `store` it is kept, and its `id` serves `show` and `report`.
        """
        given, when = group_studies.pinned(kind, options), None if as_of is None else moment(as_of, "--as-of")
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection, known_at)
            given = own_catalogue.for_study(snapshot, group, given)
            heading, document = group_studies.run(snapshot, kind, group, when, given)
        stored = {}
        if store:
            with self._database.writing() as connection:
                [(study, notes)] = studies.store(
                    connection, self._signature(author, reason), [(heading, to_bytes(document))]
                )
            warnings = [*document["result"]["warnings"], *(note.to_dict() for note in notes)]
            stored = {"id": study, "warnings": warnings}
        return group_studies.study_of(document, group=group, as_of=heading["as_of"], **stored)

    def history(self, group: str) -> History:
        """A group's assessments, in the order in which they were made."""
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection)
            return staleness.history(snapshot, groups.existing_versions(snapshot, group_name(group))[-1])

    def stored_studies(self, group: str | None = None) -> list[dict[str, Any]]:
        """A group's stored results other than its assessments, newest first; or those that are of no one group."""
        with self._database.reading() as connection:
            key = (
                None if group is None else groups.existing_versions(Snapshot.at(connection), group_name(group))[-1].key
            )
            return studies.listed(connection, key, apart_from=ASSESSMENT)

    def show(self, id: int | str) -> StoredAssessment:
        with self._database.reading() as connection:
            return studies.with_seals(connection, stored_result(connection, id))

    def diff(self, first: int | str, second: int | str) -> Difference:
        """How much of the change between two assessments is due to each cause, from the earlier to the later."""
        with self._database.reading() as connection:
            return difference(connection, *(stored_result(connection, each) for each in (first, second)))


def _in_use(snapshot: Snapshot) -> list[Group]:
    return [group for group in groups.all_groups(snapshot) if not group.retired]


def stored_result(connection: Connection, id: int | str) -> StoredAssessment:
    stored = studies.read(connection, number_of(id, "assessment's id", "dstu history GROUP"))
    return staleness.judged(Snapshot.at(connection), stored)
