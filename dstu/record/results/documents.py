"""Reads the same facts from any stored result, whether the pipeline of lives made it or a study."""

from collections.abc import Mapping
from typing import Any

from dstu.messages.notes import Note, phrase
from dstu.record.results.filed import with_figures
from dstu.record.storage.schema import ASSESSMENT
from dstu.results.assessment import Assessment
from dstu.results.conclusion import Conclusion
from dstu.results.verdict import verdict_in_words
from dstu.studies.group_questions import LIFE

Document = Mapping[str, Any]


def question_of(stored: Document) -> str | None:
    """The question that its group asked; None for a study that is no assessment."""
    return str(stored["definition"].get("question", LIFE)) if stored["kind"] == ASSESSMENT else None


def conclusion_of(stored: Document) -> Conclusion:
    """Of an assessment, or of its outline."""
    if question_of(stored) == LIFE:
        return Assessment.from_dict(with_figures(stored["result"]) | {"reasons": [], "steps": []}).conclusion
    return Conclusion.from_dict(stored["result"]["conclusion"])


def confidence_of(stored: Document) -> float | None:
    found: float | None = stored["result"].get("confidence") or stored["settings"].get("confidence")
    return found


def verdict_of(stored: Document) -> Mapping[str, Any] | None:
    """An assessment's, with its `outcome` and its `reason`."""
    result, question = stored["result"], question_of(stored)
    if question == LIFE:
        return dict(result["verdict"]) if result.get("verdict") else None
    if question is None or not result["conclusion"]["verdict"]:
        return None
    return {"outcome": result["conclusion"]["verdict"], "reason": result["conclusion"]["reason"]}


def verdict_said(stored: Document) -> Note:
    if question_of(stored) not in (LIFE, None) and (breach := conclusion_of(stored).breach):
        return phrase("not shown: {breach}", breach=breach)
    return verdict_in_words(verdict_of(stored), stored["result"].get("model"))


def plugins_of(stored: Document) -> list[dict[str, str]]:
    """The study's own, if the entry names it, and those that it used."""
    used = (stored["result"] if question_of(stored) == LIFE else stored)["plugins"]
    return [*([stored["made_by"]] if "made_by" in stored else []), *used]
