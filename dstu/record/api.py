"""The record in Python. Each command is one method of `Record`, with the same option names."""

import os
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import pandas as pd

from dstu.assessment.pipeline import check_settings
from dstu.assessment.settings import Settings
from dstu.core.errors import InputError, PluginError
from dstu.core.notes import plain
from dstu.record import group_studies, groups, journal, reassessment, studies
from dstu.record.database import Database, Location
from dstu.record.definition import Definition, parse_duty, parse_exclusions, parse_modes, parse_where
from dstu.record.groups import Group
from dstu.record.import_report import ImportReport
from dstu.record.importing import ImportOptions, import_sheets
from dstu.record.journal import KnownAt, Signature
from dstu.record.life_table import LifeTable
from dstu.record.population import Population, load_population
from dstu.record.sheets import read_sheet
from dstu.record.snapshot import Snapshot
from dstu.record.stored import StoredAssessment
from dstu.record.values import checked_text, moment
from dstu.studies.result import Study
from dstu.tables.reader import Source, read_table

__all__ = ["Record", "init", "open"]


def init(db: Location = None, *, plant: str, author: str | None = None) -> "Record":
    """Start a record, or add a plant to one. A plant that is already there is left as it is."""
    name, signature = checked_text(plant, "--plant"), Signature.of(author)
    database = Database(db, create=True)
    with database.writing() as connection:
        database.ensure_schema(connection)
        plants = Snapshot.at(connection).plants
        if name not in plants:
            journal.append(connection, signature, "plant", {"plant": len(plants) + 1, "name": name})
    return Record(database.path, author=author)


def open(db: Location = None, *, author: str | None = None) -> "Record":
    """The record at a path or URL; else at DSTU_DB; else dstu.sqlite here. `author` signs what is written to it."""
    return Record(db, author=author)


