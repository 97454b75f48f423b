"""The part of `Record` that defines groups, and derives their lives."""

from dataclasses import replace
from datetime import date
from typing import Any

from dstu.api.facts import Facts, entry_seen
from dstu.inference.resolving import check_settings
from dstu.options.options import ignored
from dstu.options.settings import Settings
from dstu.options.signatures import takes
from dstu.record.facts.definition import Definition
from dstu.record.facts.rules import GroupRules, parse_exclusions, parse_where
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written
from dstu.record.groups import asking, group_changes, groups, own_catalogue
from dstu.record.groups.groups import Group
from dstu.record.groups.matching import Matching, what_matches
from dstu.record.journal.journal import KnownAt
from dstu.record.lives.life_table import LifeTable
from dstu.record.lives.population import Population, group_known, load_population
from dstu.record.results.basis import check_unit
from dstu.record.values import checked_name, checked_text, moment
from dstu.runtime.garbage import collector_paused
from dstu.studies.group_questions import LIFE


class Grouping(Facts):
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
            return group_changes.rename(Snapshot.at(connection), group_name(name), new, signature)

    def retire_group(self, name: str, *, reason: str | None = None, author: str | None = None) -> Written:
        """Take a group out of `status` and of `reassess(all=True)`. Its history stays."""
        with self._database.writing() as connection:
            return group_changes.retire(
                Snapshot.at(connection), group_name(name), True, self._signature(author, reason)
            )

    def reinstate_group(self, name: str, *, reason: str | None = None, author: str | None = None) -> Written:
        """Take back `retire_group`."""
        with self._database.writing() as connection:
            return group_changes.retire(
                Snapshot.at(connection), group_name(name), False, self._signature(author, reason)
            )

    def group(self, name: str, *, known_at: KnownAt = None) -> Group:
        """The latest version of one group, even a retired one."""
        with self._database.reading() as connection:
            return group_known(Snapshot.at(connection, known_at), group_name(name))[0]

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

    def _population(self, group: str, as_of: str | date | None, known_at: KnownAt) -> Population:
        name, when = group_name(group), None if as_of is None else moment(as_of, "--as-of")
        with self._database.reading() as connection:
            return load_population(Snapshot.at(connection, known_at), name, when)


def group_name(group: str) -> str:
    return checked_text(group, "The group's name")
