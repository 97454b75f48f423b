"""Lays out any result, as text or for a notebook."""

import html
from collections.abc import Iterable, Sequence

from dstu.messages.notes import Note, by_severity, phrase
from dstu.messages.text import bullet, paragraph, text_table

Shown = tuple[str, list[str], list[list[str]]]
"""A table as text: its title, headings and cells."""


def cited(note: Note) -> str:
    return f"{note.message} [{note.formula_in_words}]" if note.formula else note.message


def coded(note: Note) -> str:
    return f"{note.message} ({note.code})"


def _lists(
    reasons: Sequence[Note], warnings: Sequence[Note], steps: Sequence[Note] = ()
) -> list[tuple[str, list[str]]]:
    lists = [
        (phrase("How"), list(map(cited, reasons))),
        (phrase("Steps, with the draft standard's formula numbers"), list(map(cited, steps))),
        (phrase("Warnings"), [coded(note) for note in warnings if note.severity == "notes"]),
    ]
    return [(title.message, items) for title, items in lists if items]


def _grave(warnings: Sequence[Note]) -> list[str]:
    return [coded(note) for note in by_severity(warnings) if note.severity != "notes"]


def with_the_answer(answer: str, warnings: Sequence[Note]) -> str:
    return "\n".join([paragraph(answer), *(paragraph(each, "  ! ", "    ") for each in _grave(warnings))])


def as_text(answer: str, tables: Sequence[Shown], *notes: Sequence[Note]) -> str:
    """An answer with its grave warnings, its tables, then its reasons, perhaps its steps, and its lesser warnings."""
    blocks = [with_the_answer(answer, notes[1])]
    blocks += [f"{title}\n{text_table(headings, rows)}".lstrip("\n") for title, headings, rows in tables]
    return "\n\n".join([*blocks, *("\n".join([title, *map(bullet, items)]) for title, items in _lists(*notes))])


def as_html(answer: str, tables: Sequence[Shown], *notes: Sequence[Note]) -> str:
    """The same, for a notebook."""
    blocks = [f"<p>{_tags('b', [answer])}</p>", _tags("p", _grave(notes[1]))]
    for title, headings, rows in tables:
        body = "".join(f"<tr>{_tags('td', row)}</tr>" for row in rows)
        blocks.append(f"<table>{_tags('caption', [title])}<tr>{_tags('th', headings)}</tr>{body}</table>")
    return "".join(
        [*blocks, *(f"{_tags('p', [title])}<ul>{_tags('li', items)}</ul>" for title, items in _lists(*notes))]
    )


def _tags(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)
