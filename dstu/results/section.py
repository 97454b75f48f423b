"""A study's part in the report on the plant."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dstu.messages.notes import Note


@dataclass(frozen=True)
class Section:
    """A third of a page or so, for a manager. `Question.plant_report` gives these.

    Args:
        heading: What it is about.
        answer: A few sentences.
        picture: A `Picture`, if there is one.
        columns: The headings of its table.
        rows: The table's cells, as words.
        remarks: What the figures mean. They stand below in small type.
        warnings: Its doubts. The report gathers those of all sections, the gravest first.

    Example:
        >>> from dstu.plugin import Section, phrase
        >>> Section(phrase("Leaks"), [phrase("None was found.")]).answer[0].message
        'None was found.'
    """

    heading: Note
    answer: Sequence[Note]
    picture: Any = None
    columns: Sequence[Note] = ()
    rows: Sequence[Sequence[Note | str]] = ()
    remarks: Sequence[Note] = ()
    warnings: Sequence[Note] = ()
