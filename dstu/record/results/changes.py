"""What differs between one assessment of a group and the next."""

from collections.abc import Mapping
from typing import Any

from dstu.messages.language import language
from dstu.messages.notes import Note, phrase, plain, styled
from dstu.record.results.documents import Document, conclusion_of, confidence_of, plugins_of, question_of, verdict_said
from dstu.studies.group_questions import LIFE


def _outline(stored: Document) -> dict[str, tuple[Note, Any]]:
    """What is set side by side, each with its name in words."""
    result = stored["result"] if question_of(stored) == LIFE else {}
    versions = {**stored["software"], **{plugin["package"]: plugin["version"] for plugin in plugins_of(stored)}}
    return {
        "answer": (phrase("answer"), conclusion_of(stored).in_words),
        "verdict": (phrase("verdict"), verdict_said(stored)),
        "question": (phrase("question"), question_of(stored)),
        "as_of": (phrase("as of"), Note("", "{date}")(date=stored["as_of"])),
        "group_version": (phrase("group version"), stored["group_version"]),
        "objects": (phrase("objects"), len(stored["objects"])),
        "lives": (phrase("lives"), result.get("units")),
        "failures": (phrase("failures"), result.get("failures")),
        "model": (phrase("law"), result.get("model")),
        "plan": (phrase("plan"), result.get("plan")),
        "estimator": (phrase("estimator"), result.get("estimator")),
        "bounds": (phrase("bounds"), result.get("bounds")),
        "confidence": (phrase("confidence"), confidence_of(stored)),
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
    return found | ({} if _are_alike(previous, current) else {"comparable": False})


def _are_alike(previous: Document, current: Document) -> bool:
    """Whether they lead with one kind of figure. Two assessments of life always share the mean."""
    if question_of(previous) != question_of(current):
        return False
    return question_of(current) == LIFE or conclusion_of(previous).nature == conclusion_of(current).nature


def changes_text(changed: Mapping[str, Any] | None) -> list[str]:
    if changed is None:
        return []
    lines = ["  {}: {} → {}".format(*map(styled, row)) for row in changed["words"]]
    return ["\n".join([phrase("Since assessment {id:d}:", id=changed["since"]).message, *lines])]
