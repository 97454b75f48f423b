"""An assessment as the record keeps it. Reading one needs no plugin and computes nothing."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

from dstu.assessment.result import Assessment
from dstu.core.notes import Note
from dstu.core.numbers import percent
from dstu.core.text import text_table
from dstu.record.values import some

CORRECTED = Note(
    "corrected-since",
    "Facts of this assessment have been corrected since it was made ({count}): {cases}. Reassess the group.",
)


class StoredAssessment:
    def __init__(self, stored: Mapping[str, Any], corrections: Sequence[Mapping[str, Any]]) -> None:
        self._stored, self._corrections = stored, corrections
        self.id: int = stored["id"]
        self.group: str = stored["group"]
        self.as_of: str = stored["as_of"]
        self.known_at: int = stored["known_at"]

    @property
    def result(self) -> Assessment:
        return Assessment.from_dict(self._stored["result"])

    @property
    def warnings(self) -> list[Note]:
        """What has come to light since. The warnings of the time are the result's."""
        cases = [f"{c['fact']} {c['number']} in entry {c['entry']} ({c['reason']})" for c in self._corrections]
        return [CORRECTED(count=len(cases), cases=some(cases))] if cases else []

    def to_dict(self) -> dict[str, Any]:
        """What `dstu show --json` prints."""
        since = {"corrections": list(self._corrections), "warnings": [note.to_dict() for note in self.warnings]}
        return deepcopy({**self._stored, **since})

    def __repr__(self) -> str:
        return f"<Assessment {self.id} of {self.group} as of {self.as_of}>"

    def __str__(self) -> str:
        stored = self._stored
        title = f"Assessment {self.id} of {self.group} (version {stored['group_version']}), as of {self.as_of}"
        provenance = (
            f"From the facts up to entry {self.known_at}. Stored as entry {stored['entry']} by {stored['author']}, "
            f"{stored['time'][:16].replace('T', ' ')} UTC.\nDigest {stored['digest']}"
        )
        flags = [f"CORRECTED SINCE. {note.message}" for note in self.warnings]
        return "\n\n".join([title, *flags, str(self.result), *_changes_text(stored["changes"]), provenance])


def changes(previous: Mapping[str, Any] | None, current: Mapping[str, Any]) -> dict[str, Any] | None:
    """What differs from the group's last assessment, each as [then, now]."""
    if previous is None:
        return None
    before, after = _outline(previous), _outline(current)
    differing = {name: [before[name], after[name]] for name in before if before[name] != after[name]}
    return {"since": previous["id"], **differing}


def _outline(stored: Mapping[str, Any]) -> dict[str, Any]:
    result = stored["result"]
    return {
        "answer": _answer(Assessment.from_dict(result)),
        "as_of": stored["as_of"],
        "group_version": stored["group_version"],
        "objects": len(stored["objects"]),
        "lives": result["units"],
        **{name: result[name] for name in ("failures", "model", "plan", "estimator", "bounds", "confidence")},
        "plugins": ", ".join(sorted({f"{plugin['package']} {plugin['version']}" for plugin in result["plugins"]})),
        "software": ", ".join(f"{name} {version}" for name, version in sorted(stored["software"].items())),
    }


def _answer(result: Assessment) -> str:
    return f"{result.lead.label} ≥ {result.lead.show(result.lead.lower, 'down')}"


def _changes_text(changed: Mapping[str, Any] | None) -> list[str]:
    if changed is None:
        return []
    lines = [
        f"  {name.replace('_', ' ')}: {values[0]} → {values[1]}" for name, values in changed.items() if name != "since"
    ]
    if "answer" not in changed:
        lines.insert(0, "  the answer is the same")
    return ["\n".join([f"Since assessment {changed['since']}:", *lines])]


def history_text(group: str, assessments: Sequence[StoredAssessment]) -> str:
    if not assessments:
        return f"Group {group} has no assessments yet. `dstu reassess` makes one."
    headings = ["Id", "As of", "Known at", "Version", "Lives", "Failures", "Confidence", "Answer", "Warnings"]
    rows = []
    for assessment in assessments:
        stored, result = assessment._stored, assessment.result
        cells = [assessment.id, assessment.as_of, assessment.known_at, stored["group_version"]]
        cells += [stored["result"]["units"], stored["result"]["failures"], percent(stored["result"]["confidence"])]
        codes = dict.fromkeys(note.code for note in [*assessment.warnings, *result.warnings])
        rows.append([*map(str, cells), _answer(result), ", ".join(codes)])
    return f"Assessments of {group}\n\n{text_table(headings, rows)}"
