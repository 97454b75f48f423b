"""What a worker is given of a group, and the assessment that it gives back, ready to be stored."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dstu.messages.errors import DstuError
from dstu.record.journal.canonical import to_bytes
from dstu.record.lives.population import Population
from dstu.record.results.assessing import assessed_together
from dstu.record.results.basis import about
from dstu.record.results.changes import changes
from dstu.record.results.filed import Filed
from dstu.record.storage.schema import ASSESSMENT
from dstu.runtime.garbage import collector_paused


class Task(NamedTuple):
    population: Population
    before: Filed | None
    """The assessment that the new one will follow, unless someone stores another meanwhile."""


class Draft(NamedTuple):
    about: Mapping[str, Any]
    plants: Sequence[str]
    body: bytes
    follows: int | None
    """The assessment since which it tells the changes."""

    @classmethod
    def of(cls, heading: Mapping[str, Any], document: Mapping[str, Any], before: Filed | None) -> "Draft":
        changed = changes(before.outline if before else None, {**heading, **document})
        body = to_bytes({**document, "changes": changed})
        return cls(heading, document["plants"], body, changed["since"] if changed else None)

    @property
    def key(self) -> str:
        return str(self.about.get("group_key", self.about["group"]))

    def document(self) -> dict[str, Any]:
        return dict(json.loads(self.body))


@collector_paused()
def drafted(tasks: Sequence[Task]) -> list[tuple[str, Draft | DstuError]]:
    """A worker's task. For each group its name, and its assessment or why it has none."""
    documents = assessed_together([task.population for task in tasks])
    return [
        (task.population.group.name, found if isinstance(found, DstuError) else _draft(task, found))
        for task, found in zip(tasks, documents, strict=True)
    ]


def _draft(task: Task, document: Mapping[str, Any]) -> Draft:
    return Draft.of(about(task.population) | {"kind": ASSESSMENT}, document, task.before)
