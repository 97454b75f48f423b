"""An assessment as the record keeps it. Reading one needs no plugin and computes nothing."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from dstu.messages.errors import InputError
from dstu.messages.language import language
from dstu.messages.notes import Note, phrase, plain, styled
from dstu.messages.numbers import percent
from dstu.messages.text import paragraph, text_table
from dstu.messages.translation import local_date
from dstu.record.storage.schema import ASSESSMENT
from dstu.record.values import minute
from dstu.results.assessment import Assessment
from dstu.results.study import Study
from dstu.results.verdict import proviso_of, verdict_in_words

APPROVED = phrase("Approved by {author} in entry {entry:d}.")
DESPITE = phrase("Approved by {author} in entry {entry:d}, despite these warnings: {despite:sentences}")
FALLEN = phrase("The requirement was that {label} be at least {least}. Verdict: {verdict}.")
TITLE = phrase("Assessment {id:d} of {group} (version {version}), as of {as_of}")
GROUP_STUDY = phrase("Result {id:d}: {kind} of {group} (version {version}), as of {as_of}")
FILE_STUDY = phrase("Result {id:d}: {kind}")
SIGNED = phrase("From the facts up to entry {known_at:d}. Stored as entry {entry:d} by {author}, {time} UTC.")


@dataclass(frozen=True)
class State:
    """How a stored result stands now. Only `staleness` makes one."""

    role: str | None = None
    """`current`, `superseded` or `what-if`. None for a study that is no assessment."""
    verdict: str | None = None
    """The stored verdict, if that still stands."""
    reasons: Sequence[Note] = ()
    """Why it is out of date, or is not the group's answer."""
    doubts: Sequence[Note] = ()
    """Those of the result's own warnings that bear on its verdict."""

    def to_dict(self) -> dict[str, Any]:
        notes = {name: [note.to_dict() for note in getattr(self, name)] for name in ("reasons", "doubts")}
        return {"role": self.role, "verdict": self.verdict, **notes}


