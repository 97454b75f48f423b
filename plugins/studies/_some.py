"""Keeps long lists out of sentences."""

from collections.abc import Sequence

from dstu.plugin import Note, phrase

_MOST_NAMED = 5


def some(cases: Sequence[Note | str]) -> Note:
    """The first few of a list that may be very long."""
    if len(cases) > _MOST_NAMED:
        return phrase("{some:cases} and {more} more", some=cases[:_MOST_NAMED], more=len(cases) - _MOST_NAMED)
    return phrase("{some:cases}", some=cases)
