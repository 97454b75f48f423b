"""An assessment as the record keeps it. Reading one needs no plugin and computes nothing."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from dstu.messages.errors import InputError
from dstu.messages.notes import Note, phrase
from dstu.messages.text import paragraph
from dstu.record.journal.seals import Seal
from dstu.record.results.changes import changes_text
from dstu.record.results.documents import conclusion_of, confidence_of, question_of, verdict_of, verdict_said
from dstu.record.results.filed import Filed
from dstu.record.storage.schema import ASSESSMENT
from dstu.record.values import minute
from dstu.results.assessment import Assessment
from dstu.results.conclusion import Conclusion
from dstu.results.study import Study
from dstu.results.verdict import proviso_of
from dstu.studies.group_questions import LIFE

APPROVED = phrase("Approved by {author} in entry {entry:d}.")
DESPITE = phrase("Approved by {author} in entry {entry:d}, despite these warnings: {despite:sentences}")
APPROVAL_SIGNED = phrase("Entry {entry:d} signs this approval with the key {key}.")
SEALED = phrase("Entry {entry:d} seals it with the key {key}.")
FALLEN = phrase("The requirement was that {label} be at least {least}. Verdict: {verdict}.")
FALLEN_STUDY = phrase("The requirement was: {requirement}. Verdict: {verdict}.")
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


_NOT_JUDGED = State()


class StoredAssessment:
    def __init__(
        self,
        filed: Filed,
        corrections: Sequence[Mapping[str, Any]],
        marks: Sequence[Mapping[str, Any]],
        late: Sequence[int] = (),
    ) -> None:
        self.filed, self.corrections, self.marks, self.late = filed, corrections, marks, late
        self.outline = document = filed.outline
        """All of its `document` that its state and the listings need."""
        self.id: int = document["id"]
        self.group: str = document["group"]
        self.group_now: str = self.group
        """The group's name, which may have changed since."""
        self.as_of: str = document["as_of"]
        self.known_at: int = document["known_at"]
        self.question = question_of(document)
        """What its group asked. None for a study that is no assessment."""
        self.state = _NOT_JUDGED
        self.about_storing: Sequence[Note] = ()
        self.seals: Sequence[Seal] = ()
        """Those that sign its approval, or else the first that covers it. Only `Record.show` looks for them."""
        self.broken_seals: Sequence[Note] = ()

    @property
    def document(self) -> Mapping[str, Any]:
        return self.filed.document

    @cached_property
    def result(self) -> Assessment | Study:
        """What `dstu.assess` gives or, where the group asks another question than life, what its study gives."""
        self._check_is_assessment()
        return (Assessment if self.question == LIFE else Study).from_dict(self.document["result"])

    def _check_is_assessment(self) -> None:
        if self.question is None:
            raise InputError(
                "Result {id} is a {kind}, not an assessment. Give an assessment's id.",
                id=self.id,
                kind=self.outline["kind"],
            )

    @cached_property
    def conclusion(self) -> Conclusion:
        """The one figure that leads an assessment."""
        self._check_is_assessment()
        return conclusion_of(self.outline)

    @property
    def confidence(self) -> float | None:
        return confidence_of(self.outline)

    @property
    def counts(self) -> tuple[int | None, int] | None:
        """The lives and the failures, where those are what it rests on."""
        return (self.result.units, self.result.failures) if isinstance(self.result, Assessment) else None

    @property
    def compared_with(self) -> int | None:
        """The group's previous assessment, if `diff` can explain the change from it."""
        changed = self.document.get("changes")
        return changed["since"] if changed and changed.get("comparable", True) else None

    @property
    def outcome(self) -> Assessment | Study:
        """The result to show, whether this is an assessment or another study. It claims no verdict that has fallen."""
        if self.question is None:
            return Study.from_dict(self.document["result"])
        result, reason = self.result, self.verdict_reason
        if reason is None or self.state.verdict:
            return result
        if isinstance(result, Assessment):
            said = FALLEN(verdict=self.verdict_in_words, **reason.values)
            return replace(result, verdict={**(result.verdict or {}), "reason": said.to_dict()})
        if self.conclusion.breach:
            return result
        said = FALLEN_STUDY(requirement=self.conclusion.requirement, verdict=self.verdict_in_words)
        return replace(result, answer=[note for note in result.answer if note.code != reason.code] + [said])

    @property
    def title(self) -> Note:
        stored = self.document
        title = TITLE if stored["kind"] == ASSESSMENT else GROUP_STUDY if self.group else FILE_STUDY
        return title(
            id=self.id, kind=stored["kind"], group=self.group, version=stored["group_version"], as_of=self.as_of
        )

    @property
    def answer(self) -> Note:
        return self.conclusion.in_words

    @property
    def answer_at_confidence(self) -> Note:
        if self.confidence is None:
            return self.answer
        return phrase("{answer}, at {confidence:percent}", answer=self.answer, confidence=self.confidence)

    @property
    def verdict(self) -> str | None:
        """`shown`, `not-shown` or `cannot-be-assessed`; None with no requirement. `state` says if it stands."""
        return str(verdict["outcome"]) if (verdict := verdict_of(self.outline)) else None

    @property
    def verdict_reason(self) -> Note | None:
        """The verdict as a sentence."""
        return Note.from_dict(verdict["reason"]) if (verdict := verdict_of(self.outline)) else None

    @property
    def mark(self) -> str | None:
        """`approved` or `withdrawn`, whichever came last."""
        return str(self.marks[-1]["mark"]) if self.marks else None

    @property
    def approval(self) -> Note | None:
        if self.mark != "approved":
            return None
        said = (DESPITE if self.marks[-1]["despite"] else APPROVED)(**self.marks[-1])
        return phrase("{parts:sentences}", parts=[said, *self.of_seals]) if self.of_seals else said

    @property
    def of_seals(self) -> list[Note]:
        """What vouches for its approval. Whose the keys are is for `verify` to say."""
        approval = self.marks[-1]["entry"] if self.mark == "approved" else None
        return [
            (APPROVAL_SIGNED if approval and each.approval == approval else SEALED)(entry=each.entry, key=each.key)
            for each in self.seals
        ] + list(self.broken_seals)

    @property
    def verdict_in_words(self) -> Note:
        """What every listing says of the verdict."""
        said = verdict_said(self.outline)
        if self.verdict and self.state.role == "what-if":
            return phrase("what-if: {verdict}", verdict=said)
        return phrase("no longer stands (was: {verdict})", verdict=said) if self.verdict != self.state.verdict else said

    @property
    def proviso(self) -> Note | None:
        """What a verdict of `shown` that still stands rests on, if it would fall without that."""
        if self.state.verdict != "shown":
            return None
        return proviso_of(verdict_of(self.outline) or {}, self.outline["result"].get("model"))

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
        since |= {"seals": [each.to_dict() for each in self.seals]} if self.seals else {}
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
        return "\n\n".join([self.title.message, *flags, shown, *changes_text(stored.get("changes")), ending])


class History(list[StoredAssessment]):
    """A group's assessments. `warnings` name those that cannot be read."""

    warnings: Sequence[Note] = ()
