"""The record in Python. Each command is one method of `Record`, with the same option names."""

import io
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import Connection

from dstu.api.approving import Approving
from dstu.api.browsing import Browsing
from dstu.api.facts import entry_seen, flat
from dstu.api.keeping import Keeping
from dstu.inference.resolving import check_settings
from dstu.messages.errors import InputError
from dstu.messages.language import language
from dstu.messages.notes import Note, phrase
from dstu.options.options import ignored
from dstu.options.settings import Settings
from dstu.options.signatures import takes
from dstu.record.audit import archive, sealing, verification
from dstu.record.audit import pack as packing
from dstu.record.audit import replay as replaying
from dstu.record.audit.pack import Pack
from dstu.record.audit.sealing import Sealed
from dstu.record.audit.signers import SignersFile, read_signers
from dstu.record.audit.verification import Verification
from dstu.record.facts.definition import Definition
from dstu.record.facts.rules import GroupRules, parse_exclusions, parse_where
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written, write
from dstu.record.groups import asking, group_changes, groups, own_catalogue
from dstu.record.groups.groups import Group
from dstu.record.groups.matching import Matching, what_matches
from dstu.record.journal.canonical import to_bytes
from dstu.record.journal.journal import KnownAt, Signature
from dstu.record.journal.sshsig import SigningKey
from dstu.record.lives.life_table import LifeTable
from dstu.record.lives.population import Population, group_known, load_population
from dstu.record.results import group_studies, reassessment, staleness, studies
from dstu.record.results.basis import check_unit
from dstu.record.results.difference import Difference, difference
from dstu.record.results.reassessment import Reassessed
from dstu.record.results.staleness import Standing
from dstu.record.results.stored import History, StoredAssessment
from dstu.record.storage.database import Database, Location
from dstu.record.storage.schema import ASSESSMENT
from dstu.record.values import checked_name, checked_text, moment, number_of
from dstu.results.study import Study
from dstu.runtime.files import new_file
from dstu.runtime.garbage import collector_paused
from dstu.runtime.progress import tracked
from dstu.runtime.workers import Workers
from dstu.studies.declaration import load_plugins
from dstu.studies.group_questions import LIFE
from dstu.studies.plot_kinds import HISTORY, question_that_plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dstu.drawing.picture import Picture

__all__ = ["Record", "init", "open", "restore"]


def init(db: Location = None, *, plant: str, author: str | None = None) -> "Record":
    """Start a record, or add a plant to one. A plant that is already there is left as it is.

    Args:
        db: A path or a database's URL. Default: DSTU_DB, else dstu.sqlite here.
        plant: The plant's name.
        author: Who signs what is written. Default: DSTU_AUTHOR, else the login.

    Example:
        >>> dstu.init("new.sqlite", plant="North").plants()
        ['North']
    """
    add_plant(db, plant=plant, author=author)
    return Record(db, author=author)


class PlantAdded(NamedTuple):
    is_new: bool
    said: Note
    warnings: Sequence[Note] = ()


def add_plant(db: Location, *, plant: str, author: str | None) -> PlantAdded:
    """`init`, which also says what happened."""
    name, signature = checked_text(plant, "--plant"), Signature.of(author)
    with Database(db, create=True).creating() as connection:
        if name in (plants := Snapshot.at(connection).plants):
            return PlantAdded(False, phrase("The record already has the plant {name}. Nothing was changed.", name=name))
        written = write(connection, signature, "plant", {"plant": len(plants) + 1, "name": name})
    return PlantAdded(True, written.in_words, written.warnings)


def restore(file: str | os.PathLike[str], db: Location = None, *, author: str | None = None) -> "Record":
    """Make a new record from an archive that `Record.export` wrote.

    Args:
        file: The archive.
        db: A new path, or the URL of an empty database.
        author: Who signs what is written to it later.

    Example:
        >>> _ = dstu.init("old.sqlite", plant="North").export("old.txt")
        >>> dstu.restore("old.txt", "copy.sqlite").verify().ok
        True
    """
    archive.restore(Database(db, create=True), file)
    return Record(db, author=author)


