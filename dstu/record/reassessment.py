"""Makes, stores and reads back a group's assessments."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from dstu.core.errors import DstuError, InputError
from dstu.core.registry import registry
from dstu.record import assessing, studies
from dstu.record.canonical import to_json
from dstu.record.corrections import corrections_since
from dstu.record.database import Database
from dstu.record.journal import Signature
from dstu.record.population import Population
from dstu.record.stored import StoredAssessment, changes

KIND = "assessment"


class GroupsFailed(InputError):  # noqa: N818
    """Some groups could not be assessed. The assessments of the others were stored, and are in `assessments`."""

    def __init__(self, errors: Mapping[str, DstuError], assessments: list[StoredAssessment]) -> None:
        super().__init__("\n".join(f"Group {name} was not assessed. {error}" for name, error in errors.items()))
        self.assessments = assessments


def reassess(database: Database, population: Population, signature: Signature, always: bool) -> StoredAssessment:
    """Computes without the writer's lock, so that a long simulation keeps nobody waiting."""
    group, table = population.group, population.life_table()
    settings = assessing.resolved_settings(group.definition)
    basis = assessing.basis(population, table, settings)
    about = {"group": group.name, "group_version": group.version, "as_of": population.as_of}
    if not always:
        with database.reading() as connection:
            last = _last(connection, group.name)
            if last is not None and _same(last, about | basis) and not corrections_since(connection, last):
                return StoredAssessment(last, [])
    document = assessing.assessed(population, table, settings, basis)
    with database.writing() as connection:
        document["changes"] = changes(_last(connection, group.name), about | document)
        study = studies.store(connection, signature, {**about, "kind": KIND, "known_at": population.known_at}, document)
        return load(connection, study)


def load(connection: Connection, study: int) -> StoredAssessment:
    stored = studies.load(connection, study)
    if stored is None or stored["kind"] != KIND:
        raise InputError(f"There is no assessment {study}. `dstu history GROUP` lists a group's assessments.")
    return StoredAssessment(stored, corrections_since(connection, stored))


def _last(connection: Connection, group: str) -> dict[str, Any] | None:
    earlier = studies.ids_of(connection, KIND, group)
    return studies.load(connection, earlier[-1]) if earlier else None


def _same(stored: Mapping[str, Any], current: Mapping[str, Any]) -> bool:
    installed = [plugin.to_dict() for plugin in registry().installed]
    same_plugins = all(plugin in installed for plugin in stored["result"]["plugins"])
    return same_plugins and all(to_json(stored.get(name)) == to_json(value) for name, value in current.items())