class StoredAssessment:
    def __init__(
        self,
        document: Mapping[str, Any],
        corrections: Sequence[Mapping[str, Any]],
        marks: Sequence[Mapping[str, Any]],
        late: Sequence[int] = (),
    ) -> None:
        self.document, self.corrections, self.marks, self.late = document, corrections, marks, late
        self.id: int = document["id"]
        self.group: str = document["group"]
        self.group_now: str = self.group
        """The group's name, which may have changed since."""
        self.as_of: str = document["as_of"]
        self.known_at: int = document["known_at"]
        self.state = State()
        self.about_storing: Sequence[Note] = ()

    @cached_property
    def result(self) -> Assessment:
        if self.document["kind"] != ASSESSMENT:
            raise InputError(
                "Result {id} is a {kind}, not an assessment. Give an assessment's id.",
                id=self.id,
                kind=self.document["kind"],
            )
        return Assessment.from_dict(self.document["result"])

    @property
    def outcome(self) -> Assessment | Study:
        """The result to show, whether this is an assessment or another study. It claims no verdict that has fallen."""
        if self.document["kind"] != ASSESSMENT:
            return Study.from_dict(self.document["result"])
        if (verdict := self.result.verdict) is None or self.state.verdict:
            return self.result
        said = FALLEN(verdict=self.verdict_in_words, **verdict["reason"]["values"])
        return replace(self.result, verdict={**verdict, "reason": said.to_dict()})

    @property
    def title(self) -> Note:
        stored = self.document
        title = TITLE if stored["kind"] == ASSESSMENT else GROUP_STUDY if self.group else FILE_STUDY
        return title(
            id=self.id, kind=stored["kind"], group=self.group, version=stored["group_version"], as_of=self.as_of
        )

    @property
    def answer(self) -> Note:
        return _answer(self.result)

    @property
    def answer_at_confidence(self) -> Note:
        return phrase("{answer}, at {confidence:percent}", answer=self.answer, confidence=self.result.confidence)

    @property
    def verdict(self) -> str | None:
        """`shown`, `not-shown` or `cannot-be-assessed`; None with no requirement. `state` says if it stands."""
        verdict = self.document["result"].get("verdict")
        return str(verdict["outcome"]) if verdict and self.document["kind"] == ASSESSMENT else None

    @property
    def mark(self) -> str | None:
        """`approved` or `withdrawn`, whichever came last."""
        return str(self.marks[-1]["mark"]) if self.marks else None

    @property
    def approval(self) -> Note | None:
        if self.mark != "approved":
            return None
        return (DESPITE if self.marks[-1]["despite"] else APPROVED)(**self.marks[-1])

    @property
    def verdict_in_words(self) -> Note:
        """What every listing says of the verdict."""
        said = verdict_in_words(self.result.verdict, self.result.model) if self.verdict else phrase("no requirement")
        if self.verdict and self.state.role == "what-if":
            return phrase("what-if: {verdict}", verdict=said)
        return phrase("no longer stands (was: {verdict})", verdict=said) if self.verdict != self.state.verdict else said

    @property
    def proviso(self) -> Note | None:
        """What a verdict of `shown` that still stands rests on, if it would fall without that."""
        return proviso_of(self.result.verdict or {}, self.result.model) if self.state.verdict == "shown" else None

    @property
    def warnings(self) -> list[Note]:
        """What has come to light since. The warnings of the time are the result's."""
        # Release 1 gave this one reason two codes, and programs may look for either.
        since = [
            replace(each, code="corrected-since") if each.code == "corrections" else each for each in self.state.reasons
        ]
        return [*since, *self.about_storing]

    @property
    def alerts(self) -> list[Note]:
        """What must be read before the result itself."""
        doubted = self.state.role == "current" and self.state.verdict != self.verdict and not self.state.reasons
        return [*self.warnings, *(self.state.doubts if doubted else ())]

    @property
    def against_approval(self) -> list[Note]:
        """All that an approval now would be given despite. It lifts a withdrawal itself."""
        return [note for note in [*self.warnings, *self.state.doubts] if note.code != "withdrawn"]

    def to_dict(self) -> dict[str, Any]:
        """What `dstu show --json` prints."""
        since: dict[str, Any] = {
            "corrections": list(self.corrections),
            "warnings": [note.to_dict() for note in self.warnings],
        }
        since |= {"state": self.state.to_dict(), "group_now": self.group_now}
        return deepcopy({**self.document, "verdict": self.verdict, "mark": self.mark, "marks": self.marks, **since})

    def rows_to_save(self) -> list[dict[str, Any]]:
        return self.outcome.rows_to_save()

    def __repr__(self) -> str:
        return f"<Assessment {self.id} of {self.group} as of {self.as_of}>"

    def __str__(self) -> str:
        return self.text()

    def text(self, steps: bool = False) -> str:
        """What `dstu show` prints."""
        stored, outcome = self.document, self.outcome
        flags = [paragraph(f"!! {note.message}") for note in self.alerts]
        flags += [self.approval.message] if self.approval else []
        signed = SIGNED(
            **{**{key: stored[key] for key in ("known_at", "entry", "author")}, "time": minute(stored["time"])}
        )
        ending = f"{signed.message}\nSHA-256 {stored['digest']}"
        shown = outcome.text(steps) if isinstance(outcome, Assessment) else str(outcome)
        return "\n\n".join([self.title.message, *flags, shown, *_changes_text(stored.get("changes")), ending])


class History(list[StoredAssessment]):
    """A group's assessments. `warnings` name those that cannot be read."""

    warnings: Sequence[Note] = ()


def plugins_of(stored: Mapping[str, Any]) -> list[dict[str, str]]:
    """The study's own, if the entry names it, and those that it used."""
    used = (stored["result"] if stored["kind"] == ASSESSMENT else stored)["plugins"]
    return [*([stored["made_by"]] if "made_by" in stored else []), *used]