def open(db: Location = None, *, author: str | None = None) -> "Record":
    """Open a record.

    Args:
        db: A path or a database's URL. Default: DSTU_DB, else dstu.sqlite here.
        author: Who signs what is written. Default: DSTU_AUTHOR, else the login.

    Example:
        >>> _ = dstu.init("north.sqlite", plant="North")
        >>> dstu.open("north.sqlite").plants()
        ['North']
    """
    return Record(db, author=author)


class Record(Approving, Browsing, Keeping):
    """A plant's record. It holds no connection open, so there is nothing to close.

    Example:
        >>> record = dstu.init("plant.sqlite", plant="North")
        >>> _ = record.import_files("plant/objects.csv", "plant/events-2023.csv", through="2024-01-01")
        >>> _ = record.set_group("valves", where={"type": "check-valve"}, equipment="valve")
        >>> record.reassess("valves")[0].as_of
        '2024-01-01'
    """

    @takes({**GroupRules.declared, **Settings.declared}, and_others=True)
    def set_group(
        self,
        name: str,
        *,
        seen: int | str | None = None,
        reason: str | None = None,
        author: str | None = None,
        **options: Any,
    ) -> Group:
        """Define a group, or make a new version of it.

        With `where` the group is stated anew. Without it, an existing group keeps whatever is not given. With a
        `question` other than life, it also takes the options of the study that answers it.

        Args:
            name: The group's name.
            seen: The `entry` of the version that you read. What others have changed since then stays, and a change
                to the same option is refused.
            reason: Why the group changes.
            author: Who makes the entry.
        """
        name, signature = checked_name(name, "The group's name"), self._signature(author, reason)
        given = {option: value for option, value in options.items() if value is not None}
        rules = GroupRules.parsed({option: given.pop(option) for option in GroupRules.declared if option in given})
        excluded, is_stated = parse_exclusions(rules.pop("exclude", None), signature.reason), "where" in rules
        with self._database.writing() as connection:
            snapshot = Snapshot.at(connection)
            then, latest = group_changes.to_change(snapshot, name, entry_seen(snapshot, seen), is_stated)
            base = Definition() if then is None or is_stated else then.definition
            rules |= asking.settings_and_asked(base, rules.get("question", base.question), given)
            definition, notes = (
                group_changes.amended(base, rules, excluded),
                ignored(["seen"] * (seen is not None and then is None)),
            )
            if then and latest and then != latest:
                definition = group_changes.merged(then, latest, definition)
                notes.append(group_changes.MERGED(entry=latest.entry))
            definition = own_catalogue.attached(snapshot, definition)
            checked = Settings.of(**definition.settings)
            # A study may have a law or parameters of its own, so it is the one to judge what is held.
            check_settings(checked if definition.question == LIFE else checked.replace(fix=None))
            check_unit(definition, checked.unit)
            notes += asking.unused(definition)
            group = group_changes.set_group(snapshot, name, definition, latest, signature, [*rules, *given])
        return replace(group, warnings=[*notes, *group.warnings])

    def rename_group(self, name: str, new: str, *, reason: str | None = None, author: str | None = None) -> Written:
        """Its versions and its assessments go with it."""
        new, signature = checked_name(new, "The new name"), self._signature(author, reason)
        with self._database.writing() as connection:
            return group_changes.rename(Snapshot.at(connection), _name(name), new, signature)

    def retire_group(self, name: str, *, reason: str | None = None, author: str | None = None) -> Written:
        """Take a group out of `status` and of `reassess(all=True)`. Its history stays."""
        with self._database.writing() as connection:
            return group_changes.retire(Snapshot.at(connection), _name(name), True, self._signature(author, reason))

    def reinstate_group(self, name: str, *, reason: str | None = None, author: str | None = None) -> Written:
        """Take back `retire_group`."""
        with self._database.writing() as connection:
            return group_changes.retire(Snapshot.at(connection), _name(name), False, self._signature(author, reason))

    def group(self, name: str, *, known_at: KnownAt = None) -> Group:
        """The latest version of one group, even a retired one."""
        with self._database.reading() as connection:
            return group_known(Snapshot.at(connection, known_at), _name(name))[0]

    def groups(self, *, known_at: KnownAt = None, retired: bool = False) -> list[Group]:
        """The latest version of each group in use, by name. With `retired`, the others too."""
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection, known_at)
            every = groups.all_groups(replace(snapshot, named_at=snapshot.known_at))
        return [group for group in every if retired or not group.retired]

    @collector_paused()
    def matching(self, where: Any) -> Matching:
        """The tags, failures and modes that a group with this `where` would hold."""
        with self._database.reading() as connection:
            return what_matches(Snapshot.at(connection), parse_where(where))

    @collector_paused()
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
            every = [groups.existing_versions(snapshot, _name(each))[-1] for each in names] or _in_use(snapshot)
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
                study, written = studies.store(connection, self._signature(author, reason), heading, to_bytes(document))
            warnings = [*document["result"]["warnings"], *(note.to_dict() for note in written.warnings)]
            stored = {"id": study, "warnings": warnings}
        return group_studies.study_of(document, group=group, as_of=heading["as_of"], **stored)

    def history(self, group: str) -> History:
        """A group's assessments, in the order in which they were made."""
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection)
            return staleness.history(snapshot, groups.existing_versions(snapshot, _name(group))[-1])

    def stored_studies(self, group: str | None = None) -> list[dict[str, Any]]:
        """A group's stored results other than its assessments, newest first; or those that are of no one group."""
        with self._database.reading() as connection:
            key = None if group is None else groups.existing_versions(Snapshot.at(connection), _name(group))[-1].key
            return studies.listed(connection, key, apart_from=ASSESSMENT)

    def show(self, id: int | str) -> StoredAssessment:
        with self._database.reading() as connection:
            return studies.with_seals(connection, _stored(connection, id))

    def pictures(self, id: int | str) -> "list[Picture]":
        """Those of a stored assessment or study."""
        from dstu.plots import stored as plotting

        return plotting.stored_pictures(self.show(id))

    def history_picture(self, group: str) -> "Picture":
        """A group's bounds over its history, against its requirement."""
        from dstu.plots import stored as plotting

        assessments = self.history(group)
        with self._database.reading() as connection:
            versions = groups.existing_versions(Snapshot.at(connection), _name(group))
        return plotting.history_picture(versions[-1], assessments)

    def plot(
        self,
        kind: str,
        group: str | None = None,
        *,
        ax: "Axes | None" = None,
        output: str | os.PathLike[str] | None = None,
        as_of: str | date | None = None,
        known_at: KnownAt = None,
        **options: Any,
    ) -> "Axes":
        """`dstu.plot` for a group, which also has a `history`. The group's settings apply unless `options` differ.

        A plot such as `pareto` needs no group, and is then of them all.
        """
        from dstu.plots import stored as plotting
        from dstu.plots.plotting import check_request, picture_of_study

        load_plugins(options)
        check_request(kind, output)
        if group is None:
            if (question := question_that_plots(kind)) is None or not question.needs_record(None):
                raise InputError("The plot {kind} is of one group. Name it.", kind=kind)
            study = self.study(question.key, as_of=as_of, known_at=known_at, **options)
            return picture_of_study(kind, study, options).draw(ax, output)
        if kind == HISTORY:
            for option, value in {"as_of": as_of, "known_at": known_at, **options}.items():
                if value is not None:
                    raise InputError(
                        "A history shows the assessments as they were stored. Leave out {option:option}.", option=option
                    )
            return self.history_picture(group).draw(ax, output)
        name, when = _name(group), None if as_of is None else moment(as_of, "--as-of")
        with self._database.reading() as connection:
            picture = plotting.group_picture(Snapshot.at(connection, known_at), kind, name, when, options)
        return picture.draw(ax, output)

    def diff(self, first: int | str, second: int | str) -> Difference:
        """How much of the change between two assessments is due to each cause, from the earlier to the later."""
        with self._database.reading() as connection:
            return difference(connection, *(_stored(connection, each) for each in (first, second)))

    def report(
        self,
        id: int | str | None = None,
        file: str | os.PathLike[str] | None = None,
        *,
        format: str | None = None,
        lang: str | None = None,
    ) -> bytes:
        """The report on a stored result or, with no `id`, on every group. The name of `file` tells its format."""
        from dstu.reports.formats import format_of, written
        from dstu.reports.plant import plant_report
        from dstu.reports.stored import stored_report

        form = format_of(file, format)
        with language(lang), self._database.reading() as connection:
            if id is None:
                return written(plant_report(Snapshot.at(connection), self.status()), file, form)
            return written(stored_report(connection, self.show(id), self.pictures(id)), file, form)

    def pack(self, id: int | str, file: str | os.PathLike[str] | None = None, *, lang: str | None = None) -> Pack:
        """A stored result's report, with all that is needed to check it. With no `file`, its `content` is the zip."""
        if file is not None and not os.fspath(file).lower().endswith(".zip"):
            raise InputError("A pack is a zip file. End the name {file} with .zip.", file=file)
        verification.whole(self._database)
        with language(lang):
            stored = self.show(id)
            reports = {f"report.{form}": self.report(id, format=form) for form in ("pdf", "html")}
            with self._database.reading() as connection, io.BytesIO() if file is None else new_file(file) as out:
                made = packing.pack(connection, stored, reports, out)
                return replace(made, content=out.getvalue()) if isinstance(out, io.BytesIO) else made

    def approve(
        self,
        id: int | str,
        *,
        reason: str | None = None,
        author: str | None = None,
        key: str | os.PathLike[str] | None = None,
        passphrase: str | None = None,
    ) -> Written:
        """Its `warnings` say what undercuts the assessment, and the entry keeps them.

        With `key`, a seal signs the approval. That may be one which the same author gave earlier, as on a page.
        """
        signature = self._signature(author, reason)
        signing = None if key is None else sealing.Signing(SigningKey(key, passphrase), self._sealed_so_far())
        with self._database.writing() as connection:
            stored = _stored(connection, id)
            if signing and stored.mark == "approved":
                return signing.earlier_approval(connection, signature, stored)
            written = studies.mark(connection, stored, "approved", signature)
            return signing.new_approval(connection, signature, stored, written) if signing else written

    def seal(
        self,
        *,
        key: str | os.PathLike[str],
        passphrase: str | None = None,
        reason: str | None = None,
        author: str | None = None,
    ) -> Sealed:
        """Sign the record as it stands, with the private Ed25519 key of OpenSSH in the file `key`."""
        signature = self._signature(author, reason)
        signing = sealing.Signing(SigningKey(key, passphrase), self._sealed_so_far())
        with self._database.writing() as connection:
            return signing.seal(connection, signature)

    def _sealed_so_far(self) -> sealing.Sealing:
        return verification.whole(self._database).sealing

    def withdraw(self, id: int | str, *, reason: str, author: str | None = None) -> Written:
        with self._database.writing() as connection:
            return studies.mark(connection, _stored(connection, id), "withdrawn", self._justified(author, reason))

    def verify(
        self, *, replay: bool = False, head: str | None = None, signers: SignersFile | None = None
    ) -> Verification:
        """Check the chain, its seals and every table.

        `head` is a digest that was kept elsewhere, or its start. `signers` is OpenSSH's `allowed_signers`.
        """
        if head is not None and not re.fullmatch("[0-9a-f]{16,64}", head := head.strip().lower()):
            raise InputError("--head needs a digest as a report prints it: 64 hexadecimal digits, or the first 16.")
        found = verification.verify(self._database, head, None if signers is None else read_signers(signers))
        if replay:
            replaying.replay(self._database, found)
        return found

    def export(self, file: str | os.PathLike[str]) -> dict[str, Any]:
        """Write the archive to a new file."""
        with self._database.frozen() as connection:
            return dict(zip(("file", "entries", "head"), (str(file), *archive.export(connection, file)), strict=True))

    def _population(self, group: str, as_of: str | date | None, known_at: KnownAt) -> Population:
        name, when = _name(group), None if as_of is None else moment(as_of, "--as-of")
        with self._database.reading() as connection:
            return load_population(Snapshot.at(connection, known_at), name, when)


def _name(group: str) -> str:
    return checked_text(group, "The group's name")


def _in_use(snapshot: Snapshot) -> list[Group]:
    return [group for group in groups.all_groups(snapshot) if not group.retired]


def _stored(connection: Connection, id: int | str) -> StoredAssessment:
    stored = studies.read(connection, number_of(id, "assessment's id", "dstu history GROUP"))
    return staleness.judged(Snapshot.at(connection), stored)
