"""The tables of `dstu history` and `dstu status`."""

from collections.abc import Sequence
from typing import Any

from dstu.messages.notes import Note, phrase, styled
from dstu.messages.numbers import percent
from dstu.messages.text import paragraph, text_table
from dstu.messages.translation import local_date
from dstu.record.results.staleness import Standing
from dstu.record.results.stored import StoredAssessment
from dstu.runtime.garbage import collector_paused

_MARKS = {"approved": phrase("approved"), "withdrawn": phrase("withdrawn")}


def _table(rows: Sequence[Sequence[tuple[Note, Any]]]) -> str:
    """Without the columns that are empty."""
    filled = [place for place in range(len(rows[0])) if any(row[place][1] != "" for row in rows)]
    return text_table(
        [rows[0][place][0].message for place in filled], ([row[place][1] for place in filled] for row in rows)
    )


@collector_paused()
def status_text(standings: Sequence[Standing]) -> str:
    """A line for each group, and below them whatever must be said of it."""
    if not standings:
        return phrase("There are none.").message
    notes = [paragraph(f"{each.group}: {each.state}", rest="  ") for each in standings if each.reasons or each.doubts]
    return "\n\n".join(filter(None, [_table(list(map(_status_row, standings))), "\n".join(notes)]))


def _status_row(standing: Standing) -> list[tuple[Note, Any]]:
    last = standing.assessment
    state = phrase("out of date") if standing.out_of_date else phrase("see below") if standing.doubts else None
    return [
        (phrase("group"), standing.group),
        (phrase("id"), last.id if last else ""),
        (phrase("as of"), local_date(last.as_of) if last else ""),
        (phrase("answer"), last.answer_at_confidence.message if last else ""),
        (phrase("verdict"), last.verdict_in_words.message if last and last.verdict else ""),
        (phrase("mark"), _MARKS[last.mark].message if last and last.mark else ""),
        (phrase("state"), state.message if state else ""),
    ]


def history_text(group: str, assessments: Sequence[StoredAssessment]) -> str:
    if not assessments:
        return phrase("Group {group} has no assessments yet. `dstu reassess` makes one.", group=group).message
    table = _table([_history_row(each) for each in assessments])
    return f"{phrase('Assessments of {group}', group=group).message}\n\n{table}"


def _history_row(stored: StoredAssessment) -> list[tuple[Note, Any]]:
    result = stored.result
    return [
        (phrase("id"), stored.id),
        (phrase("as of"), local_date(stored.as_of)),
        (phrase("known at"), stored.known_at),
        (phrase("version"), stored.document["group_version"]),
        (phrase("lives"), styled(stored.counts[0]) if stored.counts else ""),
        (phrase("failures"), styled(stored.counts[1]) if stored.counts else ""),
        (phrase("confidence"), percent(stored.confidence) if stored.confidence else ""),
        (phrase("answer"), stored.answer.message),
        (phrase("verdict"), stored.verdict_in_words.message if stored.verdict else ""),
        (phrase("mark"), _MARKS[stored.mark].message if stored.mark else ""),
        (phrase("warnings"), ", ".join(dict.fromkeys(note.code for note in [*stored.warnings, *result.warnings]))),
    ]