def _answer(result: Assessment) -> Note:
    if not (lead := result.decided()).lower:
        return phrase("{label}: no figure to rely on", label=lead.name_in_words)
    return phrase("{label} ≥ {lower}", label=lead.name_in_words, lower=lead.said(lead.lower, "down"))


def _outline(stored: Mapping[str, Any]) -> dict[str, tuple[Note, Any]]:
    """What is set side by side, each with its name in words."""
    result = stored["result"]
    versions = {**stored["software"], **{plugin["package"]: plugin["version"] for plugin in result["plugins"]}}
    return {
        "answer": (phrase("answer"), _answer(Assessment.from_dict(result))),
        "verdict": (phrase("verdict"), verdict_in_words(result["verdict"], result["model"])),
        "as_of": (phrase("as of"), Note("", "{date}")(date=stored["as_of"])),
        "group_version": (phrase("group version"), stored["group_version"]),
        "objects": (phrase("objects"), len(stored["objects"])),
        "lives": (phrase("lives"), result["units"]),
        "failures": (phrase("failures"), result["failures"]),
        "model": (phrase("law"), result["model"]),
        "plan": (phrase("plan"), result["plan"]),
        "estimator": (phrase("estimator"), result["estimator"]),
        "bounds": (phrase("bounds"), result["bounds"]),
        "confidence": (phrase("confidence"), result["confidence"]),
        "software": (phrase("software"), ", ".join(f"{name} {version}" for name, version in sorted(versions.items()))),
    }


@language("en")
def changes(previous: Mapping[str, Any] | None, current: Mapping[str, Any]) -> dict[str, Any] | None:
    """What differs from an earlier assessment, each as [then, now]. `words` has the same for any language."""
    if previous is None:
        return None
    found: dict[str, Any] = {"since": previous["id"], "words": []}
    for (key, (name, then)), (_, now) in zip(_outline(previous).items(), _outline(current).values(), strict=True):
        pair = [each.message if isinstance(each, Note) else each for each in (then, now)]
        if pair[0] != pair[1]:
            found[key] = pair
        if key in found or key == "answer":
            found["words"].append(plain([name, then, now]))
    return found


def _changes_text(changed: Mapping[str, Any] | None) -> list[str]:
    if changed is None:
        return []
    lines = ["  {}: {} → {}".format(*map(styled, row)) for row in changed["words"]]
    return ["\n".join([phrase("Since assessment {id:d}:", id=changed["since"]).message, *lines])]


def history_text(group: str, assessments: Sequence[StoredAssessment]) -> str:
    if not assessments:
        return phrase("Group {group} has no assessments yet. `dstu reassess` makes one.", group=group).message
    rows = [_history_row(each) for each in assessments]
    filled = [place for place in range(len(rows[0])) if any(row[place][1] != "" for row in rows)]
    table = text_table(
        [rows[0][place][0].message for place in filled], ([row[place][1] for place in filled] for row in rows)
    )
    return f"{phrase('Assessments of {group}', group=group).message}\n\n{table}"


def _history_row(stored: StoredAssessment) -> list[tuple[Note, Any]]:
    result, marks = stored.result, {"approved": phrase("approved"), "withdrawn": phrase("withdrawn")}
    return [
        (phrase("id"), stored.id),
        (phrase("as of"), local_date(stored.as_of)),
        (phrase("known at"), stored.known_at),
        (phrase("version"), stored.document["group_version"]),
        (phrase("lives"), styled(result.units)),
        (phrase("failures"), styled(result.failures)),
        (phrase("confidence"), percent(result.confidence)),
        (phrase("answer"), stored.answer.message),
        (phrase("verdict"), stored.verdict_in_words.message if stored.verdict else ""),
        (phrase("mark"), marks[stored.mark].message if stored.mark else ""),
        (phrase("warnings"), ", ".join(dict.fromkeys(note.code for note in [*stored.warnings, *result.warnings]))),
    ]
