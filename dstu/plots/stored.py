"""Pictures of what the record holds."""

from collections.abc import Mapping, Sequence
from typing import Any

from dstu.core.lives import Lives
from dstu.drawing import history
from dstu.drawing.picture import Picture
from dstu.inference.settings import Settings
from dstu.messages.errors import InputError
from dstu.plots import api
from dstu.plots.api import assessment_pictures, study_pictures
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups.groups import Group
from dstu.record.lives.derive import Life
from dstu.record.lives.life_table import LifeTable
from dstu.record.lives.observations import GroupObservations
from dstu.record.lives.population import load_population
from dstu.record.results.assessing import own_settings
from dstu.record.results.stored import StoredAssessment
from dstu.record.values import Moment
from dstu.results.assessment import Assessment


def stored_pictures(stored: StoredAssessment) -> list[Picture]:
    """From the stored lives and figures alone, whatever has been corrected since."""
    if not isinstance(outcome := stored.outcome, Assessment):
        return study_pictures(outcome)
    return assessment_pictures(_lives(stored), outcome, Settings.of(**stored.document["settings"]))


def _lives(stored: StoredAssessment) -> Lives:
    rows = [Life(**row) for row in stored.document["lives"]]
    return LifeTable(stored.group, stored.as_of, stored.known_at, rows).to_lives()


def history_picture(group: Group, assessments: Sequence[StoredAssessment]) -> Picture:
    dated = [
        history.Dated(each.as_of, each.result, each.mark == "withdrawn", each.state.role == "what-if")
        for each in assessments
    ]
    return history.history_picture(group.name, dated, group.definition.settings.get("require"))


def check_request(kind: str, output: Any, options: Mapping[str, Any]) -> None:
    api.check_request(kind, output)
    if kind == "history" and (given := [name for name, value in options.items() if value is not None]):
        flag = given[0].replace("_", "-")
        raise InputError("A history shows the assessments as they were stored. Leave out --{flag}.", flag=flag)


def group_picture(snapshot: Snapshot, kind: str, name: str, as_of: Moment | None, options: dict[str, Any]) -> Picture:
    """The group's settings apply unless `options` differ."""
    population = load_population(snapshot, name, as_of)
    settings = own_settings(population.group.definition)
    if kind.startswith("compare"):
        settings.pop("model", None)
    settings |= {option: value for option, value in options.items() if value is not None}
    return api.picture(kind, GroupObservations(snapshot, population), **settings)
