"""Pictures of what the record holds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dstu.core.lives import Lives
from dstu.drawing import history
from dstu.drawing.picture import Picture
from dstu.options.settings import Settings
from dstu.plots.plotting import assessment_pictures, picture, study_pictures
from dstu.record.facts.definition import Definition
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups.groups import Group
from dstu.record.lives.derive import Life
from dstu.record.lives.life_table import LifeTable
from dstu.record.lives.observations import GroupObservations
from dstu.record.lives.population import load_population
from dstu.record.results.basis import own_settings
from dstu.record.results.stored import StoredAssessment
from dstu.record.values import Moment
from dstu.results.assessment import Assessment
from dstu.studies.group_questions import passed_on
from dstu.studies.plot_kinds import question_that_plots


def stored_pictures(stored: StoredAssessment) -> list[Picture]:
    """From the stored lives and figures alone, whatever has been corrected since."""
    if not isinstance(outcome := stored.outcome, Assessment):
        return study_pictures(outcome, _lives(stored) if stored.question else None)
    return assessment_pictures(_lives(stored), outcome, Settings.of(**stored.document["settings"]))


def _lives(stored: StoredAssessment) -> Lives:
    rows = [Life(**row) for row in stored.document["lives"]]
    return LifeTable(stored.group, stored.as_of, stored.known_at, rows).to_lives()


def history_picture(group: Group, assessments: Sequence[StoredAssessment]) -> Picture:
    dated = [
        history.Dated(each.as_of, each.result, each.confidence, each.mark == "withdrawn", each.state.role == "what-if")
        for each in assessments
    ]
    latest = [each for each in assessments if each.state.role != "what-if"][-1:] or assessments[-1:]
    is_as_assessed = all(
        Definition(**each.document["definition"]).requirement == group.definition.requirement for each in latest
    )
    return history.history_picture(group.name, dated, group.definition.settings.get("require"), is_as_assessed)


def group_picture(snapshot: Snapshot, kind: str, name: str, as_of: Moment | None, options: dict[str, Any]) -> Picture:
    """The group's settings apply unless `options` differ."""
    population = load_population(snapshot, name, as_of)
    definition = population.group.definition
    own = passed_on(definition.question, definition.asked, question_that_plots(kind))
    return replace(picture(kind, GroupObservations(population), options, own_settings(definition), own), name=name)
