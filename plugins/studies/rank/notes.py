"""Keeps long lists out of sentences."""

from collections.abc import Sequence

from dstu.plugin import Note, phrase

_MOST = 6


def few(cases: Sequence[Note | str]) -> Note:
    if len(cases) <= _MOST:
        return Note("", "{cases:cases}")(cases=cases)
    return phrase("{cases:cases} and others ({count})", cases=cases[:_MOST], count=len(cases) - _MOST)