class Record:
    """A plant's record. It holds no connection open, so there is nothing to close."""

    def __init__(self, db: Location = None, *, author: str | None = None) -> None:
        self._database, self._author = Database(db), author
        with self._database.reading() as connection:
            self._database.check_schema(connection)

    def __str__(self) -> str:
        return str(self._database)

    def __repr__(self) -> str:
        return f"Record({str(self)!r})"

    def plants(self) -> list[str]:
        with self._database.reading() as connection:
            return list(Snapshot.at(connection).plants)

    def import_files(
        self,
        *files: Source | Iterable[Source],
        plant: str | None = None,
        source: str | None = None,
        through: str | date | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        author: str | None = None,
    ) -> list[ImportReport]:
        """Import registers and events from paths or DataFrames: all of them, or nothing."""
        options = ImportOptions(
            self._signature(author, reason),
            None if plant is None else checked_text(plant, "--plant"),
            "" if source is None else checked_text(source, "--source"),
            None if through is None else moment(through, "--through"),
            dry_run,
        )
        sheets = [read_sheet(read_table(file)) for file in _flat(files)]
        if not sheets:
            raise InputError("There is nothing to import. Give at least one file.")
        with self._database.writing(keep=not dry_run) as connection:
            return import_sheets(connection, sheets, options)

    def set_group(
        self,
        name: str,
        *,
        where: str | Iterable[str] | Mapping[str, Any] | None = None,
        clock: str | None = None,
        duty: float | str | None = None,
        mode: str | Iterable[str] | None = None,
        survivors: str | None = None,
        after_failure: str | None = None,
        exclude: int | Iterable[int] | None = None,
        reason: str | None = None,
        author: str | None = None,
        **settings: Any,
    ) -> Group:
        """Define a group, with any option of `dstu.assess`.

        With `where` the group is stated anew. Without it, an existing group keeps whatever is not given.
        """
        name, signature = checked_text(name, "The group's name"), self._signature(author, reason)
        parsed = {
            "where": None if where is None else parse_where(where),
            "clock": clock,
            "duty": None if duty is None else parse_duty(duty),
            "mode": None if mode is None else parse_modes(mode),
            "survivors": survivors,
            "after_failure": after_failure,
        }
        rules = {option: value for option, value in parsed.items() if value is not None}
        excluded = parse_exclusions(exclude, signature.reason)
        given = {option: value for option, value in settings.items() if value is not None}
        with self._database.writing() as connection:
            snapshot = Snapshot.at(connection)
            earlier = next(reversed(groups.versions(snapshot, name)), None)
            base = Definition() if earlier is None or where is not None else earlier.definition
            checked = Settings.of(**{**base.settings, **given})
            check_settings(checked)
            definition = groups.amended(base, {**rules, "settings": plain(checked.to_dict())}, excluded)
            return groups.set_group(snapshot, name, definition, earlier, signature)

    def groups(self, *, known_at: KnownAt = None) -> list[Group]:
        """The latest version of each group, by name."""
        with self._database.reading() as connection:
            return groups.all_groups(Snapshot.at(connection, known_at))

    def lives(self, group: str, *, as_of: str | date | None = None, known_at: KnownAt = None) -> LifeTable:
        """A group's lives at the plant's date `as_of`, from what the record knew at the entry or time `known_at`."""
        return self._population(group, as_of, known_at).life_table()

    def reassess(
        self,
        *groups: str | Iterable[str],
        all: bool = False,
        as_of: str | date | None = None,
        known_at: KnownAt = None,
        reason: str | None = None,
        author: str | None = None,
    ) -> list[StoredAssessment]:
        """Assess groups and store the results. With `all`, a group in which nothing has changed gives its last one.

        A group that cannot be assessed does not stop the rest: the InputError comes last, and has their `assessments`.
        """
        signature, names = self._signature(author, reason), list(dict.fromkeys(_flat(groups)))
        if bool(names) == all:
            raise InputError("Name the groups to reassess, or give --all, but not both.")
        as_of = None if as_of is None else moment(as_of, "--as-of")
        with self._database.reading() as connection:
            known_at = journal.resolve(connection, known_at)
        names = names or [group.name for group in self.groups(known_at=known_at)]
        if not names:
            raise InputError("The record has no groups. `dstu group set NAME --where KEY=VALUE` makes one.")
        done, errors = [], {}
        for name in names:
            try:
                population = self._population(name, as_of, known_at)
                done.append(reassessment.reassess(self._database, population, signature, always=not all))
            except (InputError, PluginError) as error:
                errors[name] = error
        if errors:
            raise reassessment.GroupsFailed(errors, done)
        return done

    def study(
        self, kind: str, group: str, *, as_of: str | date | None = None, known_at: KnownAt = None, **options: Any
    ) -> Study:
        """A study such as `compare` of a group. The group's settings apply, unless `options` say otherwise."""
        return group_studies.run(kind, self._population(group, as_of, known_at), options)

    def history(self, group: str) -> list[StoredAssessment]:
        """A group's assessments, in the order in which they were made."""
        name = checked_text(group, "The group's name")
        with self._database.reading() as connection:
            groups.existing_versions(Snapshot.at(connection), name)
            ids = studies.ids_of(connection, reassessment.KIND, name)
            return [reassessment.load(connection, study) for study in ids]

    def show(self, id: int) -> StoredAssessment:
        if not str(id).isdecimal() or len(str(id)) > 9:
            raise InputError(f"{id!r} is no assessment's id. `dstu history GROUP` lists them.")
        with self._database.reading() as connection:
            return reassessment.load(connection, int(id))

    def _signature(self, author: str | None, reason: str | None) -> Signature:
        return Signature.of(self._author if author is None else author, reason)

    def _population(self, group: str, as_of: str | date | None, known_at: KnownAt) -> Population:
        name, when = checked_text(group, "The group's name"), None if as_of is None else moment(as_of, "--as-of")
        with self._database.reading() as connection:
            return load_population(Snapshot.at(connection, known_at), name, when)


def _flat(arguments: Iterable[Any]) -> list[Any]:
    """Lets a caller write f(a, b) or f([a, b])."""
    single = (str, bytes, os.PathLike, pd.DataFrame)
    return [
        item
        for given in arguments
        for item in (given if isinstance(given, Iterable) and not isinstance(given, single) else [given])
    ]
