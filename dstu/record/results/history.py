"""A group's assessments as one table."""

from collections.abc import Sequence
from typing import Any

from dstu.messages.notes import Note, phrase, styled
from dstu.messages.numbers import percent
from dstu.messages.text import text_table
from dstu.messages.translation import local_date
from dstu.record.results.stored import StoredAssessment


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
        (phrase("lives"), styled(stored.counts[0]) if stored.counts else ""),
        (phrase("failures"), styled(stored.counts[1]) if stored.counts else ""),
        (phrase("confidence"), percent(stored.confidence) if stored.confidence else ""),
        (phrase("answer"), stored.answer.message),
        (phrase("verdict"), stored.verdict_in_words.message if stored.verdict else ""),
        (phrase("mark"), marks[stored.mark].message if stored.mark else ""),
        (phrase("warnings"), ", ".join(dict.fromkeys(note.code for note in [*stored.warnings, *result.warnings]))),
    ]
