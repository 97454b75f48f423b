"""What `inspect` shows of a mapping's lists of words, so that their author can improve them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dstu.messages.notes import Note, phrase
from dstu.record.importing.sorting import SORTED
from dstu.record.values import some
from dstu.results.study import listing
from dstu.tables.word_lists import Sorting

_MOST_WORDS, _MOST_OVERLAPS, _EXAMPLE = 15, 8, 44

UNUSED = Note("words-unused", "No note has these listed words: {words}.")
_TITLES = {
    "components": (
        phrase("Rows by component"),
        phrase("Rows that match several components"),
        phrase("The commonest words in rows with no component"),
    ),
    "modes": (
        phrase("Failures by mode"),
        phrase("Failures that match several modes"),
        phrase("The commonest words in failures with no mode"),
    ),
}


class Shown(NamedTuple):
    answer: list[Note]
    layout: list[dict[str, Any]]
    tables: dict[str, list[dict[str, Any]]]


def shown(sortings: Mapping[str, Sorting]) -> Shown:
    found = Shown([], [], {})
    count, example = (phrase("rows"), ""), (phrase("example"), "")
    for key, sorting in sortings.items():
        found.answer.append(SORTED[key](**sorting.counts))
        if sorting.unused:
            found.answer.append(UNUSED(words=some(sorting.unused)))
        matched, several, unmatched = _TITLES[key]
        found.tables[key] = _matched(sorting)
        found.tables[f"{key}_overlaps"] = _overlaps(sorting)
        found.tables[f"{key}_unmatched"] = [
            {"word": word, "rows": rows, "example": text[:_EXAMPLE]}
            for word, rows, text in sorting.commonest_unmatched(_MOST_WORDS)
        ]
        taker, others = (phrase("goes to"), ""), (phrase("also matches"), "")
        found.layout.append(listing(key, matched, name=(phrase("name"), ""), rows=count, example=example))
        found.layout.append(listing(f"{key}_overlaps", several, name=taker, others=others, rows=count, example=example))
        found.layout.append(
            listing(f"{key}_unmatched", unmatched, word=(phrase("word"), ""), rows=count, example=example)
        )
    return found


def _matched(sorting: Sorting) -> list[dict[str, Any]]:
    rows = []
    for name in sorting.names:
        taken = sorted((names for names in sorting.rows if names[:1] == (name,)), key=len)
        example = sorting.examples[taken[0]][:_EXAMPLE] if taken else ""
        rows.append({"name": name, "rows": sum(sorting.rows[names] for names in taken), "example": example})
    return rows


def _overlaps(sorting: Sorting) -> list[dict[str, Any]]:
    several = [(names, count) for names, count in sorting.rows.most_common() if len(names) > 1]
    return [
        {"name": names[0], "others": list(names[1:]), "rows": count, "example": sorting.examples[names][:_EXAMPLE]}
        for names, count in several[:_MOST_OVERLAPS]
    ]
